"""The job that gives the same result as an analysis of tables."""

from collections.abc import Mapping, Sequence
from inspect import signature
from typing import Any

import numpy as np

from bellmds.cards.punching import CONFIGURATION, PunchedMatrix
from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError
from bellmds.methods.proximity.kyst.cells import Cells
from bellmds.methods.proximity.kyst.data_decks import DATA_SETTINGS, DataDeck
from bellmds.methods.proximity.kyst.deck import FIT_SETTINGS, PRINT_SETTINGS
from bellmds.methods.proximity.kyst.jobs import GIVEN, Compute, Job
from bellmds.methods.proximity.kyst.model import fit
from bellmds.methods.proximity.kyst.parts import Part, Points, cells_in
from bellmds.methods.proximity.kyst.phrases import default_settings
from bellmds.methods.proximity.kyst.result import KystResult
from bellmds.results.fitting import options_for
from bellmds.tables.aligning import align_rows
from bellmds.tables.square import LARGE_MEANS_CLOSE

_MISSING = -1.23e20


def job_of(
    program: str, data: Any, options: Sequence[Mapping[str, Any]], results: Sequence[KystResult]
) -> Job:
    """One COMPUTE for each of `results`, which `fit(data, **options)` gave."""
    defaults = {n: one.default for n, one in signature(fit).parameters.items() if n != "data"}
    chosen = [{**defaults, **one} for one in options]
    if chosen[0]["place"] is not None:
        raise InputError("--write-deck: a deck cannot place new points, so leave out --place")
    decks = _decks(data, chosen[0], default_settings(program), results[0])
    computes = [_compute(program, decks, *pair) for pair in zip(chosen, results, strict=True)]
    return Job(program, tuple(computes))


def _compute(
    program: str, decks: tuple[DataDeck, ...], options: Mapping[str, Any], result: KystResult
) -> Compute:
    settings = default_settings(program)
    settings |= {
        name: options[name] for name in (*FIT_SETTINGS, *PRINT_SETTINGS) if name in options
    }
    settings |= {"dimmax": result.dims, "dimmin": result.dims, "sratst": 1 - options["tolerance"]}
    settings["starts"] = options["starts"] or 0
    start, configuration = options["start"], None
    if not isinstance(start, str):
        table = align_rows(start, result.labels, "the data", labelled=result._pooled.labelled)
        start, configuration = GIVEN, PunchedMatrix(CONFIGURATION, table.name, table.values)
    elif start == "random":
        start = (start, options["seed"])
    elif start == "classical" and options["pre_iterations"]:
        if program == "mdscal":
            raise InputError("--write-deck: an MDSCAL deck has no pre-iterations")
        start, settings["pre_iterations"] = "torsca", options["pre_iterations"]
    return Compute({**settings, "start": start}, decks, configuration, result.labels)


def _decks(
    data: Any, options: Mapping[str, Any], settings: dict[str, Any], result: KystResult
) -> tuple[DataDeck, ...]:
    part = Part(data, **options_for(Part, options))
    matrices, points = cells_in(part, "data"), len(result.labels)
    regression = result._problem.data.regressions[0]
    if regression.monotone:
        settings["regression"] = "descending" if part.kind in LARGE_MEANS_CLOSE else "ascending"
    elif regression.variates:
        settings["regression"] = ("multivariate", len(result.lists[0].coefficients))
    else:
        settings["regression"] = ("polynomial", regression.degree)
        if regression.directed:
            settings["slope"] = "falling" if regression.descending else "rising"
    settings |= {"constant": regression.constant, "split": part.split}
    settings |= {"dfunction": bool(part.data_function), "wfunction": bool(part.weight_function)}
    settings["cutoff"] = _MISSING if part.cutoff is None else part.cutoff
    placed = [
        cells
        if places is None
        else cells._replace(first=places[cells.first], second=places[cells.second])
        for cells, places in zip(matrices, Points().add(matrices, part), strict=True)
    ]
    return (_deck(placed, points, settings),)


def _deck(matrices: Sequence[Cells], points: int, settings: dict[str, Any]) -> DataDeck:
    """The smallest shape that holds every cell. Repeated cells become replicates."""
    first = np.concatenate([cells.first for cells in matrices])
    second = np.concatenate([cells.second for cells in matrices])
    rows, columns, shape = points, points, "full"
    if first.max() < second.min():
        rows, columns, shape = int(second.min()), points - int(second.min()), "upper corner"
    elif (first <= second).all() or (first >= second).all():
        shape = "upper half" if (first <= second).all() else "lower half"
    settings |= {"shape": shape, "diagonal": bool((first == second).any())}
    ranks = [_ranks(cells.first.astype(int) * points + cells.second) for cells in matrices]
    replicates = 1 + max(int(rank.max()) for rank in ranks)
    checks.require_memory(64 * points**2 * replicates * len(matrices), "writing this deck")
    own = {name: settings[name] for name in DATA_SETTINGS}
    counts = (rows, columns, replicates, len(matrices))
    frame = DataDeck(matrices[0].name, own, *counts, np.empty(0))

    def punched(cells: Cells, rank: Indices, values: Array | None, gap: float) -> Array:
        cube = np.full((points, points, replicates), gap)
        cube[cells.first, cells.second, rank] = values
        rows = [
            cube[point, others[::replicates]].ravel() for _, point, others in frame.punched_rows()
        ]
        return np.nan_to_num(np.concatenate(rows), nan=gap, posinf=gap, neginf=gap)

    if min(np.nanmin(cells.values, initial=0) for cells in matrices) <= own["cutoff"] == _MISSING:
        raise InputError(f"--write-deck: values at or below {_MISSING:g} would be read as missing")
    pairs = list(zip(matrices, ranks, strict=True))
    values = np.array([punched(*pair, pair[0].values, own["cutoff"]) for pair in pairs])
    weights = None
    if matrices[0].weights is not None:
        weights = np.array([punched(*pair, pair[0].weights, 0.0) for pair in pairs])
    return DataDeck(frame.title, own, *counts, values, weights)


def _ranks(keys: Indices) -> Indices:
    """How many equal keys come before each."""
    order = np.argsort(keys, kind="stable")
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return ranks
