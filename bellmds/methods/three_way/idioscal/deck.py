"""The IDIOSCAL deck. Its layout is ours."""

from collections.abc import Sequence

from bellmds.cards.deck import Deck
from bellmds.cards.parameters import Parameter, parameter_cards, read_parameters
from bellmds.cards.punching import CONFIGURATION, PunchedMatrix, punch_matrix, title_card
from bellmds.core.errors import InputError
from bellmds.methods.three_way.common import cards
from bellmds.methods.three_way.idioscal.listing import Job, run_job
from bellmds.methods.three_way.idioscal.result import IdioscalResult
from bellmds.numerics.three_way.quadratic_forms import COMPOSITES
from bellmds.show.printer.listing import Listing

PARAMETERS = (
    (
        cards.NMAT,
        cards.NSTIM,
        cards.MAXDIM,
        cards.MINDIM,
        cards.IRDATA,
        cards.switch("ICONST", "1 fits the constant term", 1),
        Parameter("ICOMP", "Phase II's composite: 0 unweighted, 1 weighted, 2 clusters", 0, most=2),
        cards.IPLOT,
    ),
)


def read(deck: Deck) -> Job:
    title = deck.title()
    given = read_parameters(deck, PARAMETERS)
    dims = cards.dimensionalities(given)
    tables = cards.read_matrices(deck, given, given["NMAT"], given["NSTIM"], given["IRDATA"])
    tables = cards.read_plot_labels(deck, given, tables)
    deck.finish()
    return Job(
        tables,
        cards.KIND_OF_IRDATA[given["IRDATA"]],
        dims,
        constant=bool(given["ICONST"]),
        composite=COMPOSITES[given["ICOMP"]],
        plots=given["IPLOT"] >= 0,
        title=title,
        parameters=given.values,
    )


def run(job: Job, listing: Listing) -> list[IdioscalResult]:
    listing.title = job.title
    return run_job(job, listing)


def write(job: Job) -> list[str]:
    if job.model != "idioscal":
        raise InputError(f"--write-deck: no card asks for --model {job.model}")
    iplot, labels = cards.plot_label_cards(job.data, job.plots)
    values = {
        "NMAT": len(job.data),
        "NSTIM": len(cards.stimulus_labels(job.data)),
        "MAXDIM": job.dims[0],
        "MINDIM": job.dims[-1],
        "IRDATA": cards.IRDATA_OF_KIND[job.kind],
        "ICONST": job.constant,
        "ICOMP": COMPOSITES.index(job.composite),
        "IPLOT": iplot,
    }
    head = [title_card(job.title), *parameter_cards(PARAMETERS, values)]
    return head + cards.matrix_cards(job.data, job.kind) + labels


def punch(job: Job, results: Sequence[IdioscalResult]) -> list[str]:
    """The average space, then Phase II's space and weights."""
    punched = []
    for result in results:
        title = f"idioscal solution in {result.dims} dimensions"
        for keyword, values, labels in (
            (CONFIGURATION, result.coordinates, result.labels),
            ("ORIENTED", result.phase2_coordinates, result.labels),
            ("WEIGHTS", result.weights, result.sources),
        ):
            punched += punch_matrix(PunchedMatrix(keyword, title, values, labels))
    return punched
