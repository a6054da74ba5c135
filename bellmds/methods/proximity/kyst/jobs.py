"""From the cards of a KYST or MDSCAL deck to a job, and back."""

import textwrap
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from bellmds.cards.deck import Deck
from bellmds.cards.images import TEXT_COLUMNS, Card, CardError, Mend
from bellmds.cards.punching import (
    PunchedMatrix,
    label_deck,
    punch_matrix,
    read_label_deck,
    read_matrix,
)
from bellmds.methods.proximity.kyst.data_decks import (
    DATA_SETTINGS,
    DataDeck,
    data_cards,
    read_data_deck,
    with_weights,
)
from bellmds.methods.proximity.kyst.phrases import (
    ACTION,
    Spoken,
    default_settings,
    phrase_for,
    phrases_on,
)
from bellmds.tables.table import numbered

GIVEN = "given"  # the start, after a CONFIGURATION deck


@dataclass(frozen=True, eq=False)
class Compute:
    """All that is in force at one COMPUTE."""

    settings: Mapping[str, Any]
    decks: tuple[DataDeck, ...]
    configuration: PunchedMatrix | None = None
    labels: tuple[str, ...] | None = None
    echo: tuple[str, ...] = ()  # the control cards since the last COMPUTE
    doubts: tuple[str, ...] = ()

    @property
    def dimensionalities(self) -> range:
        settings = self.settings
        return range(settings["dimmax"], settings["dimmin"] - 1, -settings["dimdif"])


@dataclass(frozen=True, eq=False)
class Job:
    program: str
    computes: tuple[Compute, ...]
    routines: Mapping[str, Spoken] = field(default_factory=dict)  # each with the phrase that asks

    @property
    def dims(self) -> tuple[int, ...]:
        return tuple(dims for compute in self.computes for dims in compute.dimensionalities)


def read_job(cards: Deck, program: str) -> Job:
    reader = _Reader(cards, program)
    while not reader.stopped:
        reader.control_card()
    cards.finish()
    return Job(program, tuple(reader.computes), reader.routines)


class _Reader:
    def __init__(self, cards: Deck, program: str) -> None:
        self.cards, self.program = cards, program
        self.settings = default_settings(program)
        self.spoken: dict[str, Spoken] = {}  # the phrase that last changed each setting
        self.decks: list[DataDeck] = []
        self.configuration: PunchedMatrix | None = None
        self.labels: tuple[str, ...] | None = None
        self.row_names: tuple[str, ...] | None = None  # under --labels-from
        self.recent: dict[str, Spoken] = {}  # the actions since the last COMPUTE
        self.echo: list[str] = []
        self.computes: list[Compute] = []
        self.routines: dict[str, Spoken] = {}
        self.stopped = False

    def control_card(self) -> None:
        closing = ["STOP"] if self.computes and not self.recent else ["COMPUTE", "STOP"]
        card = self.cards.card(" and ".join(closing), usual=closing[0] if self.decks else "")
        spoken, actions = list(phrases_on(card, self.cards.remarks)), []
        for one in spoken:
            self.cards.note(card, one.phrase.text(one.value))
            if one.phrase.setting == ACTION:
                actions.append(one)
            else:
                self.change(one.phrase.setting, one.value, one)
        self.echo.append(self.without_remark(card, spoken[-1].span[1] if spoken else 0))
        for action in actions:
            if self.stopped:
                raise action.error("nothing can follow STOP")
            getattr(self, f"on_{action.value.lower()}")(action)
            if action.value != "COMPUTE":
                self.recent[action.value] = action

    def without_remark(self, card: Card, end: int) -> str:
        remark = card.text[end:].lstrip(", \t")
        if not self.cards.remarks or not remark:
            return card.text
        self.cards.note(card, f"remark, ignored: {remark}")
        with suppress(CardError):
            first = next(phrases_on(card.added(remark)))
            if remark[: first.span[1]].upper().count("=") or first.span[1] == len(remark):
                self.cards.doubt(
                    "remarks that look like phrases",
                    f"{card.place(len(card.text) - len(remark))}: {remark!r} is ignored as a "
                    "remark. If it is a phrase, put a comma before it.",
                )
        return card.text[:end]

    def change(self, setting: str, value: Any, phrase: Spoken) -> None:
        if self.program == "mdscal" and (value == "torsca" or setting == "pre_iterations"):
            raise phrase.error("MDSCAL has no TORSCA start. Run the deck with KYST.")
        self.settings[setting], self.spoken[setting] = value, phrase
        if setting == "start":
            self.settings["save_configuration"] = False

    def on_data(self, action: Spoken) -> None:
        if "DATA" not in self.recent and not self.settings["save_data"]:
            self.decks = []
        deck = read_data_deck(self.cards, self.settings)
        if deck.settings["split"] == "none" and self.decks:
            own, before = (_regression_of(one) for one in (deck, self.decks[-1]))
            if own != before:
                raise action.error(
                    "under SPLIT=NOMORE this deck joins the list before it, so it must have the "
                    "same REGRESSION"
                )
        self.decks.append(deck)
        if len(self.decks) == 1:
            self.row_names = self.cards.row_names.labels(
                "the data", deck.points, deck.points_of_rows
            )
        for name in ("dfunction", "wfunction"):
            if self.settings[name]:
                self.routines.setdefault(name, self.spoken[name])
        if self.settings["regression"][0] == "multivariate":
            self.routines.setdefault("multivariate", self.spoken["regression"])

    def on_weights(self, action: Spoken) -> None:
        if not self.decks:
            raise action.error("a WEIGHTS deck must come after the data deck that it weights")
        self.decks[-1] = with_weights(self.cards, self.decks[-1])

    def on_configuration(self, action: Spoken) -> None:
        self.configuration = read_matrix(self.cards)
        self.change("start", GIVEN, action)

    def on_labels(self, action: Spoken) -> None:
        labels = read_label_deck(self.cards)
        if "LABELS" in self.recent and labels != self.labels:
            card = self.recent["LABELS"].card.number
            raise action.error(f"these labels differ from those that follow card {card}")
        self.labels = labels

    def on_compute(self, action: Spoken) -> None:
        if not self.decks:
            raise action.error("COMPUTE needs a DATA deck before it")
        settings, points = dict(self.settings), max(deck.points for deck in self.decks)
        if "DATA" in self.recent and "LABELS" not in self.recent and not settings["save_data"]:
            self.labels = None
        if self.row_names:
            self.labels = self.row_names + numbered(points)[len(self.row_names) :]
        if settings["dimmin"] > settings["dimmax"]:
            if "dimmin" in self.spoken:
                raise self.spoken["dimmin"].error(
                    f"DIMMIN exceeds DIMMAX, which is {settings['dimmax']}"
                )
            settings["dimmin"] = settings["dimmax"]
        if settings["fix"] > points:
            raise self.spoken["fix"].error(f"FIX exceeds the number of points, which is {points}")
        if self.labels and len(self.labels) != points:
            place = self.recent.get("LABELS", action)
            raise place.error(
                f"there are {len(self.labels)} labels, but {points} points in the data"
            )
        start = self.configuration if settings["start"] == GIVEN else None
        if settings["save_configuration"] and self.computes:
            before = max(deck.points for deck in self.computes[-1].decks)
            self.require_points("the saved configuration", before, points, "save_configuration")
        elif start:
            self.require_points("the configuration", len(start.values), points, "start")
        echo, doubts = tuple(self.echo), tuple(self.too_late())
        self.computes.append(Compute(settings, tuple(self.decks), start, self.labels, echo, doubts))
        self.echo, self.recent = [], {}

    def require_points(self, what: str, count: int, points: int, setting: str) -> None:
        if count != points:
            raise self.spoken[setting].error(
                f"{what} has {count} points, but the data have {points}"
            )

    def too_late(self) -> Iterable[str]:
        for name in DATA_SETTINGS:
            if self.settings[name] != self.decks[-1].settings[name]:
                phrase = self.spoken[name]
                yield (
                    f"{phrase.card.place(*phrase.span)}: {phrase_for(name, phrase.value)} has no "
                    "effect on this COMPUTE, since it comes after the DATA card."
                )

    def on_stop(self, action: Spoken) -> None:
        if self.recent or not self.computes:
            error = action.error("expected COMPUTE before STOP, or the cards before it do nothing")
            if self.decks:
                cards = action.card.added("COMPUTE"), action.card
                error.mend = Mend("Put a card with COMPUTE before it.", cards)
            raise error
        self.stopped = True


def _regression_of(deck: DataDeck) -> tuple[Any, Any]:
    regression, shape = deck.settings["regression"], map(deck.settings.get, ("constant", "slope"))
    return regression, regression[0] == "polynomial" and tuple(shape)


def write_job(job: Job) -> list[str]:
    """Cards that read back as `job`, with only the phrases that change something."""
    in_force, cards = default_settings(job.program), []
    decks_held: tuple[DataDeck, ...] = ()

    def control(wanted: Mapping[str, Any], action: str) -> None:
        changes = {name: value for name, value in wanted.items() if in_force[name] != value}
        in_force.update(changes)
        text = ", ".join([*(phrase_for(*change) for change in changes.items()), action])
        cards.extend(textwrap.wrap(text, TEXT_COLUMNS - 2, break_on_hyphens=False))

    for compute in job.computes:
        kept = len(decks_held) if compute.decks[: len(decks_held)] == decks_held else 0
        for deck in compute.decks[kept:]:
            control({**deck.settings, "save_data": kept > 0}, "DATA")
            cards += data_cards(deck, deck.values, deck.title)
            if deck.weights is not None:
                cards += ["WEIGHTS", *data_cards(deck, deck.weights, "WEIGHTS")]
        if compute.decks[kept:] or compute.labels != job.computes[0].labels:
            cards += label_deck(compute.labels)
        decks_held = compute.decks
        if compute.configuration:
            cards += punch_matrix(compute.configuration)
            in_force["start"] = GIVEN
        if compute.configuration or in_force["start"] != compute.settings["start"]:
            in_force["save_configuration"] = False  # as any new start does when it is read
        names = ["start", *(n for n in compute.settings if n not in (*DATA_SETTINGS, "save_data"))]
        control({name: compute.settings[name] for name in names}, "COMPUTE")
    return [*cards, "STOP"]
