"""What is compared for each program: all that its result declares, and what its cards add."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any, cast

from bellmds.compare.scanning import folded
from bellmds.core import programs
from bellmds.core.errors import InputError, name_some, suggestion
from bellmds.results.declared import AXES, NUMBERED, Part, groups, label
from bellmds.results.quantities import Kind, Program, Quantity

_NOT_PRINTED = "(?!)"
_BY_CHANCE = re.compile(r"\w*p_value|stability")  # another seed gives another figure


@cache
def described(name: str) -> Program:
    """A Bell Labs listing is laid out by hand, so its `comparing.py` says what stands where."""
    kind = programs.result_class(name)
    if programs.has_part(name, "comparing"):
        return cast(Program, programs.part(name, "comparing").PROGRAM)
    given = dict(kind.comparing)
    own = given.get("quantities", ())
    taken = {one.name for one in own} | kind.exempt
    found = [
        quantity
        for part in kind.parts.values()
        if part.compared and part.name not in taken and not _BY_CHANCE.fullmatch(part.name)
        if (quantity := _quantity(kind, part))
    ]
    usual: dict[str, Any] = {"freedom": "none", "signature": kind.title}
    if "starts" in kind.__dataclass_fields__:  # so there may be local optima
        usual["fit"] = kind.fit_measure
    if "sought" in given:  # where that is not the figure that sums up the fit
        given["fit"] = given.pop("sought")
    usual.update(given, quantities=(*own, *found))
    return Program(**usual)


def _quantity(kind: Any, part: Part) -> Quantity | None:
    def pattern(title: str, ending: str = "") -> str:
        return re.sub("[()+]", r"\\\g<0>", title) + ending if title else _NOT_PRINTED

    name, heading = part.name, pattern(part.title)
    if part.kind == "number" and _holds_decimals(kind, part):
        return Quantity(name, Kind.NUMBER, pattern(label(part), " = NUM"))
    if part.kind == "points":
        punched = {"coordinates": "configuration:.*", "vectors": "vectors:.*"}.get(name, "")
        shape = Kind.WEIGHTS if part.unsigned else Kind.POINTS
        return Quantity(name, shape, heading, labels=part.rows, punched=punched, frame=part.frame)
    if part.kind == "column" and _holds_decimals(kind, part):
        beside = [one for one in groups(kind)[part.table] if _holds_decimals(kind, one)]
        first = groups(kind)[part.table][0]
        shape = Kind.SPECTRUM if first.rows in (NUMBERED, AXES) else Kind.COLUMN
        place = beside.index(part)
        return Quantity(name, shape, pattern(first.title), labels=first.rows, column=place)
    return None


def _holds_decimals(kind: Any, part: Part) -> bool:
    if part.is_derived:
        hint = getattr(kind, part.name).function.__annotations__["return"]
    else:
        hint = kind.__dataclass_fields__[part.name].type
    return "float" in str(hint)


def name_of(program: Program, quantity: Quantity, part: str | None) -> str | None:
    """`ideal_points U`, or None for a part that does not count."""
    if part is None:
        return quantity.name
    aliases = {folded(alias): own for alias, own in (program.part_aliases or {}).items()}
    part = aliases.get(folded(part), " ".join(part.upper().split()))
    return f"{quantity.name} {part}" if re.fullmatch(quantity.parts, part, re.IGNORECASE) else None


def quantity_name(given: str, among: Iterable[Program] = ()) -> str:
    """As a user gave it. By default, any program may have it."""
    name, _, part = str(given).strip().partition(" ")
    known: list[str] = []
    for program in among or map(described, programs.PROGRAMS):  # each must be imported
        known += [one.name for one in program.quantities if one.name not in known]
        if name.lower() in known:
            return f"{name.lower()} {part.upper()}".strip()
    advice = suggestion(name.lower(), known) or f" There are {name_some(known, 12)}."
    raise InputError(f"no quantity is called {name!r}.{advice}")
