"""New stimuli on a fitted map, from their proximities to the fitted ones in each source."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.methods.three_way.common.sources import PRODUCT_KINDS, Sources
from bellmds.tables.aligning import align_rows, label_order
from bellmds.tables.door import as_table
from bellmds.tables.sources import named_matrices
from bellmds.tables.table import Table, require_complete


class Scaling(NamedTuple):
    """How the fitted sources became scalar products, which new stimuli must follow."""

    sources: Sources
    sizes: Array  # by which the products were divided
    squared_lengths: Array  # (sources, stimuli): their diagonals

    def coordinates(self, new: Sequence[Table], weights: Array, axes: Array) -> Array:
        """By least squares, with the weights and the fitted stimuli held fixed."""
        sources, values = self.sources, np.stack([table.values for table in new], axis=2)
        if sources.kind in PRODUCT_KINDS:  # `values` are (new, stimuli, sources)
            products = values / sources.units / self.sizes
        else:
            sign = -1 if sources.kind == "similarities" else 1
            distances = (sign * values + sources.additive_constants) / sources.units
            products = (self.squared_lengths.T - distances**2 / self.sizes) / 2  # II.A.6
            products -= products.mean(axis=1, keepdims=True)
        gram = (weights.T @ weights) * (axes.T @ axes)
        return (products @ weights * axes).sum(axis=1) @ np.linalg.pinv(gram)


def new_tables(data: Any, sources: Sources) -> list[Table]:
    """A table (new, stimuli) for each fitted source. Those that were set aside may be given."""
    named = named_matrices(data)
    expected = sources.names if len(named) == len(sources.names) else sources.given_names
    order = label_order(
        [*named], expected, "the new data", "the fitted sources", labelled=isinstance(data, Mapping)
    )
    matrices, tables = [*named.values()], []
    for source in sources.names:
        table = as_table(
            matrices[order[expected.index(source)]], f"the new data of source {source}"
        )
        table = align_rows(
            table.transposed(), sources.labels, "the fitted stimuli", labelled=sources.labelled
        ).transposed()
        require_complete(table)
        if sources.kind == "distances" and (least := table.values.min()) < 0:
            raise InputError(f"{table.name}: found {least:g}, but a distance cannot be negative")
        tables.append(table)
    first = next((table for table in tables if table.rows_labelled), tables[0])
    return [align_rows(t, first.rows, first.name, labelled=first.rows_labelled) for t in tables]
