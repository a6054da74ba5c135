"""PREFMAP and PREFMAP-2 decks. The layout is reconstructed; the closing cards are ours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.cards.closing import closing_cards, read_closing
from bellmds.cards.deck import Deck
from bellmds.cards.parameters import Parameter, parameter_cards, read_parameters
from bellmds.cards.punching import FREE_FORMAT, LABELS, free_cards
from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import announce
from bellmds.methods.preference.consumers import PREFERRED
from bellmds.methods.preference.mdpref.deck import SUBJECTS
from bellmds.methods.preference.prefmap.listing import Detail, print_prefmap
from bellmds.methods.preference.prefmap.model import fit
from bellmds.methods.preference.prefmap.result import PrefmapResult
from bellmds.methods.preference.prefmap.space import MODELS
from bellmds.methods.shared import punching
from bellmds.show.printer.listing import Listing
from bellmds.tables.table import Table, numbered

BY_STIMULUS, BY_DIMENSION, INTERNAL = 0, 1, 2  # IRX
AVERAGES, PHASE_STARTS = ("once", "each-phase"), ("previous", "data")  # IAV and ISHAT
ISV = Parameter("ISV", "0 small values are preferred, 1 large", 0, codes=(0, 1))
NORS = Parameter("NORS", "1 scales each subject to a sum of squares of 1", 1, codes=(0, 1))
IROT = Parameter("IROT", "1 makes the canonical rotation", 0, codes=(0, 1))
IWGT = Parameter("IWGT", "1 finds the canonical weights", 0, codes=(0, 1))
MAXIT = Parameter(
    "MAXIT", "the most iterations", 15, least=1, most=checks.MOST_ITERATIONS, zero_is_default=True
)
CRIT = Parameter(
    "CRIT", "the change that ends the iteration", 0.001, width=8, real=True, zero_is_default=True
)
PARAMETERS = (
    (
        Parameter("N", "stimuli", least=3),
        Parameter("K", "dimensions", least=1, most=checks.MOST_DIMS),
        Parameter("NSUB", "subjects", least=1),
        ISV,
        NORS,
        Parameter("IRX", "the configuration is 0 N by K, 1 K by N, 2 derived", 0, codes=(0, 1, 2)),
        Parameter("IPS", "the first phase", 1, least=1, most=4, zero_is_default=True),
        Parameter("IPE", "the last phase", 4, least=1, most=4, zero_is_default=True),
        Parameter("IRWT", "1 reads weights for phase III", 0, codes=(0, 1)),
        Parameter("LFITSW", "0 linear; monotone: 1 no ties, 2 primary, 3 secondary", 0, most=3),
        Parameter("IAV", "the average subject: 0 once, 1 for each phase", 0, codes=(0, 1)),
        MAXIT,
        Parameter("ISHAT", "a phase starts from 0 the last one, 1 the data", 0, codes=(0, 1)),
        Parameter("IPLOT", "1 adds each subject's function, 2 each one's map too", 0, most=2),
        CRIT,
    ),
)
CLOSING = {"CANONICAL": ((IROT, IWGT),), **punching.MISSING}


@dataclass(frozen=True, eq=False)
class Job:
    parameters: dict[str, Any]  # with those of the closing cards that were given
    scores: Table
    configuration: Array | None
    axis_weights: Array | None

    @property
    def dims(self) -> tuple[int]:
        return (self.parameters["K"],)


def read(cards: Deck) -> Job:
    given = read_parameters(cards, PARAMETERS)
    stimuli, dims, subjects = given["N"], given["K"], given["NSUB"]
    if given["IPE"] < given["IPS"]:
        raise given.error("IPE", "the last phase (IPE) comes before the first (IPS)")
    if given["IRWT"] and not given["IPS"] <= 3 <= given["IPE"]:
        raise given.error("IRWT", "weights are for phase III, which IPS and IPE leave out")
    cards.require(given.card, cards=subjects, values=stimuli * subjects)
    configuration = weights = None
    if given["IRX"] != INTERNAL:
        shape = (stimuli, dims) if given["IRX"] == BY_STIMULUS else (dims, stimuli)
        matrix = cards.matrix(cards.format("the configuration"), *shape, "the configuration")
        configuration = matrix if given["IRX"] == BY_STIMULUS else matrix.T
    if given["IRWT"]:
        weights = cards.numbers(cards.format("the weights"), dims, "the weights")
    scores, closing = read_scores(cards, subjects, stimuli, CLOSING)
    return Job(given.values | closing, scores, configuration, weights)


def read_scores(
    cards: Deck, subjects: int, stimuli: int, layouts: Mapping[str, Any]
) -> tuple[Table, dict[str, Any]]:
    """The rest of the deck: format, rows and closing cards, whose parameters are returned."""
    values = cards.matrix(cards.format("the scores"), subjects, stimuli, "the scores")
    closing = read_closing(cards, {LABELS: stimuli, SUBJECTS: subjects}, layouts)
    values[values == closing.values.get("CODE", np.nan)] = np.nan
    names = {LABELS: numbered(stimuli), SUBJECTS: numbered(subjects)} | closing.names
    return Table(values, names[SUBJECTS], names[LABELS], name=cards.name), closing.values


def _canonical_steps(values: Mapping[str, Any]) -> dict[str, int]:
    """Unless a CANONICAL card says otherwise, each phase hands its axes on to the next."""
    first, last, own_weights = values["IPS"], values["IPE"], values["IRWT"]
    return {
        "IROT": values.get("IROT", int(first == 1 < last and not own_weights)),
        "IWGT": values.get("IWGT", int(first <= 2 < last and not own_weights)),
    }


def run(
    job: Job,
    listing: Listing,
    *,
    full_listing: bool = False,
    clusters: Any = None,
    permutations: int | None = None,
    seed: int = 0,
    jobs: int = 1,
) -> list[PrefmapResult]:
    values = job.parameters | _canonical_steps(job.parameters)
    listing.settings(values)
    result = fit(
        job.scores,
        configuration=job.configuration,
        dims=values["K"],
        first_phase=values["IPS"],
        last_phase=values["IPE"],
        regression="monotone" if values["LFITSW"] else "interval",
        ties="secondary" if values["LFITSW"] == 3 else "primary",
        axis_weights=None if job.axis_weights is None else job.axis_weights.tolist(),
        average=AVERAGES[values["IAV"]],
        phase_start=PHASE_STARTS[values["ISHAT"]],
        clusters=clusters,
        permutations=permutations,
        seed=seed,
        jobs=jobs,
        **common_options(values),
    )
    if values["LFITSW"] == 1 and (np.diff(np.sort(result._scores)) == 0).any():
        doubt = "LFITSW 1 says that there are no ties, but there are. They are taken as primary."
        result = replace(result, warnings=(*result.warnings, *announce([doubt])))
    print_prefmap(listing, result, Detail(full_listing, iterations=True, plots=values["IPLOT"]))
    return [result]


def common_options(values: Mapping[str, Any]) -> dict[str, Any]:
    """The options of `fit` for the parameters that PREFMAP-3 has too."""
    return {
        "preferred": PREFERRED[values["ISV"]],
        "standardise": bool(values["NORS"]),
        "canonical_rotation": bool(values["IROT"]),
        "canonical_weights": bool(values["IWGT"]),
        "iterations": values["MAXIT"],
        "tolerance": values["CRIT"],
    }


def common_parameters(scores: Table, options: Mapping[str, Any], preferred: str) -> dict[str, Any]:
    """The reverse of `common_options`, with a code for missing scores if there are any."""
    values = {
        "ISV": PREFERRED.index(preferred),
        "NORS": int(options["standardise"]),
        "IROT": int(options["canonical_rotation"]),
        "IWGT": int(options["canonical_weights"]),
        "MAXIT": options["iterations"],
        "CRIT": options["tolerance"] or 1e-99,  # 0 would mean the default
    }
    return values | punching.missing_code(scores.values)


def matrix_cards(matrix: Array | None) -> list[str]:
    if matrix is None:
        return []
    return [FREE_FORMAT, *(card for row in np.atleast_2d(matrix) for card in free_cards(row))]


def score_cards(scores: Table, layouts: Mapping[str, Any], values: Mapping[str, Any]) -> list[str]:
    coded = np.where(np.isnan(scores.values), values.get("CODE", 0.0), scores.values)
    names = {LABELS: scores.columns, SUBJECTS: scores.rows}
    return matrix_cards(coded) + closing_cards(names, layouts, values)


def write(job: Job) -> list[str]:
    values, configuration = job.parameters, job.configuration
    if configuration is not None and values["IRX"] == BY_DIMENSION:
        configuration = configuration.T
    return [
        *parameter_cards(PARAMETERS, values),
        *matrix_cards(configuration),
        *matrix_cards(job.axis_weights),
        *score_cards(job.scores, CLOSING, values),
    ]


def punch(job: object, results: Sequence[PrefmapResult]) -> list[str]:
    """Each solution's stimuli, then the vectors and the finite ideal points of each analysis."""
    cards = []
    for result in results:
        cards += punching.punch_with_vectors(result)
        for name, analysis in result.analyses.items():
            title = f"ideal points of model {name}"
            cards += punching.punch_subjects(
                "IDEALS", title, analysis.ideal_points, result.subjects
            )
    return cards


def job_of(scores: Table, options: Mapping[str, Any], plots: int, result: PrefmapResult) -> Job:
    """The job that gives `result`, which was fitted to `scores` with `options`."""
    weights = None if options["axis_weights"] is None else result.canonical_weights
    monotone = options["regression"] == "monotone"
    values = common_parameters(scores, options, result.preferred) | {
        "N": len(result.labels),
        "K": result.dims,
        "NSUB": len(scores.rows),
        "IRX": INTERNAL if result.internal else BY_STIMULUS,
        "IPS": MODELS.index(next(iter(result.analyses))) + 1,
        "IPE": options["last_phase"],
        "IRWT": int(weights is not None),
        "LFITSW": (3 if options["ties"] == "secondary" else 2) if monotone else 0,
        "IAV": AVERAGES.index(options["average"]),
        "ISHAT": PHASE_STARTS.index(options["phase_start"]),
        "IPLOT": plots,
    }
    configuration = None if result.internal else result.coordinates
    return Job(values, replace(scores, columns=result.labels), configuration, weights)
