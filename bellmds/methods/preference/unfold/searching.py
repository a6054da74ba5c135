"""The runs of one analysis: from each start, and on permuted data."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.parallel import random_stream
from bellmds.core.permutations import refit_test
from bellmds.core.search import ITERATION_LIMIT, MINIMUM, Search, Start, search
from bellmds.numerics.compiled import side_by_side
from bellmds.numerics.procrustes import same_shape
from bellmds.numerics.unfolding.problem import Problem, Solution
from bellmds.numerics.unfolding.smacof import SMALL_TABLE, Run

_THREADED_CELLS = range(20_000, 2_000_000)  # with fewer, Python's lock rules; with more, memory


@dataclass(frozen=True, eq=False)
class Runs:
    """The solver has its regressions along rows, so `problem` is `turned` if they are by column."""

    problem: Problem
    turned: bool
    given: tuple[Array | None, Array | None]  # starting rows and columns of `problem`
    seed: int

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
        return run, Start(
            origin, run.stresses[-1], len(run.stresses) - 1, run.stop or ITERATION_LIMIT
        )

    def best(self, starts: int | None, jobs: int) -> Search[Run]:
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
        """An attempt that profits by the `first`, at whose minimum most others end."""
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
            lines, used = (
                (places.T, problem.weights.T > 0) if by_column else (places, problem.weights > 0)
            )
            stream = random_stream(self.seed, number)
            for line, present in zip(lines, used, strict=True):
                line[present] = stream.permutation(line[present])
            data, weights = problem.data.take(places), problem.weights.take(places)
            abundances = None if problem.abundances is None else problem.abundances.take(places)
            problem = replace(problem, data=data, weights=weights, abundances=abundances)
        return problem.solve(problem.correspondence_start()).stresses[-1]
