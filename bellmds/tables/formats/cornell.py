"""The files of DECORANA, TWINSPAN and CANOCO.

A Cornell (CEP) file has a title, a format, a count, the samples, a sample numbered 0, then the
names of the species and of the samples, ten of eight columns to a card. CANOCO's free format has
FREE for the format, and the numbers of variables and samples for the count.
"""

import re
from collections import Counter

import numpy as np

from bellmds.cards.deck import Deck
from bellmds.cards.fields import field_value, not_a_number
from bellmds.cards.formats import NUMBER_CODES, Format
from bellmds.cards.images import Card
from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, counted, name_some
from bellmds.tables.advice import warn
from bellmds.tables.sparse import Couplets
from bellmds.tables.table import Table

_FORMAT = re.compile(r"[^\r\n]*(\r*\n|\r) *\( *(\d*X *, *)?I\d+ *,", re.IGNORECASE)
_NAME_WIDTH = 8
_NAMES_PER_CARD = 10
_COUNT = re.compile(r" *([0-9]+)(?:\D*[^\W\d_]{2}.*| *)")  # and perhaps a remark
_ZEROS = re.compile(r"[ 0.]+")
_MOST_UNUSED_NUMBERS = 1_000_000

_Samples = dict[int, dict[int, float]]  # by the numbers of sample and species
_FREE = re.compile(r"[^\r\n]*(\r*\n|\r)[ \t]*FREE[ \t]*[\r\n]\s*[0-9]+[ \t,]+[0-9]", re.IGNORECASE)
_WORD = re.compile(r"[^\s,]+")
_REPEATED = re.compile(r"(?:([0-9]{1,6})\*)?(.*)")  # 5*0 is five zeros


def looks_cornell(text: str) -> bool:
    return bool(_FORMAT.match(text[:400]) or _FREE.match(text[:1000]))


def read_cornell(text: str, name: str) -> Table:
    if _FREE.match(text[:1000]):
        return _free_format(Deck(text, name), name)
    deck = Deck(text, name, blanks="null")
    deck.title()
    layout = deck.format("the samples")
    codes = [step.code for step in layout.steps if step.code in NUMBER_CODES]
    if len(codes) < 2 or codes[0] != "I":
        raise layout.card.error("expected a format such as (I5,5(I5,F5.0)), with the sample first")
    condensed = codes[1] == "I" and len(codes) > 2
    count = _count(deck, layout, (len(codes) - 1) // 2 if condensed else None)
    samples = _samples(deck, layout, count, condensed)
    if not any(samples.values()):
        raise InputError(f"{name}: holds no data")
    last_species = max(max(one, default=0) for one in samples.values())
    _require_plausible_numbers(samples, last_species, name)
    species_names, sample_names = _names_on(deck.cards[deck.position :], last_species, max(samples))
    if len(sample_names) >= max(samples) + _NAMES_PER_CARD - (max(samples) - 1) % _NAMES_PER_CARD:
        warn(
            f"{name} has more cards of names than {last_species} species and {max(samples)} "
            f"samples need. The samples' names were taken to begin with {sample_names[0]}."
        )
    width = max(last_species, len(species_names))
    require_memory(300.0 * width, f"{name}, with {width:,} species,")
    cells = [(i, k - 1, v) for i, one in enumerate(samples.values()) for k, v in one.items()]
    *places, values = zip(*cells, strict=True)
    notes = [f"Cornell {'condensed' if condensed else 'full'} format"]
    notes.append(f"{counted(len(samples), 'sample')} by {width} species")
    if absent := [one for k, one in enumerate(sample_names, 1) if one and k not in samples]:
        notes.append(f"named but without cards, and left out: {name_some(absent)}")
    rows = _labels(sample_names, list(samples), notes)
    columns = _labels(species_names, list(range(1, width + 1)), notes)
    facts = {"columns_labelled": bool(species_names), "notes": tuple(notes)}
    return Couplets.at(values, places, (rows, columns), name, **facts)


def _count(deck: Deck, layout: Format, fields: int | None) -> int:
    """Couplets to a card, or variables: after the format, on the next card, or not given."""
    card, given = layout.card, layout.card.image.rpartition(")")[2].split()
    if not (given and given[0].isdecimal()):
        card = deck.card("the first sample")
        count = _COUNT.fullmatch(card.text)
        given = [count[1]] if count else []
        if not count or (fields is not None and (len(given[0]) > 4 or int(given[0]) > fields)):
            if fields is None:
                raise card.error("expected the number of variables")
            deck.position -= 1
            return fields
    if len(given[0]) > 9 or not int(given[0]):
        raise card.error(
            "expected the number of couplets (a species and its value) on a card, or the number "
            "of variables"
        )
    if fields is None or int(given[0]) > fields:
        deck.require(card, cards=1, values=int(given[0]))
    return int(given[0])


def _samples(deck: Deck, layout: Format, count: int, condensed: bool) -> _Samples:
    samples: _Samples = {}
    while True:
        if not deck.remaining:
            raise deck.last.error(
                "the file ends without the sample numbered 0 that closes the data"
            )
        if re.fullmatch(r"[ 0.]*", _next_text(deck)):
            blank = not deck.card("the closing card").text
            if blank and deck.remaining and re.fullmatch(r"[-+ .0-9]*", _next_text(deck)):
                continue  # a stray empty line
            while not condensed and _ZEROS.fullmatch(_next_text(deck)):
                deck.position += 1
            return samples
        sample, *fields = deck.numbers(layout, 1 + count * (1 + condensed), "a sample").tolist()
        deck.readings.clear()  # kept only for `bellmds check`
        if sample <= 0:
            return samples
        abundances = samples.setdefault(int(sample), {})
        numbers, values = (
            (fields[::2], fields[1::2]) if condensed else (range(1, count + 1), fields)
        )
        for species, value in zip(numbers, values, strict=True):
            if species < 0 or species % 1 or (value and not species):
                raise deck.last.error(f"the value {value:g} has no valid species number")
            if species in abundances:
                raise deck.last.error(f"sample {sample:.0f} has species {species:.0f} twice")
            if species:
                abundances[int(species)] = value


def _next_text(deck: Deck) -> str:
    return deck.cards[deck.position].text if deck.remaining else ""


def _require_plausible_numbers(samples: _Samples, last_species: int, name: str) -> None:
    """Every number up to the last becomes a column, so a slip would make millions of them."""
    used = len({species for one in samples.values() for species in one})
    if last_species - used > _MOST_UNUSED_NUMBERS:
        sample = next(number for number, one in samples.items() if last_species in one)
        raise InputError(
            f"{name}: sample {sample} has the species number {last_species}, though only {used} "
            "species occur. Check that card against the format, or number the species from 1."
        )


def _names_on(cards: list[Card], species: int, samples: int) -> tuple[list[str], list[str]]:
    """The names of species and of samples, which each begin on a new card.

    The largest species number says where the first list ends, unless a short card shows that
    it runs on.
    """
    starts = range(0, _NAME_WIDTH * _NAMES_PER_CARD, _NAME_WIDTH)
    names = [[card.image[k : k + _NAME_WIDTH].strip() for k in starts] for card in cards]
    cut = -(-species // _NAMES_PER_CARD)
    latest = len(cards) + (-samples // _NAMES_PER_CARD)
    cut = next((end for end in range(cut, latest + 1) if not names[end - 1][-1]), cut)
    lists = [name for card in names[:cut] for name in card], [n for c in names[cut:] for n in c]
    for listed in lists:
        while listed and not listed[-1]:
            listed.pop()
    return lists


def _labels(names: list[str], numbers: list[int], notes: list[str]) -> tuple[str, ...]:
    labels = [(names[k - 1] if k <= len(names) else "") or str(k) for k in numbers]
    times = Counter(labels)
    if repeated := [label for label in times if times[label] > 1]:  # eight letters are few
        notes.append(f"numbers added to the repeated names {name_some(repeated)}")
    pairs = zip(labels, numbers, strict=True)
    return tuple(f"{label} ({k})" if times[label] > 1 else label for label, k in pairs)


def _free_format(deck: Deck, name: str) -> Table:
    deck.position = 2
    while not (card := deck.card("the numbers of variables and samples")).text.strip():
        pass
    species, samples = (int(count[:9]) for count in re.findall(r"[0-9]+", card.text)[:2])
    if not species * samples:
        raise InputError(f"{name}: holds no data")
    deck.require(card, cards=samples, values=species * samples)
    values = np.array([_sample(deck, species, f"sample {k}") for k in range(1, samples + 1)])
    cards = deck.cards[deck.position :]
    if cards and re.fullmatch(r"[-+.,\s]*[0-9][-+.,\s0-9]*", cards[0].text):
        raise cards[0].error(f"expected names after {counted(samples, 'sample')}, not more values")
    species_names, sample_names = _names_on(cards, species, samples)
    notes = ["CANOCO's free format", f"{counted(samples, 'sample')} by {species} species"]
    rows = _labels(sample_names, list(range(1, samples + 1)), notes)
    columns = _labels(species_names, list(range(1, species + 1)), notes)
    return Table(values, rows, columns, name, bool(sample_names), bool(species_names), tuple(notes))


def _sample(deck: Deck, count: int, what: str) -> list[float]:
    """Each sample begins on a new line."""
    values: list[float] = []
    while len(values) < count:
        card = deck.card(what)
        for word in _WORD.finditer(card.image):
            times, number = _REPEATED.findall(word[0])[0]
            if not number or (value := field_value(number)) is None:
                raise card.error(not_a_number(word[0], f"a number in {what}"), *word.span())
            values += [value] * int(times or 1)
            if len(values) > count:
                raise card.error(
                    f"{what} has {count} values, but the line holds more", word.start()
                )
    return values
