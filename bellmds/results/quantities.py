"""The terms in which a program's `comparing.py` says what its results hold."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

# What may differ between two configurations that are the same solution.
FREEDOMS = {
    "none": "as they stand",
    "sign": "up to the sign of each axis",
    "reversal": "up to the direction of each axis",
    "order": "up to the order and sign of axes",
    "factors": "up to the order of axes and signs that cancel",
    "rigid": "up to rotation, reflection and shift",
    "similarity": "up to rotation, reflection, shift and scale",
}


class Kind(Enum):
    NUMBER = "one number"
    HISTORY = "a number for each iteration"
    SPECTRUM = "a number for each axis, of which a listing may print only some"
    COLUMN = "a number for each labelled row"
    POINTS = "labelled rows on the axes, which move with them"
    WEIGHTS = "labelled rows on the axes, which follow their order but not their signs"
    SQUARE = "a matrix whose columns are its rows"


@dataclass(frozen=True)
class Quantity:
    """Something to compare, and where each form of output keeps it.

    One with a `*` in `field` has parts, such as the ideal points of each model. A group called
    `part` in `heading` and `punched` then says which.
    """

    name: str
    kind: Kind
    heading: str  # a pattern for a whole line of a listing; NUM stands for a NUMBER's value
    field: str | None = ""  # the path in a result: "" if it is `name`, None if only in listings
    labels: str = "labels"  # the path of its row labels
    punched: str = ""  # a pattern for "KEYWORD: TITLE"
    column: int = 0  # in the listing, of those with decimals, where only one is compared
    parts: str = ".+"  # which parts count
    part_names: str = ""  # the path of their names, where they stand in a list
    frame: str = ""  # quantities of one frame share their axes
    freedom: str | None = None  # of its frame, if that is not the program's
    repeated: str = "opens"  # a second one "opens" a new solution, "replaces" or "extends" this
    keywords: str = ""  # found in its heading in others' listings; tried if `heading` is not there
    root_keywords: str = ""  # the same, for a table of its square roots

    @property
    def on_axes(self) -> bool:
        return self.kind in (Kind.POINTS, Kind.WEIGHTS)


@dataclass(frozen=True)
class Variant:
    """An option under which a program's model has another freedom."""

    field: str  # of a result
    echo: str  # a pattern for the same in a listing or a punched title, whose group is the value
    freedom: Callable[[Any], str | None]  # at that value, if it is not the usual one


@dataclass(frozen=True)
class Options:
    """How a listing and a result state the options of the model, by their names in `fit`."""

    echoes: Mapping[str, Callable[[str], Mapping[str, Any]]]  # by a pattern, for its last group
    of_result: Callable[[Callable[[str], Any]], Mapping[str, Any]]  # given a reader of its fields
    tidied: Callable[[Mapping[str, Any]], Mapping[str, Any]] = dict  # all the echoes, as one set
    phrases: Mapping[tuple[str, Any], str] | None = None  # the cards' words for some values


@dataclass(frozen=True)
class Refitting:
    """How a given configuration is measured against the data."""

    holding: Callable[[Any], Mapping[str, Any]]  # the options of `fit` that keep it as it is
    of_deck: Callable[..., Callable[..., Any]]  # from a job and a solution's index, a bound `fit`


@dataclass(frozen=True)
class Program:
    quantities: tuple[Quantity, ...]
    freedom: str
    family: str = ""  # programs of one family can be compared with each other
    fit: str = ""  # the quantity that an iteration seeks, where there are local optima
    main: str = "coordinates"  # without this, two solutions cannot be called the same
    signature: str = ""  # a pattern that only this program's listing has
    fallback: bool = False  # other programs' listings have its signature too, so it is tried last
    punches_only: str = ""  # the keyword of a punched file with no other, which suggests it
    variant: Variant | None = None
    part_aliases: Mapping[str, str] | None = None  # what headings call the parts
    section: str = ""  # a pattern for a line that names the `part` of the tables below it
    options: Options | None = None
    refitting: Refitting | None = None

    @property
    def has_axes(self) -> bool:
        """If not, as with a tree or a test, its solutions are paired only by their order."""
        return self.quantity(self.main).on_axes

    def quantity(self, name: str) -> Quantity:
        return next(one for one in self.quantities if one.name == name.partition(" ")[0])
