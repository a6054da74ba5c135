"""The control cards of KYST and MDSCAL: a table of phrases, and the reader that follows it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from typing import Any, NamedTuple

from bellmds.cards.fields import field_value, mended_number, not_a_number
from bellmds.cards.images import REMARK, Card, CardError, Mend
from bellmds.core.checks import MOST_DIMS, MOST_ITERATIONS, MOST_REPEATS
from bellmds.core.errors import suggestion
from bellmds.methods.proximity.kyst.model import LEAST_EXPONENT, MOST_EXPONENT
from bellmds.methods.proximity.kyst.parts import MOST_DEGREE, MOST_VARIATES

SIGNIFICANT_LETTERS = 6
ACTION = "action"  # the setting of a phrase that acts at the end of its card
_TOKEN = re.compile(r"[^\s,=]+")
_BEGINS_DATA = "0123456789.+-("
_ANY = (-float("inf"), float("inf"))


@dataclass(frozen=True)
class Phrase:
    """`words` sets `setting` to `value`. If a number follows, to that, or to (value, number)."""

    words: str
    setting: str
    value: Any = None
    within: tuple[float, float] | None = None  # whole numbers, if these are

    def text(self, value: Any) -> str:
        if self.within is None:
            return self.words
        number = value if self.value is None else value[1]
        return f"{self.words}={repr(number).upper()}"

    def gives(self, value: Any) -> bool:
        if self.within is None:
            return bool(value == self.value)
        return self.value is None or (isinstance(value, tuple) and value[0] == self.value)


def _choices(setting: str, prefix: str = "", **values: Any) -> list[Phrase]:
    return [Phrase(prefix + word.replace("_", "-"), setting, v) for word, v in values.items()]


def _number(word: str, setting: str, least: float, most: float) -> Phrase:
    return Phrase(word, setting, within=(least, most))


_PLOTS = {"ALL": "all", "SOME": "some", "NONE": "none"}
PHRASES = (
    *(Phrase(word, ACTION, word) for word in ("DATA", "WEIGHTS", "CONFIGURATION", "LABELS")),
    *(Phrase(word, ACTION, word) for word in ("COMPUTE", "STOP")),
    *(_number(word, word.lower(), 1, MOST_DIMS) for word in ("DIMMAX", "DIMMIN", "DIMDIF")),
    _number("R", "minkowski", LEAST_EXPONENT, MOST_EXPONENT),
    *_choices("shape", MATRIX="full", LOWERHALFMATRIX="lower half", UPPERHALFMATRIX="upper half"),
    *_choices("shape", LOWERCORNERMATRIX="lower corner", UPPERCORNERMATRIX="upper corner"),
    *_choices("diagonal", "DIAGONAL=", PRESENT=True, ABSENT=False),
    *_choices("block_diagonal", "BLOCKDIAGONAL=", YES=True, NO=False),
    _number("CUTOFF", "cutoff", *_ANY),
    *_choices("dfunction", DFUNCTION=True, NODFUNCTION=False),
    *_choices("wfunction", WFUNCTION=True, NOWFUNCTION=False),
    *(_number(f"{c}CON{k}", f"{c.lower()}con{k}", *_ANY) for c in "DW" for k in range(1, 6)),
    *_choices("split", "SPLIT=", BYROWS="rows", BYGROUPS="groups", BYDECKS="decks", NOMORE="none"),
    *_choices("regression", "REGRESSION=", ASCENDING="ascending", DESCENDING="descending"),
    Phrase("REGRESSION=POLYNOMIAL", "regression", "polynomial", (1, MOST_DEGREE)),
    Phrase("REGRESSION=MULTIVARIATE", "regression", "multivariate", (1, MOST_VARIATES)),
    *_choices("constant", "REGRESSION=", CONSTANT=True, NOCONSTANT=False),
    *_choices("slope", "SLOPE=", FREE="free", RISING="rising", FALLING="falling"),
    *_choices("ties", PRIMARY="primary", SECONDARY="secondary"),
    *_choices("formula", SFORM1=1, SFORM2=2),
    *_choices("start", TORSCA="torsca", ARBITRARY="arbitrary", CLASSICAL="classical"),
    Phrase("RANDOM", "start", "random", (0, 10**15)),
    _number("PRE-ITERATIONS", "pre_iterations", 0, 1000),
    *_choices("save_configuration", "SAVE=", CONFIGURATION=True, NOCONFIGURATION=False),
    *_choices("save_data", "SAVE=", DATA=True, NODATA=False),
    _number("FIX", "fix", 0, 10**9),
    *_choices(
        "orientation", "COORDINATES=", ROTATE="rotate", STANDARDIZE="standardise", AS_IS="as-is"
    ),
    _number("ITERATIONS", "iterations", 0, MOST_ITERATIONS),
    _number("STRMIN", "min_stress", 0.0, float("inf")),
    _number("SRATST", "sratst", 0.0, 1.0),
    _number("SFGRMN", "min_gradient", 0.0, float("inf")),
    _number("COSAVW", "cosine_weight", 0.0, 1.0),
    _number("ACSAVW", "abs_cosine_weight", 0.0, 1.0),
    *_choices("optimizer", "OPTIMIZER=", KRUSKAL="kruskal", LBFGS="lbfgs"),
    _number("STARTS", "starts", 0, MOST_REPEATS),
    _number("SEED", "seed", 0, 10**15),
    *_choices("print_data", "PRINT=", DATA=True, NODATA=False),
    *_choices("history", "PRINT=", HISTORY=True, NOHISTORY=False),
    *_choices("distances", "PRINT=", DISTANCES=True, NODISTANCES=False),
    *_choices("scatter_plots", "PLOT=SCATTER=", **_PLOTS),
    *_choices("configuration_plots", "PLOT=CONFIGURATION=", **_PLOTS),
    *_choices("cards", CARDS=True, NOCARDS=False),
)

_COMMON_DEFAULTS = (
    "DIMMAX=2 DIMMIN=2 DIMDIF=1 R=2.0 MATRIX DIAGONAL=PRESENT BLOCKDIAGONAL=NO NODFUNCTION "
    "NOWFUNCTION SPLIT=BYDECKS REGRESSION=ASCENDING REGRESSION=CONSTANT PRIMARY PRE-ITERATIONS=1 "
    "SAVE=NOCONFIGURATION SAVE=NODATA FIX=0 ITERATIONS=50 STRMIN=.01 SRATST=.999 SFGRMN=0 "
    "COSAVW=.66666 ACSAVW=.66666 OPTIMIZER=KRUSKAL STARTS=1 SEED=0 PRINT=NODATA PRINT=HISTORY "
    "PRINT=NODISTANCES PLOT=SCATTER=SOME PLOT=CONFIGURATION=SOME CARDS SLOPE=FREE "
    + " ".join(f"{c}CON{k}=0" for c in "DW" for k in range(1, 6))
)
_OWN_DEFAULTS = {
    "kyst": "CUTOFF=-1.23E20 SFORM1 TORSCA COORDINATES=ROTATE",
    "mdscal": "CUTOFF=0 SFORM2 ARBITRARY COORDINATES=STANDARDIZE",
}


class Spoken(NamedTuple):
    """A phrase as it stands on a card."""

    phrase: Phrase
    value: Any
    card: Card
    span: tuple[int, int]

    def error(self, message: str) -> CardError:
        mend = self.card.mend("Correct the phrase, or remove it.", *self.span)
        return self.card.error(
            message, *self.span, mend=None if self.phrase.setting == ACTION else mend
        )


def default_settings(program: str) -> dict[str, Any]:
    return dict(_defaults(program))


@cache
def _defaults(program: str) -> dict[str, Any]:
    text = f"{_COMMON_DEFAULTS} {_OWN_DEFAULTS[program]}"
    return {one.phrase.setting: one.value for one in phrases_on(Card("defaults", 1, text, text))}


def phrase_for(setting: str, value: Any) -> str:
    return next(p for p in PHRASES if p.setting == setting and p.gives(value)).text(value)


def phrases_on(card: Card, remarks: bool = False) -> Iterator[Spoken]:
    """With `remarks`, they end at a blank after a phrase that is not beside a comma."""
    tokens = list(_TOKEN.finditer(card.text))
    position, head, remark = 0, None, None
    while position < len(tokens):
        start = tokens[position].start()
        end = tokens[position - 1].end() if position else start
        # In PRINT=DATA=DISTANCES, the last word continues the chain that PRINT began.
        chained = "=" in card.text[end:start]
        if not chained and REMARK.search(card.text[end:start]):
            remark = remark or start
            if remarks:
                return
        continues = (
            chained and head and _matching(_matching(PHRASES, 0, head), 1, tokens[position][0])
        )
        try:
            phrase, position = _phrase_at(card, tokens, position, head if continues else None)
            value, head = phrase.value, phrase.words.partition("=")[0]
            if phrase.within:
                number = _number_at(card, tokens, position, phrase, start)
                value, position = number if value is None else (value, number), position + 1
        except CardError as error:
            raise (_as_a_remark(error, remark, tokens[position]) if remark else error) from None
        yield Spoken(phrase, value, card, (start, tokens[position - 1].end()))


def _as_a_remark(error: CardError, start: int, word: re.Match[str]) -> CardError:
    error.args = (f"{error}\nIf a remark begins in column {start + 1}, add --remarks.",)
    is_a_slip = _nearest(word[0], _known_words(), 0.8) or word.string[word.end() :][:1] == "="
    if not is_a_slip or word.start() > start:
        error.mend = error.card.mend("Add --remarks, or remove the remark.", start)
    return error


def _word(phrase: Phrase, depth: int) -> str:
    return [*phrase.words.split("="), ""][depth]


def _matching(phrases: Sequence[Phrase], depth: int, word: str) -> list[Phrase]:
    stem = word.upper()[:SIGNIFICANT_LETTERS]
    return [one for one in phrases if _word(one, depth)[:SIGNIFICANT_LETTERS] == stem]


def _phrase_at(
    card: Card, tokens: Sequence[re.Match[str]], position: int, head: str | None
) -> tuple[Phrase, int]:
    candidates, depth = (_matching(PHRASES, 0, head), 1) if head else (list(PHRASES), 0)
    begun = tokens[position].start()
    while _word(candidates[0], depth):
        words = list(dict.fromkeys(_word(one, depth) for one in candidates))
        so_far = "=".join(candidates[0].words.split("=")[:depth])
        expected = f"expected {', '.join(words)} after {so_far}"
        if position == len(tokens):
            mend = card.mend(f"Add one of them after {so_far}.", begun)
            raise card.error(expected, *tokens[-1].span(), mend=mend)
        token = tokens[position]
        if not (candidates := _matching(candidates, depth, token[0])):
            message = (
                f"{expected}.{suggestion(token[0].upper(), words)}" if depth else _unknown(token[0])
            )
            mend = _mended_word(card, begun, token, words if depth else _known_words())
            raise card.error(message, *token.span(), mend=mend)
        position, depth = position + 1, depth + 1
    return candidates[0], position


def _known_words() -> list[str]:
    return [*(_word(one, 0) for one in PHRASES), *(one.words for one in PHRASES)]


def _nearest(word: str, known: Sequence[str], likeness: float = 0.6) -> str | None:
    whole = (one for one in known if one.rpartition("=")[2] == word.upper())
    return next(whole, None) or next(
        iter(get_close_matches(word.upper(), known, 1, likeness)), None
    )


def _mended_word(card: Card, begun: int, token: re.Match[str], known: Sequence[str]) -> Mend:
    if not card.text[: token.start()].strip() and token[0][0] in _BEGINS_DATA:
        return Mend("Remove this card, or correct the counts above it.", (), moves_cards=True)
    end = token.end() + len(re.split(r"[\s,]", card.text[token.end() :])[0])
    if _is_datafile(token[0]):
        return card.mend("Replace it by DATA and the cards of the data.", begun, end)
    if meant := _nearest(token[0], known):
        return card.mend(f"Punch {meant}.", *token.span(), meant)
    return card.mend("Correct the phrase, or remove it.", begun, end)


def _is_datafile(word: str) -> bool:
    return word.upper()[:SIGNIFICANT_LETTERS] == "DATAFILE"[:SIGNIFICANT_LETTERS]


def _unknown(word: str) -> str:
    if _is_datafile(word):
        return (
            "DATAFILE is a real option of KYST-2A, but its syntax is not known. Copy the cards of "
            "the file into the deck, after a DATA card and its title, parameter and format cards. "
            "Or give the file to bellmds kyst as a table."
        )
    if word[0] in _BEGINS_DATA:
        return (
            f"expected a control phrase, but found {word[:20]!r}. If this card belongs to the deck "
            "before it, a count on that deck's parameter card is too small, or its shape is wrong."
        )
    by_last_word = {one.words.rpartition("=")[2]: one.words for one in reversed(PHRASES)}
    if word.upper() in by_last_word:
        return f"unknown phrase {word!r}. Did you mean {by_last_word[word.upper()]}?"
    return f"unknown phrase {word[:40]!r}.{suggestion(word.upper(), _known_words())}"


def _number_at(
    card: Card, tokens: Sequence[re.Match[str]], position: int, phrase: Phrase, begun: int
) -> float:
    if position == len(tokens):
        mend = card.mend("Add the number.", begun)
        raise card.error(f"expected a number after {phrase.words}", *tokens[-1].span(), mend=mend)
    assert phrase.within
    token, (least, most) = tokens[position], phrase.within
    number = field_value(token[0])
    dropped = card.mend("Correct the number, or remove the phrase.", begun, token.end())
    if number is None:
        message = not_a_number(token[0], f"a number after {phrase.words}")
        mend = mended_number(card, *token.span(), None) or dropped
        raise card.error(message, *token.span(), mend=mend)
    whole = isinstance(least, int)
    if not least <= number <= most or (whole and number != int(number)):
        legal = f"{least:g} or more" if most == float("inf") else f"from {least:g} to {most:g}"
        kind = "a whole number" if whole else "a number"
        message = f"{phrase.words} takes {kind} {legal}, not {token[0]}"
        raise card.error(message, *token.span(), mend=dropped)
    return int(number) if whole else number
