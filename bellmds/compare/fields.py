"""Taking the quantities out of a result, or out of its JSON, which has the same fields."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bellmds.compare.figures import Figures, Reading
from bellmds.compare.programs import name_of
from bellmds.core.errors import InputError
from bellmds.results.quantities import Kind, Program, Quantity


def read_result(result: Any, program: Program, place: str) -> Reading:
    reading, name = Reading(), ""
    try:
        for quantity in program.quantities:
            name = quantity.name
            reading.figures.update(_figures(result, program, quantity))
        if program.variant:
            name = program.variant.field
            value = field_of(result, name)
            reading.freedom = None if value is None else program.variant.freedom(value)
    except (TypeError, ValueError, LookupError, OverflowError):
        raise InputError(f"{place}: {name} is not in the form that bellmds writes") from None
    main = reading.figures.get(program.main)
    dims = main.values.shape[1] if main else field_of(result, "dims")
    reading.dims = 0 if not program.has_axes else dims if isinstance(dims, int) else None
    if program.options:
        with suppress(TypeError, ValueError, LookupError):  # they only explain a difference
            reading.options = dict(program.options.of_result(partial(field_of, result)))
    return reading


def _figures(result: Any, program: Program, quantity: Quantity) -> Iterator[tuple[str, Figures]]:
    if quantity.field is None:
        return
    path = quantity.field or quantity.name
    if quantity.kind is Kind.HISTORY:
        history, measure = path.split(".")
        if steps := field_of(result, history):
            values = np.array([[field_of(step, measure)] for step in steps], dtype=float)
            serials = tuple(int(field_of(step, "iteration")) for step in steps)
            yield quantity.name, replace(Figures.exact(values), serials=serials)
        return
    for key, part in _parts(result, path, quantity):
        name, found = name_of(program, quantity, part), field_of(result, path, key)
        if name is None or found is None or not (values := np.array(found, dtype=float)).size:
            continue
        ways = {Kind.NUMBER: 0, Kind.SPECTRUM: 1, Kind.COLUMN: 1}.get(quantity.kind, 2)
        if values.ndim != ways:
            raise ValueError(name)
        values = values if ways == 2 else values.reshape(-1, 1)
        labels = None
        if quantity.kind not in (Kind.NUMBER, Kind.SPECTRUM):
            labels = tuple(map(str, field_of(result, quantity.labels, key)))
            if len(labels) != len(values):
                raise ValueError(name)
        yield name, Figures.exact(np.where(np.isfinite(values), values, np.nan), labels)


def _parts(result: Any, path: str, quantity: Quantity) -> list[tuple[Any, str | None]]:
    """The keys for which `*` stands, with their names."""
    if "*" not in path:
        return [(None, None)]
    holder = field_of(result, path.partition(".*")[0])
    if holder is None or isinstance(holder, Mapping):
        return [(key, key) for key in holder or ()]
    names = field_of(result, quantity.part_names) if quantity.part_names else None
    return [(k, str(names[k] if names else k + 1)) for k in range(len(holder))]


def field_of(value: Any, path: str, key: Any = None) -> Any:
    for step in path.split("."):
        if value is None:
            break
        if step == "*":
            value = value[key]
        else:
            value = value.get(step) if isinstance(value, Mapping) else getattr(value, step, None)
    return value
