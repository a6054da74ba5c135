"""SIMULES: a map from analogies or bisections, read as linear equations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, OnAxes
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.numerics.linear import RANK_TOLERANCE, axis_signs
from bellmds.results.base import Result
from bellmds.results.declared import NUMBERED, REMARKS, column, derived, points, result, table
from bellmds.results.fitting import fitting
from bellmds.show.plots.charts import Bars, Chart, Points, graph_chart, map_chart
from bellmds.tables.door import as_variables
from bellmds.tables.judgements import require_connected, stimuli_in
from bellmds.tables.table import LABEL_HEADING, MixedTable, Table, numbered
from bellmds.tables.variables import Variables

_COEFFICIENTS = {"analogies": (1, -1, -1, 1), "bisections": (1, -2, 1)}
_LEAST_TO_STAND_OUT = 8  # stimuli
_MOST_BARS = 30


@result(
    "simules",
    "simultaneous linear equation scaling",
    fit="loss",
    charts="map roots",
    freedom="rigid",
    exempt="stimuli residuals",
)
class SimulesResult(Result):
    """A centred map whose axes are orthogonal, each with a sum of squares of 1."""

    coordinates: OnAxes = points("stimulus coordinates")

    # (stimuli - 1,) ascending: the squared error of the equations on each axis
    roots: Array = column("roots", "root", "least roots", rows=NUMBERED)
    loss: float  # the sum of the map's roots
    judgements: str  # "analogies" or "bisections"
    stimuli: Indices  # (judgements, 4 or 3) places in `labels`
    # (judgements,) the length by which each equation fails on the map
    residuals: Array = column("residuals", "residual", rows="_statements")

    def statement(self, judgement: int) -> str:
        names = [self.labels[k] for k in self.stimuli[judgement]]
        if self.judgements == "analogies":
            return "{} is to {} as {} is to {}".format(*names)
        return "{1} lies midway between {0} and {2}".format(*names)

    @property
    def _statements(self) -> list[str]:
        return [f"{k + 1}: {self.statement(k)}" for k in range(len(self.stimuli))]

    @derived(REMARKS)
    def _reading(self) -> list[str]:
        return [f"The first judgement was read as: {self.statement(0)}."]

    @derived(table("worst-fitted judgements"))
    def _worst(self) -> Table | None:
        worst = np.argsort(-self.residuals, kind="stable")[:10]
        rows = [self._statements[k] for k in worst]
        return MixedTable.of(rows, {"residual": self.residuals[worst]}) if self.loss else None


@fitting(usage="grid_analogies.csv --plot map.png")
def fit(data: Any, *, dims: int = 2) -> SimulesResult:
    """The map on which analogies are parallelograms, or bisections midpoints, as nearly as can be.

    Parameters
    ----------
    data : records
        A row for each judgement, whose cells name stimuli. Four columns are analogies, "a is to b
        as c is to d". Three are bisections, "b lies midway between a and c".

    Examples
    --------
    >>> rows = [["cold", "cool", "mild"], ["cool", "mild", "warm"], ["mild", "warm", "hot"]]
    >>> result = fit(rows, dims=1)
    >>> [result.labels[k] for k in result.coordinates[:, 0].argsort()]
    ['hot', 'warm', 'mild', 'cool', 'cold']
    """
    records = as_variables(data)
    judgements = _kind_of(records)
    labels, stimuli = stimuli_in(records, list(records.columns.values()))
    if (count := len(labels)) <= dims:
        raise InputError(
            f"{records.name} names {counted(count, 'stimulus', 'stimuli')}, and a map in "
            f"{counted(dims, 'dimension')} needs at least {dims + 1}"
        )
    checks.require_memory(32 * count**2, f"SIMULES of {count:,} stimuli")
    coefficients = np.array(_COEFFICIENTS[judgements], dtype=float)
    products = np.zeros((count, count))  # E'E
    np.add.at(products, (stimuli[:, :, None], stimuli[:, None]), np.outer(*[coefficients] * 2))
    require_connected(records.name, labels, *np.nonzero(products))
    # The constant solves every equation. Adding to its root moves it to the end.
    roots, vectors = np.linalg.eigh(products + 2 * np.abs(products).sum(axis=1).max() / count)
    roots = np.where(roots > RANK_TOLERANCE * roots[-1], roots, 0.0)[:-1]
    points = vectors[:, :dims] * axis_signs(vectors[:, :dims])
    residuals = np.linalg.norm(coefficients @ points[stimuli], axis=1)
    doubts = _column_doubts(records, stimuli) + _root_doubts(roots, dims)
    return SimulesResult(
        labels=labels,
        coordinates=points,
        roots=roots,
        loss=float(roots[:dims].sum()),
        judgements=judgements,
        stimuli=stimuli,
        residuals=residuals,
        warnings=announce(doubts + _lone_doubts(points, labels)),
    )


def _kind_of(records: Variables) -> str:
    width = len(records.columns)
    for name, coefficients in _COEFFICIENTS.items():
        if width == len(coefficients):
            return name
    advice = " Choose the columns of stimuli with --columns." if width > 4 else ""
    if width < 3 and records.rows_labelled:
        advice = " If the first column names stimuli too, use --no-row-labels."
    raise InputError(
        f"{records.name} has {counted(width, 'column')}, but an analogy (a is to b as c is to d) "
        f"needs 4, and a bisection (b lies midway between a and c) needs 3.{advice}"
    )


def _column_doubts(records: Variables, stimuli: Indices) -> list[str]:
    """A column of subjects beside bisections would pass for analogies."""
    apart = [
        name
        for k, name in enumerate(records.columns)
        if len(stimuli) > 2 and not np.isin(stimuli[:, k], np.delete(stimuli, k, axis=1)).any()
    ]
    for name in apart:
        if LABEL_HEADING.fullmatch(name):
            raise InputError(
                f"{records.name}: no name in column {name} occurs in another column, so it seems "
                f"to hold no stimuli. Use --drop-columns {name}, or else give it another heading."
            )
    return [
        f"No name in column {name} occurs in another column, and yet its names were taken as "
        "stimuli. If they are subjects or serial numbers, leave the column out with --drop-columns."
        for name in apart
    ]


def _root_doubts(roots: Array, dims: int) -> list[str]:
    if dims == len(roots) or roots[dims] - roots[dims - 1] > 1e-8 * roots[-1]:
        return []
    if roots[dims]:
        return [
            f"Roots {dims} and {dims + 1} are equal, so other choices of the last axis would fit "
            "the judgements just as well."
        ]
    exact = int((roots == 0).sum())
    return [
        f"Every judgement holds exactly in {exact} dimensions, so a map in {dims} is one of many. "
        f"Use --dims {exact}, or add judgements."
    ]


def _lone_doubts(points: Array, labels: Sequence[str]) -> list[str]:
    """An axis that moves one seldom-judged stimulus alone breaks few equations."""
    lone = (points**2).sum(axis=1) > 0.75
    if len(labels) < max(_LEAST_TO_STAND_OUT, 3 * points.shape[1]) or not lone.any():
        return []
    names = name_some(labels[k] for k in np.flatnonzero(lone).tolist())
    return [
        "The map does little but set apart these stimuli, which too few judgements tie to the "
        f"others: {names}. Add judgements of them, or leave them out."
    ]


def charts(result: SimulesResult) -> dict[str, Chart]:
    roots = Bars(result.roots[:_MOST_BARS], numbered(min(len(result.roots), _MOST_BARS)))
    points = Points(result.coordinates, result.labels)
    shapes = "Stimuli in an analogy form a parallelogram, and those in a bisection an even row."
    errors = "A root is the error of the judgements on an axis. Keep the axes before a steep rise."
    return {
        "map": map_chart(f"Map of the {result.judgements}", points, caption=shapes),
        "roots": graph_chart("Least roots", "Axis", "Root", roots, caption=errors),
    }


def findings(result: SimulesResult) -> list[str]:
    roots, dims = result.roots, result.dims
    found = [
        f"The map places {len(result.labels)} stimuli in {counted(dims, 'dimension')}, from "
        f"{counted(len(result.stimuli), 'judgement')}."
    ]
    if not result.loss:
        found.append("Every judgement holds exactly on it.")
    else:
        found += [
            f"Its squared error is {result.loss / (dims * roots.mean()):.1%} of what a random map "
            "would have on average.",
            f'The worst-fitted judgement is "{result.statement(int(result.residuals.argmax()))}".',
        ]
    if dims > 1:
        found.append(
            "The judgements fix neither the lengths of the axes nor the angles between them, so "
            "read parallels and midpoints from the map, and not distances."
        )
    return found


def method(result: SimulesResult) -> str:
    equation = (
        'analogy "a is to b as c is to d" was read as the equation a - b - c + d = 0'
        if result.judgements == "analogies"
        else 'bisection "b lies midway between a and c" was read as the equation a - 2b + c = 0'
    )
    return (
        f"Each {equation} on the stimuli's coordinates. The map in "
        f"{counted(result.dims, 'dimension')} minimises the squared error of the "
        f"{counted(len(result.stimuli), 'equation')}, among centred and orthonormal coordinates. "
        "This method is inferred from the description of the input of the Bell Laboratories "
        "program SIMULES (netlib, mds), and may differ from that program's."
    )
