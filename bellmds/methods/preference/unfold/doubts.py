"""What may be wrong with an unfolding: in its data, and in its solution."""

import numpy as np

from bellmds.core.errors import InputError, counted, name_some
from bellmds.core.search import Search, iteration_doubt
from bellmds.methods.preference.unfold.cells import Cells, disconnection_doubts
from bellmds.methods.preference.unfold.placing import Placer
from bellmds.numerics.unfolding.problem import Problem, Solution
from bellmds.numerics.unfolding.regions import Fixed, is_free
from bellmds.numerics.unfolding.smacof import Run
from bellmds.tables.direction import (
    Assumed,
    require_subjects_in_rows,
    settled_kind,
    settled_preference,
)
from bellmds.tables.table import AmbiguityError, Table

DEGENERATE_SPREAD = 0.1  # sound maps have about 0.3 to 0.8
_FLAT_LIST = 0.02
_NEARLY_ZERO = 1e-4


def doubts_of(placer: Placer, found: Search[Run]) -> list[str]:
    problem, solution = placer.problem, placer.solution
    doubts = _design_doubts(placer.cells, problem, placer.conditional)
    if found.best.stop is None:
        doubts.append(iteration_doubt(problem.iterations))
    if is_degenerate(problem, solution):
        cure = "a higher --bound" if problem.bound else "--bound 0.5"
        return [
            *doubts,
            "The solution is degenerate: the distances are nearly all equal (their interquartile "
            f"range is {solution.spread:.1%} of their median), which fits any data. The low stress "
            f"and the map mean nothing. Use {cure}, or --regression ratio.",
        ]
    return doubts + _partial_degeneracy_doubts(placer) + found.doubts()


def _partial_degeneracy_doubts(placer: Placer) -> list[str]:
    problem, solution, table = placer.problem, placer.solution, placer.cells.table
    if not problem.may_degenerate:
        return []
    if (flat := np.flatnonzero(solution.spreads < _FLAT_LIST)).size:
        labels = table.rows if placer.conditional == "rows" else table.columns
        return [
            f"The solution is degenerate for these {placer.conditional}, whose distances are "
            f"nearly all equal: {name_some(labels[i] for i in flat)}. Use --bound 0.5."
        ]
    if problem.regression == "monotone" and solution.stress < _NEARLY_ZERO:
        return [
            "The stress is nearly zero, so other maps fit the order of the data as well. With few "
            "cells or many ties they may be quite different: try --ties secondary or --bound 0.5."
        ]
    return []


def _design_doubts(cells: Cells, problem: Problem, conditional: str) -> list[str]:
    table, present, dims = cells.table, cells.weights > 0, problem.dims
    regions = (problem.rows, problem.columns)
    external = any(isinstance(region, Fixed) for region in regions)
    doubts = [] if external else disconnection_doubts(cells)
    for name, labels, used, region in zip(
        ("rows", "columns"), (table.rows, table.columns), (present, present.T), regions, strict=True
    ):
        needed = dims + 1 + (conditional == name) * (1 if problem.regression == "ratio" else 2)
        if is_free(region) and (loose := np.flatnonzero(used.sum(axis=1) < needed)).size:
            doubts.append(
                f"These {name} have fewer than the {needed} cells that it takes to locate a "
                f"point: {name_some(labels[i] for i in loose)}. Other places may fit as well."
            )
    parameters = dims * sum(present.shape) - dims * (dims + 1) // 2
    if all(map(is_free, regions)) and present.sum() <= parameters:
        doubts.append(
            f"There are too few data for {counted(dims, 'dimension')}: {present.sum()} cells for "
            f"{parameters} free coordinates. A low stress means nothing."
        )
    if present.sum() > 1 and not np.ptp(table.values[present]):
        doubts.append("All the dissimilarities are equal, so only the weights shape the map.")
    return doubts


def settled_unfolding(table: Table, kind: str) -> str:
    """What a table holds, whose missing cells are NaN."""
    values, is_square = table.values, table.rows_labelled and table.rows == table.columns
    if not isinstance(kind, Assumed):
        if kind != "abundances":
            require_subjects_in_rows(table, kind)
        return kind
    if is_square:
        return settled_kind([table], kind)
    if (values == 0).sum() > max(values.size / 3, 2 * max(values.shape)):
        raise InputError(
            f"{table.name}: {(values == 0).mean():.0%} of the cells are 0. For counts of species, "
            "use --kind abundances. If 0 means that two points coincide, use --kind "
            "dissimilarities."
        )
    preferred = settled_preference(table, Assumed("small"))
    if isinstance(preferred, Assumed) and table.columns_labelled and _may_be_ratings(table):
        raise AmbiguityError(
            f"{table.name} may hold ratings, but does not show which way it runs. If large values "
            "are preferred, use --preferred large; if they are distances, --preferred small."
        )
    return "similarities" if preferred == "large" else "dissimilarities"


def _may_be_ratings(table: Table) -> bool:
    """Means on a scale from 1 to 10, or whole marks on a line from 0 to 100."""
    known = table.values[~np.isnan(table.values)]
    least, most = (1, 10) if (known % 1).any() else (0, 100)
    return bool(((least <= known) & (known <= most)).all())


def is_degenerate(problem: Problem, solution: Solution) -> bool:
    return problem.regression != "ratio" and solution.spread < DEGENERATE_SPREAD
