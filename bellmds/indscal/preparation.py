"""From sources to normalised scalar products, for the data and for new stimuli alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.arrays import Array
from bellmds.errors import InputError
from bellmds.indscal.sources import PRODUCT_KINDS, Sources, named_matrices
from bellmds.numerics.scalar_products import centre_distances
from bellmds.numerics.triangles import diagonal_places, sum_of_squares
from bellmds.tables.aligning import align_rows, label_order
from bellmds.tables.table import as_table, require_complete


@dataclass(frozen=True, eq=False)
class Preparation:
    """What was done to each source."""

    kind: str
    labelled: bool
    additive_constants: Array
    scales: Array  # the distances, or the products if those were given, were divided by these
    squared_lengths: Array  # (sources, stimuli): the diagonals of the scalar products

    def products_with(self, data: Any, sources: tuple[str, ...], labels: tuple[str, ...]) -> Array:
        """The scalar products of new stimuli with the old, (sources, new, stimuli)."""
        values = self._aligned(data, sources, labels)
        scales = self.scales[:, None, None]
        if self.kind in PRODUCT_KINDS:
            return values / scales
        sign = -1 if self.kind == "similarities" else 1
        distances = (sign * values + self.additive_constants[:, None, None]) / scales
        products = (self.squared_lengths[:, None, :] - distances**2) / 2  # II.A.6
        return products - products.mean(axis=2, keepdims=True)

    def _aligned(self, data: Any, sources: tuple[str, ...], labels: tuple[str, ...]) -> Array:
        named = list(named_matrices(data).items())
        order = label_order(
            [name for name, _ in named],
            sources,
            "the new data",
            "the fitted sources",
            labelled=isinstance(data, Mapping),
        )
        tables = []
        for source, place in zip(sources, order, strict=True):
            table = as_table(named[place][1], f"the new data of source {source}").transposed()
            table = align_rows(table, labels, "the fitted stimuli", labelled=self.labelled)
            tables.append(table.transposed())
            require_complete(tables[-1])
        first = tables[0]
        aligned = [
            align_rows(t, first.rows, first.name, labelled=first.rows_labelled) for t in tables
        ]
        values = np.array([table.values for table in aligned])
        if self.kind == "distances" and values.min() < 0:
            raise InputError(f"the new data hold a negative distance, {values.min():g}")
        return values


def make_scalar_products(sources: Sources) -> Preparation:
    """Overwrite the triangles of `sources` with scalar products whose squares sum to 1."""
    sizes = np.empty(len(sources.names))
    for i, triangle in enumerate(sources.triangles):
        if sources.kind not in PRODUCT_KINDS:
            centre_distances(triangle)
        sizes[i] = np.sqrt(sum_of_squares(triangle))
        triangle *= 1 / sizes[i]
    return Preparation(
        sources.kind,
        sources.labelled,
        sources.additive_constants,
        sources.units * (sizes if sources.kind in PRODUCT_KINDS else np.sqrt(sizes)),
        sources.triangles[:, diagonal_places(len(sources.labels))],
    )
