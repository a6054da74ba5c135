"""The problem that the options set, and its runs: from each start, and on permuted data."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, name_some
from bellmds.core.parallel import random_stream
from bellmds.core.permutations import refit_test
from bellmds.core.search import ITERATION_LIMIT, MINIMUM, Search, Start, search
from bellmds.methods.preference.unfold.cells import Cells, require_no_negative
from bellmds.methods.preference.unfold.restrictions import Restrictions, sides_of
from bellmds.numerics.blas import side_by_side
from bellmds.numerics.procrustes import same_shape
from bellmds.numerics.unfolding.problem import Problem, Solution
from bellmds.numerics.unfolding.smacof import SMALL_TABLE, Run
from bellmds.tables.weighted import points_for

_THREADED_CELLS = range(20_000, 2_000_000)  # with fewer, Python's lock rules; with more, memory


def problem_of(cells: Cells, limits: Restrictions, options: Mapping[str, Any]) -> Problem:
    table, weights, conditional = cells.table, cells.weights, options["conditional"]
    has_abundances = cells.recipe.kind == "abundances"
    if options["regression"] == "ratio":
        advice = "Use --regression interval or monotone."
        if has_abundances:
            advice = "Without --standardise, abundances must be proportions."
        require_no_negative(table, "ratio regression", advice)
        _require_a_scale(cells, conditional)
    axis = {"none": None, "rows": 1, "columns": 0}[conditional]
    return Problem(
        data=np.ascontiguousarray(table.values / cells.unit),
        weights=np.ascontiguousarray(weights / weights.max(axis=axis, keepdims=True)),
        abundances=cells.values / cells.values.max() if has_abundances else None,
        dims=limits.dims,
        regression=options["regression"],
        bound=options["bound"],
        primary=options["ties"] == "primary",
        by_row=conditional != "none",
        rows=limits.rows.region,
        columns=limits.columns.region,
        iterations=options["iterations"],
        tolerance=checks.number("tolerance", options["tolerance"], 0),
    )


def _require_a_scale(cells: Cells, conditional: str) -> None:
    """The loss divides by the sum of squares of each list that has several cells."""
    table, present = cells.table, cells.weights > 0
    if not table.values.any():
        raise InputError(f"{table.name}: every dissimilarity is 0, so there is nothing to unfold")
    if conditional == "none":
        return
    if conditional == "columns":
        table, present = table.transposed(), present.T
    if (flat := np.flatnonzero(~table.values.any(axis=1) & (present.sum(axis=1) > 1))).size:
        advice = " Add --margin 0.05." if cells.recipe.standardise == "maximum" else ""
        raise InputError(
            f"{table.name}: every dissimilarity is 0 in these {conditional}, so they cannot have "
            f"a scale of their own: {name_some(table.rows[i] for i in flat)}.{advice}"
        )


def given_starts(cells: Cells, limits: Restrictions, options: Mapping[str, Any]) -> list[Any]:
    """Those of the rows and of the columns, each of which may be None."""
    given = []
    for side in sides_of(cells):
        if (points := side.given(options, "start")) is not None:
            if side.name == limits.fixed:
                raise InputError(
                    f"the {side.name} are fixed, so they take no {side.option('start')}"
                )
            points = points_for(points, side.option("start"), side.source, side.kept, limits.dims)
        given.append(points)
    if not (known := [points for points in given if points is not None]):
        return given
    if not limits.fixed and not np.ptp(np.vstack(known), axis=0).all():
        raise InputError(
            "the start has a constant dimension, on which the iterations could never move "
            "the points apart. Give a start whose points differ on every axis."
        )
    unit = limits.unit or np.abs(np.vstack(known)).max()
    return [None if points is None else points / unit for points in given]


class Runs:
    """The solver has its regressions along rows, so `problem` is `turned` if they are by column."""

    def __init__(self, problem: Problem, given: list[Any], conditional: str, seed: int) -> None:
        self.turned, self.seed = conditional == "columns", seed
        self.problem = problem.transposed() if self.turned else problem
        self.given = given[::-1] if self.turned else given  # starting rows and columns

    def attempt(self, number: int, known: float = np.nan) -> tuple[Run, Start]:
        problem = self.problem
        if number:
            stream = random_stream(self.seed, number)
            origin, start = "random", problem.random_start(stream, warm_up=number % 2 == 1)
        elif any(points is not None for points in self.given):
            origin, start = "given", problem.completed_start(*self.given)
        else:
            origin, start = "correspondence", problem.correspondence_start()
        run = problem.solve(start, known)
        stop = run.stop or ITERATION_LIMIT
        return run, Start(origin, run.stresses[-1], len(run.stresses) - 1, stop)

    def best(self, starts: int | None, jobs: int) -> Search[Run]:
        # Sparse tables and single dimensions have many local minima, and a small start is cheap.
        least, most = (10, 50) if self.problem.data.size <= SMALL_TABLE else (5, 20)
        if self.problem.may_degenerate:  # more starts would only find a worse degeneracy
            most = least
        with side_by_side(self.problem.data.size in _THREADED_CELLS):
            is_quick = self.problem.regression == "ratio" and not self.problem.by_row
            return search(
                partial(self._after, self.attempt(0)) if is_quick else self.attempt,
                same=lambda one, other: same_shape(one.points, other.points),
                starts=starts,
                jobs=jobs,
                least=least,
                most=most,
            )

    def _after(self, first: tuple[Run, Start], number: int) -> tuple[Run, Start]:
        """Most attempts end at the minimum of the `first`, and need not try other places again."""
        known = first[1].loss if first[1].stop == MINIMUM else np.nan
        return self.attempt(number, known) if number else first

    def solution(self, run: Run) -> Solution:
        solution = self.problem.solution(run.points)
        return solution.transposed() if self.turned else solution

    @property
    def null_hypothesis(self) -> str:
        by_column = self.turned or (self.problem.abundances is not None and not self.problem.by_row)
        return f"each {'column' if by_column else 'row'}'s values fall in its used cells by chance"

    def permutation_test(self, count: int, jobs: int) -> tuple[float | None, Array]:
        with side_by_side(self.problem.data.size in _THREADED_CELLS):
            return refit_test(self._permuted, count, jobs, 1e-7) if count else (None, np.zeros(0))

    def _permuted(self, number: int) -> float:
        """The stress with each subject's, or species', values shuffled among its used cells."""
        problem = self.problem
        if number:
            by_column = problem.abundances is not None and not problem.by_row
            places = np.arange(problem.data.size).reshape(problem.data.shape)
            used, stream = problem.weights > 0, random_stream(self.seed, number)
            lines, used = (places.T, used.T) if by_column else (places, used)
            for line, present in zip(lines, used, strict=True):
                line[present] = stream.permutation(line[present])
            data, weights = problem.data.take(places), problem.weights.take(places)
            abundances = None if problem.abundances is None else problem.abundances.take(places)
            problem = replace(problem, data=data, weights=weights, abundances=abundances)
        return problem.solve(problem.correspondence_start()).stresses[-1]
