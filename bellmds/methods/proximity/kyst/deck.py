"""Running the job of a KYST or MDSCAL deck."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bellmds.cards.deck import Deck
from bellmds.cards.punching import CONFIGURATION, PunchedMatrix, punch_matrix, with_exponent
from bellmds.core import programs
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, counted
from bellmds.core.routines import Routines
from bellmds.methods.proximity.kyst.data_decks import DATA_SETTINGS, DataDeck
from bellmds.methods.proximity.kyst.jobs import GIVEN, Compute, Job, read_job
from bellmds.methods.proximity.kyst.jobs import write_job as write
from bellmds.methods.proximity.kyst.listing import print_solution, print_stress_by_dimension
from bellmds.methods.proximity.kyst.parts import Part
from bellmds.methods.proximity.kyst.phrases import phrase_for
from bellmds.methods.proximity.kyst.result import KystResult
from bellmds.show.printer.listing import Listing
from bellmds.show.printer.numbers import significant

__all__ = ["punch", "read", "run", "write"]

# Settings that are options of `fit`, and of `print_solution`, under the same names.
FIT_SETTINGS = (
    *("minkowski", "ties", "formula", "fix", "orientation", "iterations", "min_stress"),
    *("min_gradient", "cosine_weight", "abs_cosine_weight", "optimizer", "seed"),
)
PRINT_SETTINGS = ("history", "distances", "scatter_plots", "configuration_plots")


def read(cards: Deck) -> Job:
    return read_job(cards, "kyst")


def run(
    job: Job,
    listing: Listing,
    *,
    optimizer: str | None = None,
    starts: int | None = None,
    seed: int | None = None,
    jobs: int = 1,
    routines: Routines | None = None,
    permutations: int = 0,
    jackknife: bool = False,
) -> list[KystResult]:
    """The flags that are given override the cards."""
    for name, phrase in job.routines.items():
        if name not in (routines or {}):
            takes = "values" if name == "multivariate" else "values, constants"
            raise phrase.error(
                f"the original formula is not known: define {name}({takes}) in a Python "
                "file, and name that file with --routines"
            )
    fit = programs.part(job.program, "model").fit
    flags = {"optimizer": optimizer, "starts": starts, "seed": seed}
    overrides = {name: value for name, value in flags.items() if value is not None}
    results: list[KystResult] = []
    solved: list[KystResult] = []
    for number, compute in enumerate(job.computes):
        settings = {**compute.settings, **overrides}
        _print_input(listing, compute, settings, job.computes[number - 1].decks if number else ())
        parts = [_part(deck, routines or {}) for deck in compute.decks]
        options = _options(compute, settings, solved)
        options |= {"jobs": jobs, "permutations": permutations, "jackknife": jackknife}
        doubts, solved = announce(compute.doubts), []
        for dims in compute.dimensionalities:
            result = fit(parts, dims=dims, **options)
            solved.append(replace(result, warnings=(*doubts, *result.warnings)))
            print_solution(listing, solved[-1], **{n: settings[n] for n in PRINT_SETTINGS})
            options["start"] = result.coordinates
        print_stress_by_dimension(listing, solved)
        results += solved
    return results


def bound_fit(job: Job, index: int) -> Callable[..., KystResult]:
    """`fit` with the data and the model of one solution, for any start."""
    compute, dims = [(one, dims) for one in job.computes for dims in one.dimensionalities][index]
    parts = [_part(deck, {}) for deck in compute.decks]
    model = {name: compute.settings[name] for name in ("minkowski", "ties", "formula", "fix")}
    fit = programs.part(job.program, "model").fit
    return partial(fit, parts, dims=dims, labels=compute.labels, **model)


def punch(job: Job, results: Sequence[KystResult]) -> list[str]:
    computes = [compute for compute in job.computes for _ in compute.dimensionalities]
    cards = []
    for compute, result in zip(computes, results, strict=True):
        if compute.settings["cards"]:
            title = f"{counted(result.dims, 'dimension')}: {compute.decks[0].title}"
            title = with_exponent(title, result.minkowski)
            cards += punch_matrix(
                PunchedMatrix(CONFIGURATION, title, result.coordinates, compute.labels)
            )
    if not cards:
        announce(["NOCARDS is in force at every COMPUTE, so the punched file is empty."])
    return cards


def _options(
    compute: Compute, settings: Mapping[str, Any], solved_before: Sequence[KystResult]
) -> dict[str, Any]:
    options = {name: settings[name] for name in FIT_SETTINGS}
    options |= {"tolerance": 1 - settings["sratst"], "starts": settings["starts"] or None}
    start = settings["start"]
    if settings["save_configuration"] and solved_before:
        enough = [one for one in solved_before if one.dims >= settings["dimmax"]]
        start = (enough[-1] if enough else solved_before[0]).coordinates
    elif compute.configuration and settings["start"] == GIVEN:
        start = compute.configuration.values
    elif start == "torsca":
        start, options["pre_iterations"] = "classical", settings["pre_iterations"]
    elif start[0] == "random":
        start, options["seed"] = start
    return options | {"start": start, "labels": compute.labels}


def _part(deck: DataDeck, routines: Routines) -> Part:
    settings = deck.settings
    name, count = settings["regression"], 1
    if isinstance(name, tuple):
        name, count = name
    falls = name == "polynomial" and settings["slope"] == "falling"
    functions: dict[str, Any] = {}
    for c, option in ("d", "data_function"), ("w", "weight_function"):
        if settings[f"{c}function"]:
            constants = [settings[f"{c}con{k}"] for k in range(1, 6)]
            functions[option] = partial(with_constants, routines[f"{c}function"], constants)
    if name == "multivariate":
        functions["variates"] = _FirstVariates(routines[name], count)
    return Part(
        deck.matrices(deck.values),
        weights=None if deck.weights is None else deck.matrices(deck.weights),
        kind="similarities" if name == "descending" or falls else "dissimilarities",
        free_slope=settings["slope"] == "free",
        regression="monotone" if name.endswith("scending") else name,
        degree=count,
        constant=settings["constant"],
        split=settings["split"],
        block_diagonal=settings["block_diagonal"],
        cutoff=settings["cutoff"],
        **functions,
    )


def with_constants(routine: Callable[..., Any], constants: list[float], values: Array) -> Any:
    return routine(values, constants)


@dataclass(frozen=True)
class _FirstVariates:
    routine: Callable[..., Any]
    count: int

    def __call__(self, values: Array) -> Any:
        variates = self.routine(values)
        if not isinstance(variates, list | tuple | np.ndarray) or len(variates) < self.count:
            raise InputError(
                f"MULTIVARIATE={self.count} needs a list of that many arrays from multivariate()"
            )
        return variates[: self.count]


def _print_input(
    listing: Listing, compute: Compute, settings: Mapping[str, Any], printed: Sequence[DataDeck]
) -> None:
    listing.title = compute.decks[0].title
    listing.page()
    listing.heading("control cards")
    for card in compute.echo:
        listing.line(f"  {card}")
    for deck in compute.decks:
        if deck not in printed:
            listing.heading(f"data deck: {deck.title}")
            listing.settings(deck.parameters)
            _print_phrases(listing, deck.settings)
            if deck.weights is not None:
                listing.line("with a weights deck")
        if settings["print_data"]:
            _print_values(listing, deck, deck.values, "data")
            if deck.weights is not None:
                _print_values(listing, deck, deck.weights, "weights")
    listing.heading("settings at compute")
    _print_phrases(listing, {n: value for n, value in settings.items() if n not in DATA_SETTINGS})


def _print_phrases(listing: Listing, settings: Mapping[str, Any]) -> None:
    unused = tuple(f"{c}con" for c in "dw" if not settings.get(f"{c}function"))
    phrases = [
        "CONFIGURATION" if value == GIVEN else phrase_for(name, value)
        for name, value in settings.items()
        if not name.startswith(unused)
        and (name, value) != ("slope", "free")
        and (name != "pre_iterations" or settings["start"] == "torsca")
    ]
    listing.paragraph(", ".join(phrases))


def _print_values(listing: Listing, deck: DataDeck, values: Array, what: str) -> None:
    across = (listing.width - 10) // 10
    for group, of_group in enumerate(values, 1):
        listing.heading(f"{what} as read" + (f", group {group}" if deck.groups > 1 else ""))
        for (number, _, _), row in zip(
            deck.punched_rows(), deck.split_into_rows(of_group), strict=True
        ):
            for first in range(0, len(row), across):
                stub = "" if first else f"row {number}"
                fields = (f" {significant(value):>9}" for value in row[first : first + across])
                listing.line(stub.ljust(10) + "".join(fields))
