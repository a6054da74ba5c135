"""From sources to normalised scalar products, for the data and for new stimuli alike."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.methods.three_way.common.sources import PRODUCT_KINDS, Sources
from bellmds.numerics.three_way.incomplete import Gaps
from bellmds.numerics.three_way.scalar_products import centre_distances
from bellmds.numerics.three_way.triangles import diagonal_places, sum_of_squares
from bellmds.tables.aligning import align_rows, label_order
from bellmds.tables.door import as_table
from bellmds.tables.sources import named_matrices
from bellmds.tables.table import Table, require_complete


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
    given_names: tuple[str, ...]  # of the sources, with those that were set aside

    def completed(self, products: Array, sizes: Array) -> "Preparation":
        """For `products` that the model has filled in, once they are divided by their `sizes`."""
        scales = self.scales * (sizes if self.kind in PRODUCT_KINDS else np.sqrt(sizes))
        lengths = products[:, diagonal_places(self.squared_lengths.shape[1])] / sizes[:, None]
        return replace(self, scales=scales, squared_lengths=lengths)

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
        expected = sources if len(named) == len(sources) else self.given_names
        order = label_order(
            [name for name, _ in named],
            expected,
            "the new data",
            "the fitted sources",
            labelled=isinstance(data, Mapping),
        )
        tables = []
        for source, place in zip(expected, order, strict=True):
            if source not in sources:
                continue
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


def make_scalar_products(sources: Sources) -> tuple[Preparation, Gaps]:
    """Overwrite the triangles of `sources` with scalar products whose squares sum to 1.

    Those of an incomplete source sum to the share of the pairs that it knows.
    """
    triangles, centred = sources.triangles, sources.kind not in PRODUCT_KINDS
    gaps = Gaps.of(triangles, np.flatnonzero(sources.missing_pairs), centred)
    if len(gaps):
        lacking = triangles[gaps.sources]
        triangles[gaps.sources] = gaps.projected(-0.5 * lacking**2 if centred else lacking)
    sizes = np.empty(len(triangles))
    for i, (triangle, share) in enumerate(zip(triangles, sources.known_shares, strict=True)):
        if centred and not sources.missing_pairs[i]:
            centre_distances(triangle)
        sizes[i] = np.sqrt(sum_of_squares(triangle) / share)
        triangle *= 1 / sizes[i]
    preparation = Preparation(
        sources.kind,
        sources.labelled,
        sources.additive_constants,
        sources.units * (np.sqrt(sizes) if centred else sizes),
        triangles[:, diagonal_places(len(sources.labels))],
        sources.given_names,
    )
    return preparation, gaps
