"""How far a map of products depends on its judges: ellipses, and tests between the products."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, compress
from typing import Any, NamedTuple, cast

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, Mask, Matrix, is_sparse
from bellmds.core.errors import InputError, announce, name_some, quietly
from bellmds.core.parallel import random_stream
from bellmds.core.progress import progress
from bellmds.numerics import panels
from bellmds.numerics.ellipses import hotelling_radius
from bellmds.numerics.procrustes import procrustes
from bellmds.results.base import Result
from bellmds.results.declared import records, result, setting
from bellmds.show.plots.charts import Ellipses, confidence_ellipses
from bellmds.tables.aligning import places_of
from bellmds.tables.door import opened
from bellmds.tables.inputs import Input
from bellmds.tables.pairs import Pooled
from bellmds.tables.preparing import records_of, words_of
from bellmds.tables.preparing.samples import Records
from bellmds.tables.reading import TableFile
from bellmds.tables.table import Table

_USUAL_DRAWS, _EXCHANGES = 500, 1999
_MOST_PRODUCTS = 50  # more are resampled only on request
_MOST_WORDS, _MOST_PAIRS_NAMED = 25, 4
_WIDEST_AMONG_WORDS = 0.4  # their squared half-axes, over the squared distances from the centre
# Judges' own maps and groups are far from normal. Without this factor on the variance, simulated
# ellipses of sortings miss 8% of the time.
_WIDER_FOR_SHEETS = 1.15


class Judges(NamedTuple):
    names: tuple[str, ...]
    cells: Array  # (attributes, products, judges), as in `numerics.panels`
    records: Records | None  # None if each attribute is a judge's distance from a product

    @np.errstate(invalid="ignore")
    def pooled(self, weights: Array) -> Array:
        """The whole table, if the judges had these weights."""
        if self.records:
            return self.records.pooled(weights)
        return np.asarray(np.nan_to_num(self.cells) @ weights / (~np.isnan(self.cells) @ weights))


def sheet(data: Any, layout: str | None, known: Sequence[str]) -> TableFile | None:
    """The file or frame of `data`, if it has columns for each judge in one of these layouts."""
    checks.choice("layout", layout, [None, "raw", *known])
    layout = layout or (data.reading.layout if isinstance(data, Input) else None)
    return opened(data, "data").read_as(layout=layout) if layout in known else None


def judges_of(data: Any) -> Judges | None:
    """Those whose records were pooled into `data`, or whose own distances, as from sorting."""
    if isinstance(data, Pooled) and data.sources:
        cells = np.full((*data.values.shape, len(data.sources)), np.nan)
        for own, one in zip(cells.T, data.sources.values(), strict=True):
            own[np.ix_(*[places_of(data.rows, one.rows)] * 2)] = one.values
        return Judges(tuple(data.sources), cells, None)
    raw = records_of(data)
    if not raw or not raw.judges:
        return None
    names, values = raw.judges.categories or (), cast(Matrix, raw.table.values)
    if len(raw.products) == len(data.rows):
        raise InputError(
            f"--judges needs to know which rows of {data.name} are of the same product. Name the "
            "column of products with --average, or for ticks with --sum."
        )
    checks.require_memory(48.0 * len(names) * len(data.rows) * values.shape[1], "resampling judges")
    dense = replace(raw.table, values=values.toarray() if is_sparse(values) else values)
    cells, _ = panels.cell_means(dense.values, raw.products, raw.judges.values.astype(int))
    return Judges(names, cells, replace(raw, table=dense))


def ideal_rows(panel: Judges | None, labels: Sequence[str]) -> Mask:
    """What the judges wished for was not tasted, and would take the first axis for itself."""
    return np.array([bool(panel and panel.records) and one.casefold() == "ideal" for one in labels])


def words(data: Any, labels: Sequence[str]) -> Table | None:
    """How often the judges who sorted or placed these products used the commonest words."""
    if not (counts := words_of(data)):
        return None
    counts = counts.take_rows(places_of(counts.rows, labels))
    totals = counts.values.sum(axis=0)
    common = np.argsort(-totals, kind="stable")[:_MOST_WORDS]
    return counts.take_columns(common[totals[common] > 1])


@dataclass(frozen=True)
class PairTest:
    name: str
    p_value: float
    adjusted_p_value: float  # for all the pairs together


@result(exempt="covariances pair_tests")
class JudgedResult(Result):
    """These fields are empty unless judges were resampled."""

    judges: tuple[str, ...] = ()
    bootstrap: int | None = setting(default=None)
    covariances: Array | None = None  # (products, dims, dims), of the errors of their places
    pair_tests: tuple[PairTest, ...] = records(
        "tests between the products", "p_value adjusted_p_value", table="pairs", default=()
    )


def resampled(
    judges: Judges | None,
    rows: Indices,
    labels: Sequence[str],
    coordinates: Array,
    refit: Callable[[Judges, Array], Array],
    bootstrap: int | None,
    seed: int,
) -> dict[str, Any]:
    """A JudgedResult's fields, for the `rows` that are mapped. `refit` maps weighted judges."""
    if bootstrap is None:
        bootstrap = _USUAL_DRAWS if judges and len(labels) <= _MOST_PRODUCTS else 0
    if not bootstrap or not coordinates.size:
        return {}
    checks.integer("bootstrap", bootstrap, 20, checks.MOST_REPEATS)
    if not judges:
        raise InputError("--bootstrap resamples judges, so name their column with --judges")
    count, random = len(judges.names), random_stream(seed, 0)
    if count < panels.FEWEST_JUDGES:
        announce([f"Ellipses and tests need {panels.FEWEST_JUDGES} judges, not {count}."])
        return {}
    by_name = np.argsort(judges.names).argsort()  # so that the order of the file is irrelevant
    # These weights vary as much as the counts in a draw with replacement. None is 0, so no product
    # or word is ever lost.
    draws = count * random.dirichlet(np.full(count, 1 - 1 / count), bootstrap)[:, by_name]
    products = np.zeros((*coordinates.shape, coordinates.shape[1]))
    for weights in progress(draws, "resampled panels", bootstrap):
        with quietly():
            found = refit(judges, weights)
        drawn = np.c_[found, np.zeros((len(found), coordinates.shape[1] - found.shape[1]))]
        # Errors are taken from the map, and not from their own mean, so that they include its bias.
        errors = procrustes(coordinates, drawn, dilate=False).apply(drawn) - coordinates
        products += errors[:, :, None] * errors[:, None]
    cells = (judges.cells if judges.records else judges.cells[rows])[:, rows]
    kind = ("ticks" if judges.records.are_summed else "ratings") if judges.records else "distances"
    signs = np.c_[np.ones(count), random.choice([-1.0, 1.0], (count, _EXCHANGES))[by_name]]
    p_values = np.array(panels.pair_p_values(cells, signs, kind))
    widening = 1.0 if judges.records else _WIDER_FOR_SHEETS
    names = [f"{one} vs {other}" for one, other in combinations(labels, 2)]
    tests = [*map(PairTest, names, *p_values.tolist())]
    tasted: Array = np.isfinite(cells).sum(axis=0, dtype=float)
    have_judges = (tasted @ tasted.T)[np.triu_indices(len(labels), 1)] > 0
    if apart := name_some(compress(names, ~have_judges)):
        announce([f"No judge had both products of these pairs, so they are not tested: {apart}."])
    return {
        "judges": judges.names,
        "bootstrap": bootstrap,
        "covariances": products / bootstrap * count / (count - 1) * widening,
        "pair_tests": tuple(compress(tests, have_judges)),
    }


def ellipses(
    result: JudgedResult, name: str, stretch: Any = 1.0, *, among_words: bool = False
) -> list[Ellipses]:
    """`stretch` takes the axes on which the judges were resampled to those of the coordinates.

    Among words or attributes there are none if they are so wide that they would hide those.
    """
    if result.covariances is None:
        return []
    covariances = result.covariances * np.outer(stretch, stretch)
    radius = hotelling_radius(len(result.judges))
    size = radius * np.einsum("paa->", covariances) / (result.coordinates**2).sum()
    if among_words and size > _WIDEST_AMONG_WORDS:
        return []
    return [confidence_ellipses(result.coordinates, covariances, radius, name)]


def caption(layers: Sequence[Any]) -> str:
    """A sentence with a blank before it, or nothing."""
    has_some = any(isinstance(layer, Ellipses) for layer in layers)
    return " An ellipse shows where a far larger panel may put a product." if has_some else ""


def findings(result: JudgedResult) -> list[str]:
    told = [one.name for one in result.pair_tests if one.adjusted_p_value <= panels.LEVEL]
    alike = [one.name for one in result.pair_tests if one.adjusted_p_value > panels.LEVEL]
    if told and alike:
        which, names = ("but not", alike) if len(alike) <= len(told) else ("namely", told)
        what = f"tell apart {len(told)} of {len(result.pair_tests)} pairs of products"
        is_short = len(names) <= _MOST_PAIRS_NAMED
        what += f", {which} {name_some(names)}" if is_short else ". The table 'pairs' says which"
    elif told:
        what = "tell every product from every other"
    else:
        what = "were not shown to tell any two products apart, so the map may be chance"
    return [f"The {len(result.judges)} judges {what}."] if result.judges else []


def method(result: JudgedResult) -> str:
    """Sentences with a blank before them, or nothing."""
    if not result.judges:
        return ""
    return (
        f" The 95% ellipses come from {result.bootstrap} bootstrap reweightings of the "
        f"{len(result.judges)} judges, each analysed anew and rotated to the map. Each two "
        f"products were compared by exchanging them within judges {_EXCHANGES} times, with the "
        "correction of Westfall and Young (1993, Resampling-based multiple testing, Wiley)."
    )
