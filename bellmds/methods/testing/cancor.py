"""CANCOR: canonical correlation of two or more sets of variables (Carroll 1968)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, OnAxes
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.methods.shared.coded_columns import Design, design_of
from bellmds.numerics.linear import RANK_TOLERANCE, axis_signs, centred_basis
from bellmds.results.base import Result
from bellmds.results.declared import NUMBERED, column, derived, points, result, table
from bellmds.results.fitting import fitting
from bellmds.results.sentences import listed
from bellmds.results.tabulating import stacked
from bellmds.show.plots.charts import (
    Arrows,
    Bars,
    Chart,
    Layer,
    Lines,
    Points,
    graph_chart,
    map_chart,
)
from bellmds.tables.aligning import label_order
from bellmds.tables.configurations import read_configuration
from bellmds.tables.door import as_variables, is_path
from bellmds.tables.labels import Names, as_names
from bellmds.tables.table import Table, checked_labels, numbered
from bellmds.tables.variables import Variables

_TIE = 1e-8  # of the largest root
_MOST_DESCRIBED = 3
_CHANCE_DRAWS, _CHANCE_OPERATIONS = 50, 10**9


@result(
    "cancor",
    "generalised canonical correlation",
    fit="mean_r_squared",
    charts="map loadings sets roots",
    freedom="sign",
    exempt="variates set_weights ranks",
)
class CancorResult(Result):
    """`coordinates` are the common variates: centred, uncorrelated, with sums of squares of 1."""

    summary_tables = "loadings"

    coordinates: OnAxes = points("common variates")
    sets: tuple[str, ...]
    set_weights: Array = column("sets", "weight", "sets of variables", rows="sets")
    ranks: tuple[int, ...] = column("sets", "rank")  # the independent columns of each set
    roots: Array = column("roots", "root", "roots", rows=NUMBERED)  # Σ weight · R² with the sets
    mean_r_squared: float  # over the sets, by their weights, and over the variates kept
    correlations: OnAxes = points(
        "correlations of the sets with the variates", "sets", unsigned=True
    )
    canonical_correlations: Array | None = column(  # Hotelling's, if there are two sets
        "canonical_correlations", "correlation", "canonical correlations", rows=NUMBERED
    )
    variables: tuple[str, ...]  # those of all the sets, each named "set: variable"
    variable_sets: tuple[str, ...]  # the set of each
    coefficients: OnAxes = points("regression weights", "variables")  # of the variates on each set
    loadings: OnAxes = points("correlations of the variables with the variates", "variables")
    variates: Array  # (sets, points, dims): each set's own estimate of the common variates

    @derived(column("roots", "mean_r_squared"))
    def _mean_fits(self) -> Array:
        return self.roots / self.set_weights.sum()

    @derived(table("fitted variates of each set"))
    def _variates(self) -> Table:
        return stacked(self.variates, self.sets, self.labels)


@fitting(usage="linnerud_body.csv linnerud_exercise.csv --dims 3", main="dims set_weights factors")
def fit(
    data: Any,
    *,
    dims: int = 2,
    set_weights: Sequence[float] | None = None,
    factors: Names = (),
    labels: Iterable[object] | None = None,
    sets: Iterable[object] | None = None,
) -> CancorResult:
    """Find the uncorrelated variates z that maximise Σ w R²(z, set) (Carroll 1968).

    Parameters
    ----------
    data : a table per set
        A list or mapping of two or more tables, paths or results with a map. Each has a row for
        every stimulus, and labelled rows are matched by label.
    dims : int
        The number of common variates, which are the dimensions that the sets share.
    set_weights : list of float
        A positive weight for each set, in order. By default each has 1.
    factors : list of str
        Columns, in any of the sets, whose numbers are codes of categories. Columns of text need no
        naming.
    sets : sequence
        Names for the sets, in the order of the data.

    Examples
    --------
    >>> import numpy as np
    >>> body, exercise = np.random.default_rng(0).normal(size=(2, 30, 3))
    >>> exercise[:, 0] = body[:, 0] - 2 * body[:, 1]
    >>> result = fit([body, exercise])
    >>> float(result.roots[0].round(6)), float(result.canonical_correlations[0].round(6))
    (2.0, 1.0)
    """
    tables = _named_sets(data, sets, factors)
    weights = _checked_weights(set_weights, len(tables))
    first = max(tables.values(), key=lambda table: table.rows_labelled)
    designs = [_design(table, first) for table in tables.values()]
    joined = np.hstack([np.sqrt(w) * one.basis for w, one in zip(weights, designs, strict=True)])
    vectors, singular_values, _ = np.linalg.svd(joined, full_matrices=False)
    roots = singular_values**2
    roots = roots[roots > RANK_TOLERANCE * roots[0]]
    common = vectors[:, : min(dims, len(roots))]
    common = common * axis_signs(common)
    variates = np.array([one.basis @ (one.basis.T @ common) for one in designs])
    owners = [name for name, one in zip(tables, designs, strict=True) for _ in one.columns]
    columns = [column for one in designs for column in one.columns]
    return CancorResult(
        labels=first.rows if labels is None else checked_labels(labels, len(common), "labels"),
        coordinates=common,
        warnings=announce([*_set_doubts(designs), *_root_doubts(roots, weights, dims)]),
        sets=tuple(tables),
        set_weights=weights,
        ranks=tuple(one.rank for one in designs),
        roots=roots,
        mean_r_squared=float(roots[:dims].mean() / weights.sum()),
        correlations=np.minimum(np.linalg.norm(variates, axis=1), 1),
        canonical_correlations=_hotelling(*designs) if len(designs) == 2 else None,
        variables=tuple(f"{owner}: {name}" for owner, name in zip(owners, columns, strict=True)),
        variable_sets=tuple(owners),
        coefficients=np.vstack([one.coefficients(common) for one in designs]),
        loadings=np.vstack([_correlations(one.values, common) for one in designs]),
        variates=variates,
    )


def _named_sets(data: Any, names: Iterable[object] | None, factors: Names) -> dict[str, Variables]:
    if isinstance(data, Mapping):
        data, names = list(data.values()), data if names is None else names
    is_stack = isinstance(data, np.ndarray) and data.ndim == 3
    if not (is_stack or isinstance(data, list | tuple)) or len(data) < 2:
        raise InputError("cancor needs two or more sets of variables: give a table for each")
    if names is None and all(map(is_path, data)):
        stems = [Path(path).stem for path in data]
        names = stems if len(set(stems)) == len(stems) else map(str, data)
    names, wanted, tables = numbered(len(data)) if names is None else names, as_names(factors), {}
    for name, one in zip(checked_labels(names, len(data), "sets"), data, strict=True):
        if is_path(one) and Path(one).suffix.lower() == ".json":
            one = read_configuration(one)
        elif isinstance(one, Result):
            if not one.has_map:
                raise InputError(f"set {name} is a result of {one.program}, which makes no map")
            one = replace(one.tables()["coordinates"], name=f"set {name}")
        table = as_variables(one, f"set {name}")
        tables[name] = as_variables(table, table.name, [c for c in wanted if c in table.columns])
    if absent := [c for c in wanted if not any(c in one.columns for one in tables.values())]:
        raise InputError(f"--factors names {name_some(absent)}, which no set has as a column")
    return tables


def _checked_weights(weights: Sequence[float] | None, sets: int) -> Array:
    if weights is None:
        return np.ones(sets)
    if np.ndim(weights) != 1 or len(weights) != sets:
        raise InputError(f"set_weights needs a number for each of the {sets} sets, not {weights}")
    checked = np.array([checks.number("each of set_weights", one) for one in weights])
    if checked.min() <= 0:
        raise InputError("set_weights must be positive. To give a set no weight, leave it out.")
    return checked


def _design(table: Variables, first: Variables) -> Design:
    if len(table.rows) < 3:
        raise InputError(f"{table.name} has {counted(len(table.rows), 'row')}, and needs 3 or more")
    both = table.rows_labelled and first.rows_labelled
    order = label_order(table.rows, first.rows, table.name, first.name, labelled=both)
    return design_of(table, order, centred=True)


def _hotelling(one: Design, other: Design) -> Array:
    return np.minimum(np.linalg.svd(one.basis.T @ other.basis, compute_uv=False), 1)


def _correlations(centred: Array, common: Array) -> Array:
    """Zero for a column that does not vary."""
    sizes = np.abs(centred).max(axis=0)
    scaled = centred / np.where(sizes > 0, sizes, 1)
    return scaled.T @ common / np.maximum(np.linalg.norm(scaled, axis=0), 1)[:, None]


def _set_doubts(designs: Sequence[Design]) -> list[str]:
    doubts = [doubt for design in designs for doubt in design.doubts]
    room = len(designs[0].basis) - 1
    second, largest = sorted(designs, key=lambda design: design.rank)[-2:]
    if saturated := [design.name for design in designs if design.rank == room]:
        doubts.append(
            f"With {room} independent columns for {room + 1} stimuli, {name_some(saturated)} fits "
            "any variate exactly, so its correlations mean nothing. Use fewer variables."
        )
    elif largest.rank + second.rank > room:
        doubts.append(
            f"{largest.name} and {second.name} have {largest.rank + second.rank} independent "
            f"columns for only {room + 1} stimuli, so they agree perfectly on some variate "
            "whatever the data. Use fewer variables."
        )
    return doubts


def _root_doubts(roots: Array, weights: Array, asked: int) -> list[str]:
    doubts, tie = [], _TIE * roots[0]
    if len(roots) < asked:
        doubts.append(
            f"The sets hold only {counted(len(roots), 'dimension')} in all, so the solution has "
            f"{len(roots)}, not the {asked} asked for."
        )
    if len(weak := np.flatnonzero(roots[:asked] <= weights.max() + tie)):
        doubts.append(
            f"From variate {weak[0] + 1} on, the root (which measures the sets' agreement) is no "
            "more than one set could give alone. Such variates show nothing that the sets have in "
            "common."
        )
    if len(tied := np.flatnonzero(-np.diff(roots[: asked + 1]) <= tie)):
        doubts.append(
            f"Roots {name_some(f'{k + 1} and {k + 2}' for k in tied)} are equal, so any rotation "
            "of their variates fits as well."
        )
    return doubts


def charts(result: CancorResult) -> dict[str, Chart]:
    shares = result.roots / result.set_weights.sum()
    axes = [f"Variate {t + 1} (mean R² {shares[t]:.2f})" for t in range(result.dims)]
    names, owners = np.array(_short_names(result)), np.array(result.variable_sets)
    arrows = [
        Arrows(result.loadings[owners == one], names[owners == one].tolist(), one)
        for one in result.sets
    ]
    common = np.tile(result.coordinates, (len(result.sets), 1))
    sets: list[Layer] = [
        Lines(common, result.variates.reshape(common.shape), "common"),
        Points(result.coordinates, result.labels, "common"),
        *(Points(own, name=one) for one, own in zip(result.sets, result.variates, strict=True)),
    ]
    points, roots = Points(result.coordinates, result.labels), Bars(shares, numbered(len(shares)))
    plane = partial(map_chart, axis_names=axes)
    alike = "Points that lie close together are alike in what the sets share."
    together = "Variables whose arrows point the same way rise together."
    agreed = "The shorter a point's lines, the better the sets agree on it."
    shared = "The higher the bar, the more the sets share that variate."
    return {
        "map": plane("Common variates", points, caption=alike),
        "loadings": plane("Correlations with the common variates", *arrows, caption=together),
        "sets": plane("Where each set puts the points", *sets, caption=agreed),
        "roots": graph_chart("Roots", "Variate", "Mean R² with the sets", roots, caption=shared),
    }


def _short_names(result: CancorResult) -> list[str]:
    both = zip(result.variables, result.variable_sets, strict=True)
    return [variable.removeprefix(f"{owner}: ") for variable, owner in both]


def findings(result: CancorResult) -> list[str]:
    names, owners, found = _short_names(result), np.array(result.variable_sets), []
    for t, loadings in enumerate(result.loadings.T[:_MOST_DESCRIBED]):
        leaders = [np.argmax(np.abs(loadings) - 2 * (owners != one)) for one in result.sets]
        named = [
            f"{'high' if loadings[k] > 0 else 'low'} {names[k]} in {owners[k]}"
            for k in sorted(leaders, key=lambda k: -abs(loadings[k]))
        ]
        found.append(
            f"{f'Variate {t + 1}' if t else 'The pattern that the sets share most (variate 1)'} "
            f"joins {listed(named, _MOST_DESCRIBED)}. On average a set predicts "
            f"{result.roots[t] / result.set_weights.sum():.0%} of it."
        )
    if result.canonical_correlations is not None:
        first = result.canonical_correlations[0]
        found.append(f"The first canonical correlation of the two sets is {first:.3f}.")
    if chance := _by_chance(result):
        found.append(f"Unrelated sets of these sizes would predict {chance:.0%} of variate 1.")
    return found


def _by_chance(result: CancorResult) -> float:
    """The mean share for sets of random numbers, or 0 if that would take too long to find."""
    rows, random = len(result.labels), np.random.default_rng(0)
    shares, found = result.set_weights / result.set_weights.sum(), []
    for _ in range(min(_CHANCE_DRAWS, _CHANCE_OPERATIONS // (rows * sum(result.ranks) ** 2))):
        bases = (centred_basis(random.normal(size=(rows, rank))) for rank in result.ranks)
        found.append(np.linalg.norm(np.hstack([*map(np.multiply, bases, shares**0.5)]), 2) ** 2)
    return float(np.mean(found)) if found else 0.0


def method(result: CancorResult) -> str:
    weights = ", ".join(f"{weight:g}" for weight in result.set_weights)
    weighted = f", weighted {weights}" if np.ptp(result.set_weights) else ""
    return (
        f"The {len(result.sets)} sets of variables on {len(result.labels)} stimuli were related by "
        "generalised canonical correlation analysis (Carroll, 1968, Proceedings of the 76th "
        "Annual Convention of the American Psychological Association, 227-228). The variables "
        "were centred, and each common variate was chosen to maximise the sum of its squared "
        f"multiple correlations with the sets{weighted}, while uncorrelated with those before it. "
        f"The solution has {counted(result.dims, 'variate')}."
    )
