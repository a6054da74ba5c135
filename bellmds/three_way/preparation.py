"""From sources to normalised scalar products, for the data and for new stimuli alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.arrays import Array
from bellmds.errors import InputError
from bellmds.numerics.three_way.scalar_products import centre_distances
from bellmds.numerics.three_way.triangles import diagonal_places, sum_of_squares
from bellmds.tables.aligning import align_rows, label_order
from bellmds.tables.door import as_table
from bellmds.tables.sources import named_matrices
from bellmds.tables.table import Table, require_complete
from bellmds.three_way.sources import PRODUCT_KINDS, Sources


@dataclass(frozen=True, eq=False)
class NewStimuli:
    labels: tuple[str, ...]
    products: Array  # (sources, new, stimuli): their scalar products with the fitted ones

    def coordinates(self, weights: Array, axes: Array) -> Array:
        """By least squares, with the weights and the fitted stimuli held fixed."""
        gram = (weights.T @ weights) * (axes.T @ axes)
        return np.einsum("int,it->nt", self.products @ axes, weights) @ np.linalg.pinv(gram)


@dataclass(frozen=True, eq=False)
class Preparation:
    """What was done to each source."""

    kind: str
    labelled: bool
    additive_constants: Array
    scales: Array  # the distances, or the products if those were given, were divided by these
    squared_lengths: Array  # (sources, stimuli): the diagonals of the scalar products

    def new_stimuli(
        self, data: Any, sources: tuple[str, ...], labels: tuple[str, ...]
    ) -> NewStimuli:
        tables = self._aligned(data, sources, labels)
        return NewStimuli(tables[0].rows, self._products(np.array([t.values for t in tables])))

    def _products(self, values: Array) -> Array:
        scales = self.scales[:, None, None]
        if self.kind in PRODUCT_KINDS:
            return values / scales
        sign = -1 if self.kind == "similarities" else 1
        distances = (sign * values + self.additive_constants[:, None, None]) / scales
        products = (self.squared_lengths[:, None, :] - distances**2) / 2  # II.A.6
        return products - products.mean(axis=2, keepdims=True)

    def _aligned(self, data: Any, sources: tuple[str, ...], labels: tuple[str, ...]) -> list[Table]:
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
            if self.kind == "distances" and (least := table.values.min()) < 0:
                raise InputError(
                    f"{table.name}: found {least:g}, but a distance cannot be negative"
                )
        first = next((table for table in tables if table.rows_labelled), tables[0])
        return [align_rows(t, first.rows, first.name, labelled=first.rows_labelled) for t in tables]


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
