"""MDPREF's decks and its listing, with the seven outputs of Carroll's section III.A.

The layout of the decks is reconstructed; the closing cards are ours.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.cards.closing import closing_cards, read_closing
from bellmds.cards.deck import Deck
from bellmds.cards.formats import Format
from bellmds.cards.parameters import Parameter, Parameters, parameter_cards, read_parameters
from bellmds.cards.punching import FREE_FORMAT, LABELS, free_cards
from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import quietly
from bellmds.methods.preference.consumers import PREFERRED
from bellmds.methods.preference.mdpref.model import MdprefResult, fit
from bellmds.methods.preference.mdpref.pairs import comparisons
from bellmds.methods.preference.segments import print_segments
from bellmds.methods.shared.punching import MISSING, missing_code, punch_with_vectors
from bellmds.methods.shared.subjects import Subjects, print_joint_plots, vector_tips
from bellmds.show.printer.listing import Cell, Listing, Verbatim
from bellmds.show.printer.sections import print_subjects_note
from bellmds.tables.direction import OnCards, settled_preference
from bellmds.tables.table import Table, numbered

PAIRS, CENTRED, STANDARDISED = 0, 1, 2  # IREAD
SUBJECTS = "SUBJECTS"
PARAMETERS = (
    (
        Parameter("NP", "subjects", least=1),
        Parameter("NS", "stimuli", least=2),
        Parameter("NF", "dimensions", 2, least=1, most=checks.MOST_DIMS),
        Parameter("NFP", "dimensions plotted", 2, most=checks.MOST_DIMS),
        Parameter("IREAD", "0 pairs, 1 scores to centre, 2 to standardise", 0, codes=(0, 1, 2)),
        Parameter("NORP", "0 scales vectors to length 1, 1 leaves them", 0, codes=(0, 1)),
        Parameter("MDATA", "1 allows missing comparisons", 0, codes=(0, 1)),
        Parameter("IWT", "1 reads weights after each subject's comparisons", 0, codes=(0, 1)),
    ),
)
CODES = (
    (
        Parameter("ROW", "the code for: the row is preferred", least=-999),
        Parameter("COLUMN", "the code for: the column is preferred", least=-999),
        Parameter("TIE", "the code for a tie", least=-999),
        Parameter("MISSING", "the code for a missing judgement", 9, least=-999),
    ),
)
CLOSING = {
    "DIRECTION": ((Parameter("ISV", "0 small values are preferred, 1 large", codes=(0, 1)),),),
    **MISSING,
}
_OUR_CODES = {"ROW": 1, "COLUMN": -1, "TIE": 0, "MISSING": 9}
MOST_CROSS_PRODUCTS = 50  # rows of a matrix of cross-products, unless the full listing is asked for
MOST_PLOTTED = 4  # dimensions, for a table


@dataclass(frozen=True, eq=False)
class Job:
    parameters: dict[str, Any]  # with the codes of comparisons, and ISV if it was given
    data: Array  # scores, or a matrix of 1, -1, 0 and NaN per subject
    weights: Array | None
    labels: tuple[str, ...]
    subjects: tuple[str, ...]

    @property
    def dims(self) -> tuple[int]:
        return (self.parameters["NF"],)


def read(cards: Deck) -> Job:
    given = read_parameters(cards, PARAMETERS)
    subjects, stimuli, values = given["NP"], given["NS"], dict(given.values)
    weights = None
    if given["IREAD"] == PAIRS:
        rows = subjects * stimuli * (1 + given["IWT"])
        cards.require(given.card, cards=rows, values=rows * stimuli)
        codes = read_parameters(cards, CODES, adjustable=False)
        data, weights = _read_comparisons(cards, given, codes)
        values |= codes.values
    else:
        for name in ("MDATA", "IWT"):
            if given[name]:
                raise given.error(name, f"{name} applies only to paired comparisons (IREAD 0)")
        cards.require(given.card, cards=subjects, values=subjects * stimuli)
        data = cards.matrix(cards.format("the scores"), subjects, stimuli, "the scores")
    closing = read_closing(cards, {LABELS: stimuli, SUBJECTS: subjects}, CLOSING)
    if given["IREAD"] != PAIRS:
        data[data == closing.values.get("CODE", np.nan)] = np.nan
    names = {LABELS: numbered(stimuli), SUBJECTS: numbered(subjects)} | closing.names
    return Job(values | closing.values, data, weights, names[LABELS], names[SUBJECTS])


def _read_comparisons(
    cards: Deck, given: Parameters, codes: Parameters
) -> tuple[Array, Array | None]:
    used = [*codes.values.values()][: 3 + given["MDATA"]]
    meanings = dict(zip(used, (1.0, -1.0, 0.0, np.nan), strict=False))
    if len(meanings) < len(used):
        raise codes.card.error("the codes of the comparisons must all be different")
    layout, size, data, weights = cards.format("the comparisons"), given["NS"], [], []
    for subject in range(1, given["NP"] + 1):
        whose = f"of subject {subject}"
        data.append([_read_row(cards, layout, size, row, whose, meanings) for row in range(size)])
        if given["IWT"]:
            weights.append(cards.matrix(layout, size, size, f"the weights {whose}"))
    return np.array(data), np.array(weights) if weights else None


def _read_row(
    cards: Deck, layout: Format, size: int, row: int, whose: str, meanings: dict[Any, float]
) -> list[float]:
    """One row of comparisons as 1, -1, 0 and NaN. The diagonal may hold anything."""
    codes = cards.numbers(layout, size, f"row {row + 1} {whose}").tolist()
    for column, code in enumerate(codes):
        if column != row and code not in meanings:
            advice = "" if len(meanings) == 4 else " A missing judgement needs MDATA 1."
            raise cards.last.error(
                f"row {row + 1}, column {column + 1} {whose}: expected one of the codes "
                f"{', '.join(map(str, meanings))}, but found {code:g}.{advice}"
            )
    return [0.0 if column == row else meanings[code] for column, code in enumerate(codes)]


def run(
    job: Job,
    listing: Listing,
    *,
    preferred: str | None = None,
    full_listing: bool = False,
    clusters: Any = None,
    seed: int = 0,
) -> list[MdprefResult]:
    values = job.parameters | ({"ISV": PREFERRED.index(preferred)} if preferred else {})
    listing.settings(values)
    result = fit(
        job.data,
        dims=values["NF"],
        preferred=PREFERRED[values["ISV"]] if "ISV" in values else OnCards("large"),
        standardise=values["IREAD"] == STANDARDISED,
        unit_vectors=values["NORP"] == 0,
        weights=job.weights,
        clusters=clusters,
        seed=seed,
        labels=job.labels,
        subjects=job.subjects,
    )
    print_mdpref(listing, [result], values["NFP"], full_listing)
    return [result]


def write(job: Job) -> list[str]:
    values = job.parameters
    cards = parameter_cards(PARAMETERS, values)
    data = job.data
    if values["IREAD"] == PAIRS:
        cards += parameter_cards(CODES, values)
        meanings = [values[name] for name in ("ROW", "COLUMN", "TIE")]
        data = np.select([data == 1, data == -1, data == 0], meanings, values["MISSING"])
        if job.weights is not None:
            data = np.concatenate([data, job.weights], axis=1)
    else:
        data = np.where(np.isnan(data), values.get("CODE", 0.0), data)
    cards.append(FREE_FORMAT)
    cards += [card for row in data.reshape(-1, values["NS"]) for card in free_cards(row)]
    return cards + closing_cards({LABELS: job.labels, SUBJECTS: job.subjects}, CLOSING, values)


def punch(job: Job | None, results: Sequence[MdprefResult]) -> list[str]:
    return [card for result in results for card in punch_with_vectors(result)]


def job_of(table: Table, weights: Table | None, result: MdprefResult) -> Job:
    """The job that gives `result`, which was fitted to `table`."""
    values = {"NS": len(result.labels), "NF": result.dims, "NFP": min(result.dims, MOST_PLOTTED)}
    values["IREAD"] = STANDARDISED if result.standardised else CENTRED
    values |= {"NORP": int(not result.unit_vectors), "MDATA": 0, "IWT": 0}
    with quietly() as doubts:
        settled_preference(table, OnCards("large"))
    if result.preferred == "small" or (doubts and result.kind == "scores"):  # it needs stating
        values["ISV"] = PREFERRED.index(result.preferred)
    if result.kind == "pairs":
        pairs = comparisons(table, weights)
        cells = pairs.first * len(pairs.labels) + pairs.second
        if not result.standardised and len(np.unique(cells)) == len(cells):
            shape = (len(table.rows), len(pairs.labels), len(pairs.labels))
            data, factors = np.full(shape, np.nan), None
            data[:, pairs.first, pairs.second] = pairs.judgements.values
            if pairs.weights is not None:
                factors = np.zeros(shape)
                factors[:, pairs.first, pairs.second] = pairs.weights
            values |= {"NP": len(data), "IREAD": PAIRS, "MDATA": 1, "IWT": int(factors is not None)}
            return Job(values | _OUR_CODES, data, factors, pairs.labels, table.rows)
        table = pairs.scores()  # IREAD 0 does not standardise, so the deck takes their scores
    if not result.missing:
        table = table.take_rows(np.flatnonzero(~np.isnan(table.values).any(axis=1)))
    values |= missing_code(table.values)
    return Job(values | {"NP": len(table.rows)}, table.values, None, table.columns, table.rows)


def print_mdpref(listing: Listing, results: Sequence[Any], plotted: int, full: bool) -> None:
    """Solutions of the same data. `plotted` is how many of their dimensions are plotted."""
    first = results[0]
    _print_reading(listing, first)
    # The values that are expected in holes depend on the dimensionality.
    shared = not any(result.missing or result.subjects != first.subjects for result in results)
    if shared:
        rows = _print_first_scores(listing, first, full)
    for result in results:
        listing.solution(result.dims)
        if not shared:
            rows = _print_first_scores(listing, result, full)
        listing.value("variance accounted for", result.vaf)
        listing.warnings(result.warnings)
        _print_roots(listing, result)
        estimates = result.first_scores[rows] @ result.coordinates @ result.coordinates.T
        _print_scores(listing, "second score matrix", estimates, result, rows)
        listing.matrix("stimulus coordinates", result.coordinates, result.labels, decimals=4)
        names = result.subjects[rows]
        listing.matrix("subject vectors", result.vectors[rows], names, decimals=4, stub="subject")
        fits = result.vaf_by_subject[rows]
        listing.matrix("fit of each subject", fits, names, ["vaf"], decimals=4, stub="subject")
        print_segments(listing, result, names)
        if plotted:
            stimuli = result.coordinates[:, :plotted]
            tips = vector_tips(stimuli, result.vectors[:, :plotted])
            subjects = Subjects("vector tips", tips, result.subjects, as_vectors=True)
            print_joint_plots(listing, "", stimuli, result.labels, subjects)


def _print_first_scores(listing: Listing, result: MdprefResult, full: bool) -> slice:
    """Returns the subjects to list."""
    scores = result.first_scores
    if result.missing:
        listing.paragraph(
            f"{result.missing} of the {scores.size} scores are missing. the model is fitted to the "
            "others, and the first score matrix holds its expected values in their places. the "
            "roots and the variance accounted for are estimates of those of complete scores."
        )
    rows = print_subjects_note(listing, result.subjects, result.set_aside, full)
    _print_scores(listing, "first score matrix", scores[rows], result, rows)
    _print_cross_products(listing, "subjects", scores, result.subjects, "subject", full)
    _print_cross_products(listing, "stimuli", scores.T, result.labels, "point", full)
    return rows


def _print_reading(listing: Listing, result: MdprefResult) -> None:
    listing.blank()
    if result.kind == "pairs":
        chosen = "first (row)" if result.preferred == "large" else "second (column)"
        listing.paragraph(
            f"paired comparisons: +1 means that the {chosen} stimulus is preferred. a stimulus "
            "scores its wins less its losses."
        )
    elif result.preferred == "large":
        listing.paragraph("large values are preferred.")
    else:
        listing.paragraph("small values are preferred, so the score matrices are reversed in sign.")
    divided = " and divided by its standard deviation" if result.standardised else ""
    length = "have length 1 and " if result.unit_vectors else ""
    listing.paragraph(
        f"each subject's row is centred{divided}. vectors {length}point towards greater preference."
    )


def _print_scores(
    listing: Listing, title: str, scores: Array, result: MdprefResult, rows: slice
) -> None:
    columns = [Verbatim(label) for label in result.labels]
    listing.matrix(title, scores, result.subjects[rows], columns, stub="subject")


def _print_cross_products(
    listing: Listing, what: str, scores: Array, names: Sequence[str], stub: str, full: bool
) -> None:
    if len(names) > MOST_CROSS_PRODUCTS and not full:
        listing.paragraph(f"--full-listing adds the cross-products of the {len(names)} {what}.")
        return
    checks.require_memory(
        200 * len(names) ** 2, f"listing the cross-products of {len(names):,} {what}"
    )
    with np.errstate(over="ignore", invalid="ignore"):
        products = scores @ scores.T
    listing.matrix(f"cross-products of {what}", products, names, stub=stub)


def _print_roots(listing: Listing, result: MdprefResult) -> None:
    shares = result.vaf_by_dimension
    columns = zip(result.roots.tolist(), shares.tolist(), shares.cumsum().tolist(), strict=True)
    rows: list[list[Cell]] = [[number, *row] for number, row in enumerate(columns, 1)]
    header = ["dimension", "root", "vaf", "cumulative"]
    listing.table("roots of the first score matrix", header, rows, 5)
