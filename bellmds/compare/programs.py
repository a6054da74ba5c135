"""What is compared for each program: all that its result declares, and what its cards add."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, cast

from bellmds.compare.scanning import with_lookalikes
from bellmds.core import programs
from bellmds.results.declared import AXES, NUMBERED, Part, groups, label
from bellmds.results.quantities import Kind, Program, Quantity

_NOT_PRINTED = "(?!)"
_BY_CHANCE = re.compile(r"\w*p_value|stability")  # another seed gives another figure


class _Programs(Mapping[str, Program]):
    """Imports a program only when its entry is looked up."""

    def __getitem__(self, name: str) -> Program:
        if name not in programs.PROGRAMS:
            raise KeyError(name)
        return _program(name)

    def __iter__(self) -> Iterator[str]:
        return iter(programs.PROGRAMS)

    def __len__(self) -> int:
        return len(programs.PROGRAMS)


PROGRAMS = _Programs()


@cache
def _program(name: str) -> Program:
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
    part = " ".join(part.upper().split())
    part = (program.part_aliases or {}).get(part, part)
    counts = re.fullmatch(with_lookalikes(quantity.parts), part, re.IGNORECASE)
    return f"{quantity.name} {part}" if counts else None
