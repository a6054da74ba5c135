"""How a result's fields are declared. Its tables, listing, report and comparison follow from this.

    @result("pcoa", "principal coordinates analysis", freedom="sign", fit="vaf")
    class PcoaResult(Result):
        kind: str
        vaf: float
        coordinates: OnAxes = points("principal coordinates")
        eigenvalues: Array = column("eigenvalues", "eigenvalue", rows=NUMBERED)

A plain field of words is a setting, and one of a number is a figure of the fit. Any other plain
field is only stored, and if it holds numbers then `exempt` must say that they are not compared.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar, dataclass_transform

T = TypeVar("T")

NUMBERED, AXES = "1, 2, 3", "dim1, dim2"  # in place of a field that labels the rows
_SCALARS = {
    "setting": (str, bool, str | None),
    "number": (int, float, int | None, float | None),
}


@dataclass(frozen=True)
class Part:
    """One field of a result, or something that is derived from its fields."""

    kind: str  # setting, number, remark, column, points, matrix, table or tables
    title: str = ""  # in plain words
    table: str = ""  # its name in `tables()`, if that is not the field's own
    rows: str = "labels"  # the field that labels the rows
    columns: str = ""  # the heading of a column, or the field that labels those of a matrix
    listed: bool = True  # if not, or without a title, only --full-listing has it
    compared: bool = True
    in_units: bool = False  # of the data, so that it may be of any size
    unsigned: bool = False  # points that follow the order of the axes, but not their signs
    frame: str = ""  # points of one frame share their axes
    chart: str = ""  # the name of a bar chart of a column
    caption: str = ""  # how to read that chart
    is_large: bool = False  # so that it is made only when it is asked for by name
    default: Any = ...  # for none
    name: str = ""
    is_derived: bool = False


def setting(title: str = "", **more: Any) -> Any:
    return Part("setting", title, **more)


def number(title: str = "", **more: Any) -> Any:
    return Part("number", title, **more)


def column(table: str, heading: str, title: str = "", **more: Any) -> Any:
    """A value for each row. The first column of a table gives its title and its rows."""
    return Part("column", title, table, columns=heading, **more)


def points(title: str = "", rows: str = "labels", **more: Any) -> Any:
    """Rows with a value on each axis."""
    return Part("points", title, rows=rows, **more)


def matrix(title: str, rows: str, columns: str, **more: Any) -> Any:
    return Part("matrix", title, rows=rows, columns=columns, **more)


def table(title: str = "", **more: Any) -> Part:
    """For a method that gives a Table, or None."""
    return Part("table", title, **more)


def records(title: str, columns: str, label: str = "name", **more: Any) -> Any:
    """For a tuple of records: a table with a row for each, and these of their fields."""
    return Part("table", title, rows=label, columns=columns, compared=False, **more)


def tables(patterns: str, listed: bool = False) -> Part:
    """For a method that gives {name: (title, Table)}. `patterns` match all possible names."""
    return Part("tables", listed=listed, table=patterns)


REMARKS = Part("remark")  # for a method that gives sentences on the model


class Derived(Generic[T]):
    """A property that is also a part."""

    def __init__(self, part: Part, function: Callable[[Any], T]) -> None:
        self.part, self.function = replace(part, is_derived=True, compared=False), function
        self.__doc__ = function.__doc__

    def __get__(self, instance: Any, owner: Any = None) -> T:
        return self if instance is None else self.function(instance)  # type: ignore[return-value]


def derived(part: Part) -> Callable[[Callable[[Any], T]], Derived[T]]:
    return lambda function: Derived(part, function)


@dataclass_transform(kw_only_default=True, eq_default=False, frozen_default=True)
def result(
    program: str = "",
    title: str = "",
    *,
    fit: str = "",
    charts: str = "",
    exempt: str = "",
    **comparing: Any,
) -> Callable[[type[T]], type[T]]:
    """Make a class of results. Without a `program`, it is one that others extend.

    `fit` is the field that sums up the fit, and `charts` has the patterns of its own charts' names.
    `comparing` are the fields of `quantities.Program`, such as `freedom`.
    """

    def decorate(kind: Any) -> Any:
        bases = [kind] if "parts" in vars(kind) else kind.__bases__[::-1]  # a mixin adds its own
        parts = {n: one for base in bases for n, one in getattr(base, "parts", {}).items()}
        for name, hint in inspect.get_annotations(kind).items():
            part = vars(kind).get(name)
            if isinstance(part, Part):
                setattr(kind, name, _field(part.default))
            elif name[0] != "_":
                part = next((Part(k) for k, hints in _SCALARS.items() if hint in hints), None)
            if isinstance(part, Part):
                parts[name] = replace(part, name=name)
        own = {name: one.part for name, one in vars(kind).items() if isinstance(one, Derived)}
        kind.parts = parts | {name: replace(part, name=name) for name, part in own.items()}
        kind.exempt = frozenset(exempt.split()).union(*(getattr(b, "exempt", ()) for b in bases))
        inherited = {n: v for base in bases for n, v in getattr(base, "comparing", {}).items()}
        kind.comparing = inherited | comparing
        given = {"program": program, "title": title, "fit_measure": fit, "own_charts": charts}
        for name, value in given.items():
            if value:
                setattr(kind, name, value)
        return dataclass(frozen=True, kw_only=True, repr=False, eq=False)(kind)

    return decorate


def _field(default: Any) -> Any:
    if callable(default):
        return field(default_factory=default)
    return field() if default is ... else field(default=default)


def groups(kind: Any) -> dict[str, list[Part]]:
    """The parts that make each table of a result, in the order of their declaration."""
    found: dict[str, list[Part]] = {}
    for part in kind.parts.values():
        if part.kind not in ("setting", "number", "remark"):
            found.setdefault(part.table or part.name.lstrip("_"), []).append(part)
    return found


def label(part: Part) -> str:
    return part.title or part.name.strip("_").replace("_", " ")
