"""The SINDSCAL deck."""

from collections.abc import Sequence
from dataclasses import replace

from bellmds.cards.closing import closing_cards, read_closing
from bellmds.cards.deck import Deck
from bellmds.cards.parameters import Parameter, parameter_cards, read_parameters
from bellmds.cards.punching import title_card
from bellmds.core import checks
from bellmds.core.errors import InputError
from bellmds.core.routines import Routines
from bellmds.methods.three_way.common import cards
from bellmds.methods.three_way.common.job import Job, Report, Settings
from bellmds.methods.three_way.indscal.listing import SourceJob
from bellmds.methods.three_way.sindscal.listing import run_job
from bellmds.methods.three_way.sindscal.model import NO_PLACING, SindscalResult
from bellmds.show.printer.listing import Listing
from bellmds.tables.sources import matched_squares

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
        Parameter("IRN", "the seed of a random start; 0 if a start follows", 1),
    ),
)
EXTRA_PARAMETERS = (
    (
        *(replace(one, default=1) if one.name == "IRELAX" else one for one in cards.SEARCH),
        Parameter(
            "CRIT",
            "the least gain in VAF that continues the iteration",
            TOLERANCE,
            most=1,
            width=8,
            real=True,
            zero_is_default=True,
        ),
    ),
)
_CLOSING = {cards.OPTIONS: EXTRA_PARAMETERS}


def read(deck: Deck) -> SourceJob:
    given = read_parameters(deck, PARAMETERS)
    dims, irdata, fixed = cards.dimensionalities(given), given["IRDATA"], not given["ITMAX"]
    if fixed and given["IRN"]:
        raise given.error("IRN", "ITMAX 0 fits weights to a given configuration, so IRN must be 0")
    title = deck.title()
    tables = cards.read_matrices(deck, given, given["NMAT"], given["NSTIM"], irdata)
    tables = cards.read_plot_labels(deck, given, tables)
    settings = Settings(
        start="random",
        starts=1,
        seed=given["IRN"],
        iterations=given["ITMAX"] or 1,
        tolerance=TOLERANCE,
    )
    if not given["IRN"]:
        layout = deck.format("the start, since IRN is 0")
        start = deck.matrix(layout, given["NSTIM"], dims[0], "the start")
        settings = replace(settings, start=start)
        if fixed:
            settings = replace(settings, start=None, configuration=start)
    echo = {"dim": dims[0], **given.values}
    if extra := read_closing(deck, {}, _CLOSING).parameters.get(cards.OPTIONS):
        settings = replace(cards.with_search(settings, extra), tolerance=extra["CRIT"])
        echo |= extra.values
    report = Report(plots=given["IPLOT"] >= 0, punch_solution=bool(given["IPUNCH"]))
    return Job(tables, cards.KIND_OF_IRDATA[irdata], dims, settings, report, title, echo)


def preprocessed(job: SourceJob, routines: Routines | None) -> SourceJob:
    """`job` with its matrices passed through the function `preprocess` of --routines."""
    if routines is None:
        return job
    if "preprocess" not in routines:
        raise InputError("--routines: SINDSCAL needs a function preprocess(matrix, source)")
    if job.place is not None:
        raise InputError(NO_PLACING)
    return replace(job, data=matched_squares(job.data, preprocess=routines["preprocess"]))


def run(
    job: SourceJob,
    listing: Listing,
    *,
    starts: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    nonnegative: bool | None = None,
    bootstrap: int | None = None,
    routines: Routines | None = None,
) -> list[SindscalResult]:
    job = job.with_flags(
        starts=starts, seed=seed, jobs=jobs, nonnegative=nonnegative, bootstrap=bootstrap
    )
    listing.title = job.title
    return run_job(preprocessed(job, routines), listing)


def write(job: SourceJob) -> list[str]:
    cards.refuse_placing(job)
    settings = job.settings
    start = cards.given_matrix(job.data, settings, job.dims[0])
    iplot, labels = cards.plot_label_cards(job.data, job.report.plots)
    irn = 0 if start else settings.seed or 1
    values = {
        "MAXDIM": job.dims[0],
        "MINDIM": job.dims[-1],
        "NMAT": len(job.data),
        "NSTIM": len(cards.stimulus_labels(job.data)),
        "ITMAX": settings.iterations if settings.configuration is None else 0,
        "IRDATA": cards.IRDATA_OF_KIND[job.kind],
        "IPUNCH": job.report.punch_solution,
        "IPLOT": iplot,
        "IRN": irn,
    }
    deck = [*parameter_cards(PARAMETERS, values), title_card(job.title)]
    deck += cards.matrix_cards(job.data, job.kind) + labels + cards.start_cards(start)
    if settings.tolerance != TOLERANCE or cards.needs_options(settings, irn, relaxation=True):
        extra = cards.search_values(settings) | {"CRIT": settings.tolerance or 1e-300}
        deck += closing_cards({}, _CLOSING, extra)
    return deck


def punch(job: SourceJob, results: Sequence[SindscalResult]) -> list[str]:
    return [card for result in results for card in cards.solution_cards(result)]
