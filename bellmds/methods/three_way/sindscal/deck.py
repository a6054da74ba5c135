"""The SINDSCAL deck, and its listing: INDSCAL's, in lower case and under a head of its own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bellmds.cards.closing import closing_cards, read_closing
from bellmds.cards.deck import Deck
from bellmds.cards.parameters import Parameter, parameter_cards, read_parameters
from bellmds.cards.punching import title_card
from bellmds.core import checks
from bellmds.core.errors import InputError
from bellmds.core.routines import Routines
from bellmds.methods.three_way.common import cards
from bellmds.methods.three_way.common.job import Job, Report, Settings
from bellmds.methods.three_way.common.sections import option_echo
from bellmds.methods.three_way.indscal.listing import analyse
from bellmds.show.printer.listing import Listing
from bellmds.tables.sources import Preprocess, matched_squares

TOLERANCE = 1e-6
PARAMETERS = (
    (cards.MAXDIM, cards.MINDIM, cards.NMAT, cards.NSTIM),
    (
        Parameter(
            "ITMAX",
            "the most iterations; 0 fits weights to the given configuration",
            most=checks.MOST_ITERATIONS,
        ),
        cards.IRDATA,
        cards.switch("IPUNCH", "1 punches the solution"),
        cards.IPLOT,
        cards.IRN,
    ),
)
EXTRA_PARAMETERS = (
    (
        *(replace(one, default=1) if one.name == "IRELAX" else one for one in cards.SEARCH),
        replace(cards.CRIT, default=TOLERANCE),
    ),
)
_CLOSING = {cards.OPTIONS: EXTRA_PARAMETERS}


def read(deck: Deck) -> Job:
    given = read_parameters(deck, PARAMETERS)
    dims, irn, fixed = cards.dimensionalities(given), given["IRN"], not given["ITMAX"]
    if fixed and irn:
        raise given.error("IRN", "ITMAX 0 fits weights to a given configuration, so IRN must be 0")
    title, tables = deck.title(), cards.read_labelled_matrices(deck, given)
    start: Any = "random"
    if not irn:
        layout = deck.format("the start, since IRN is 0")
        start = deck.matrix(layout, given["NSTIM"], dims[0], "the start")
    settings = Settings(starts=1, seed=irn, iterations=given["ITMAX"] or 1, tolerance=TOLERANCE)
    settings = replace(settings, configuration=start) if fixed else replace(settings, start=start)
    echo = {"dim": dims[0], **given.values}
    if extra := read_closing(deck, {}, _CLOSING).parameters.get(cards.OPTIONS):
        settings = replace(cards.with_search(settings, extra), tolerance=extra["CRIT"])
        echo |= extra.values
    report = Report(plots=given["IPLOT"] >= 0, punch_solution=bool(given["IPUNCH"]))
    kind = cards.KIND_OF_IRDATA[given["IRDATA"]]
    return Job("sindscal", tables, kind, dims, settings, report, title, echo)


def preprocess_in(routines: Routines | None) -> Preprocess | None:
    if routines is not None and "preprocess" not in routines:
        raise InputError("--routines: SINDSCAL needs a function preprocess(matrix, source)")
    return routines["preprocess"] if routines else None


def run(
    job: Job,
    listing: Listing,
    *,
    starts: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    nonnegative: bool | None = None,
    bootstrap: int | None = None,
    routines: Routines | None = None,
) -> list[Any]:
    job = job.with_flags(locals())
    if preprocess := preprocess_in(routines):
        job = replace(job, data=matched_squares(job.data, preprocess=preprocess))
    listing.title, listing.lower_case, stars = job.title, True, "*" * min(listing.width, 100)
    listing.blank()
    listing.line(stars)
    options = {"kind": job.kind, **option_echo(job, "successive", "equate")}
    listing.settings(job.parameters or options)
    listing.settings({"no. of matrices": len(job.data), "no. of stimuli": len(job.labels)})
    listing.line(stars)
    return analyse(job, listing)


def write(job: Job) -> list[str]:
    values, data = cards.labelled_matrix_cards(job)
    deck = [*parameter_cards(PARAMETERS, values), title_card(job.title), *data]
    extra = values if cards.needs_options(values, EXTRA_PARAMETERS[0]) else {}
    return deck + cards.number_cards(job.given) + closing_cards({}, _CLOSING, extra)


def punch(job: Job, results: Sequence[Any]) -> list[str]:
    return [card for result in results for card in cards.solution_cards(result)]
