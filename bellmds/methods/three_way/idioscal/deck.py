"""The IDIOSCAL deck. Its layout is ours."""

from collections.abc import Sequence

from bellmds.cards.deck import Deck
from bellmds.cards.parameters import Parameter, parameter_cards, read_parameters
from bellmds.cards.punching import title_card
from bellmds.core.errors import InputError
from bellmds.methods.three_way.common import cards
from bellmds.methods.three_way.common.job import Job, Report, Settings
from bellmds.methods.three_way.idioscal.listing import run
from bellmds.methods.three_way.idioscal.model import IdioscalResult
from bellmds.numerics.three_way.quadratic_forms import COMPOSITES

__all__ = ["punch", "read", "run", "write"]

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
    title, given = deck.title(), read_parameters(deck, PARAMETERS)
    dims, tables = cards.dimensionalities(given), cards.read_labelled_matrices(deck, given)
    deck.finish()
    kind, report = cards.KIND_OF_IRDATA[given["IRDATA"]], Report(plots=given["IPLOT"] >= 0)
    options = {"composite": COMPOSITES[given["ICOMP"]], "constant": bool(given["ICONST"])}
    return Job("idioscal", tables, kind, dims, Settings(), report, title, given.values, options)


def write(job: Job) -> list[str]:
    if (model := job.options.get("model", "idioscal")) != "idioscal":
        raise InputError(f"--write-deck: no card asks for --model {model}")
    values, data = cards.labelled_matrix_cards(job)
    values["ICONST"] = job.options["constant"]
    values["ICOMP"] = COMPOSITES.index(job.options["composite"])
    return [title_card(job.title), *parameter_cards(PARAMETERS, values), *data]


def punch(job: Job, results: Sequence[IdioscalResult]) -> list[str]:
    """The average space, then Phase II's space and weights."""
    each = (cards.solution_cards(one, ORIENTED=one.phase2_coordinates) for one in results)
    return [card for own in each for card in own]
