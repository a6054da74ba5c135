"""PREFMAP-3's decks, whose layout is ours, and its listing."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.cards.deck import Deck
from bellmds.cards.formats import Format
from bellmds.cards.parameters import Parameter, parameter_cards, read_parameters
from bellmds.cards.punching import free_cards, title_card
from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.methods.preference.prefmap import deck as prefmap
from bellmds.methods.preference.prefmap.listing import Detail, print_prefmap
from bellmds.methods.preference.prefmap3.model import Prefmap3Result, fit, parse_codes
from bellmds.methods.shared.punching import MISSING
from bellmds.show.printer.listing import Listing
from bellmds.tables.table import Table

MOST_CODES = 4  # on an option card
PARAMETERS = (
    (
        Parameter("NROW", "rows (subjects)", least=1),
        Parameter("NCOL", "columns (stimuli)", least=3),
        Parameter("NDIM", "dimensions", least=1, most=checks.MOST_DIMS),
        prefmap.ISV,
        prefmap.NORS,
        prefmap.IROT,
        prefmap.IWGT,
        replace(prefmap.MAXIT, default=50),
        replace(prefmap.CRIT, default=0.00001),
        Parameter("NSETS", "option cards", 1, least=1, zero_is_default=True),
    ),
)
punch = prefmap.punch


@dataclass(frozen=True, eq=False)
class Job:
    title: str
    parameters: dict[str, Any]
    chosen: list[tuple[str, ...]]  # the codes of each row
    configuration: Array
    scores: Table

    @property
    def dims(self) -> tuple[int]:
        return (self.parameters["NDIM"],)


def read(cards: Deck) -> Job:
    title = cards.title()
    given = read_parameters(cards, PARAMETERS)
    rows, columns, count = given["NROW"], given["NCOL"], given["NSETS"]
    cards.require(given.card, cards=rows + columns + count, values=rows * columns)
    sets = [_read_option_card(cards, number) for number in range(1, count + 1)]
    numbers = np.ones(rows)
    if count > 1:
        numbers = cards.numbers(Format(cards.last, ()), rows, "the rows' set numbers")
        for row in np.flatnonzero(~np.isin(numbers, np.arange(1, count + 1)))[:1]:
            raise cards.last.error(
                f"the set number of row {row + 1} must be 1 to {count}, not {numbers[row]:g}"
            )
    layout = cards.format("the configuration")
    configuration = cards.matrix(layout, columns, given["NDIM"], "the configuration")
    scores, closing = prefmap.read_scores(cards, rows, columns, MISSING)
    chosen = [sets[int(number) - 1] for number in numbers]
    return Job(title, given.values | closing, chosen, configuration, scores)


def _read_option_card(cards: Deck, number: int) -> tuple[str, ...]:
    card = cards.card(f"option card {number}")
    try:
        codes = parse_codes(card.text, f"option card {number}")
    except InputError as error:
        raise card.error(str(error)) from None
    if len(codes) > MOST_CODES:
        raise card.error(f"an option card holds at most {MOST_CODES} codes, not {len(codes)}")
    cards.note(card, f"set {number}:", *codes)
    return codes


def run(
    job: Job,
    listing: Listing,
    *,
    full_listing: bool = False,
    clusters: Any = None,
    permutations: int | None = None,
    seed: int = 0,
    jobs: int = 1,
) -> list[Prefmap3Result]:
    listing.title = job.title
    listing.settings(job.parameters)
    result = fit(
        job.scores,
        configuration=job.configuration,
        row_analyses=dict(zip(job.scores.rows, job.chosen, strict=True)),
        clusters=clusters,
        permutations=permutations,
        seed=seed,
        jobs=jobs,
        **prefmap.common_options(job.parameters),
    )
    print_chosen(listing, job.chosen)
    print_prefmap(listing, result, Detail(full_listing))
    return [result]


def write(job: Job) -> list[str]:
    numbers = {codes: number for number, codes in enumerate(dict.fromkeys(job.chosen), 1)}
    values = job.parameters | {"NSETS": len(numbers)}
    return [
        title_card(job.title),
        *parameter_cards(PARAMETERS, values),
        *(" ".join(codes) for codes in numbers),
        *(free_cards(numbers[codes] for codes in job.chosen) if len(numbers) > 1 else []),
        *prefmap.matrix_cards(job.configuration),
        *prefmap.score_cards(job.scores, MISSING, values),
    ]


def job_of(
    scores: Table,
    chosen: Sequence[tuple[str, ...]],
    options: Mapping[str, Any],
    result: Prefmap3Result,
) -> Job:
    """The job that gives `result`, which was fitted to `scores` with `options`."""
    if max(map(len, chosen)) > MOST_CODES:
        raise InputError(f"--write-deck: a deck gives a row at most {MOST_CODES} analyses")
    sizes = {"NROW": len(scores.rows), "NCOL": len(result.labels), "NDIM": result.dims}
    values = sizes | prefmap.common_parameters(scores, options, result.preferred)
    scores = replace(scores, columns=result.labels)
    return Job(scores.name, values, list(chosen), result.coordinates, scores)


def print_chosen(listing: Listing, chosen: Sequence[tuple[str, ...]]) -> None:
    """`chosen` holds the codes of every row. PREFMAP's sections follow."""
    sets = [(" ".join(codes), rows) for codes, rows in Counter(chosen).items()]
    listing.table("analyses asked for", ["codes", "rows"], sets)
