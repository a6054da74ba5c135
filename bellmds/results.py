"""What every result has in common, and the JSON form of results."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from itertools import chain
from typing import Any, ClassVar

import numpy as np

from bellmds import checks, programs
from bellmds.arrays import Array
from bellmds.errors import InputError, counted, import_optional
from bellmds.files import FilePath, write_text
from bellmds.json_files import JSON_FORMAT, read_json
from bellmds.plots.charts import Chart, Points, map_chart
from bellmds.plots.drawing import draw
from bellmds.tables.table import Table, axis_names

__all__ = ["Result", "read_json", "write_json"]

_VALUES_IN_A_PIECE = 50_000


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    """A fitted solution. Its arrays are read-only.

    A subclass repeats this decorator. Fields that begin with `_` stay out of the JSON.
    """

    program: ClassVar[str]
    fit_measure: ClassVar[str | None] = None  # the scalar field that sums up the fit

    # All that `tables` and `charts` can hold, so that a name can be checked before the work.
    table_names: ClassVar[str] = "coordinates"  # shell patterns, parted by blanks
    chart_names: ClassVar[str] = "map"

    labels: tuple[str, ...]
    coordinates: Array  # (points, dims)
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, _read_only(getattr(self, field.name)))

    @property
    def dims(self) -> int:
        return int(self.coordinates.shape[1])

    @property
    def direction(self) -> str:
        """A sentence on what large values in the data were taken to mean, where that is open."""
        return ""

    def __repr__(self) -> str:
        facts = [counted(len(self.labels), "point"), counted(self.dims, "dimension")]
        if self.fit_measure:
            facts.append(f"{self.fit_measure} {getattr(self, self.fit_measure):.5g}")
        if not getattr(self, "converged", True):
            facts.append("not converged")
        if self.warnings:
            facts.append(counted(len(self.warnings), "warning"))
        return f"<{self.program} result: {', '.join(facts)}>"

    def tables(self) -> dict[str, Table]:
        """The result's labelled tables by name, the main one first."""
        return {"coordinates": Table(self.coordinates, self.labels, axis_names(self.dims))}

    def charts(self) -> dict[str, Chart]:
        """Descriptions of the result's pictures by name, the main one first."""
        for owner in (getattr(base, "program", "") for base in type(self).__mro__):
            if programs.has_part(owner, "charts"):
                return dict(programs.part(owner, "charts").charts(self))
        return {"map": map_chart(self.program.upper(), Points(self.coordinates, self.labels))}

    def to_dict(self) -> dict[str, Any]:
        """The result as it stands in a JSON file."""
        return {"dims": self.dims, **plain(self)}

    def to_frame(self, table: str | None = None) -> Any:
        """One of `tables()`, by default the first, as a pandas DataFrame."""
        pandas = import_optional("pandas", "to_frame()")
        tables = self.tables()
        chosen = tables[checks.choice("table", table or next(iter(tables)), tables)]
        return pandas.DataFrame(
            chosen.values, index=list(chosen.rows), columns=list(chosen.columns), copy=True
        )

    def plot(
        self, chart: str | None = None, *, axes: tuple[int, int] = (1, 2), ax: Any = None
    ) -> Any:
        """Draw one of `charts()` with matplotlib, and return the Axes.

        `axes` picks the plane of a map, counting from 1. `ax` is an Axes to draw on.
        """
        charts = self.charts()
        name = next(iter(charts)) if chart is None else checks.choice("chart", chart, charts)
        return draw(charts[name], axes=axes, ax=ax)


def _read_only(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    elif type(value) is dict:
        return {key: _read_only(item) for key, item in value.items()}
    return value


def plain(value: Any) -> Any:
    """`value` in JSON's types. NaN and infinity become None."""
    if is_dataclass(value):
        value = _public_fields(value)
    if isinstance(value, np.ndarray | np.generic):
        finite = value.dtype.kind != "f" or np.isfinite(value).all()
        return value.tolist() if finite else plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _json_pieces(value: Any) -> Iterator[str]:
    """The JSON of `plain(value)`, with no more than a strip of an array as text at a time."""
    if is_dataclass(value):
        value = _public_fields(value)
    if isinstance(value, Mapping):
        yield "{"
        for number, (key, item) in enumerate(value.items()):
            yield f"{', ' * bool(number)}{json.dumps(str(key))}: "
            yield from _json_pieces(item)
        yield "}"
    elif isinstance(value, np.ndarray) and value.size > _VALUES_IN_A_PIECE:
        step = _VALUES_IN_A_PIECE * len(value) // value.size
        for first in range(0, len(value), step or 1):
            yield ", " if first else "["
            if step:
                yield json.dumps(plain(value[first : first + step]))[1:-1]
            else:
                yield from _json_pieces(value[first])
        yield "]"
    elif isinstance(value, list | tuple) and value and isinstance(value[0], Mapping | np.ndarray):
        for number, item in enumerate(value):
            yield ", " if number else "["
            yield from _json_pieces(item)
        yield "]"
    else:
        yield json.dumps(plain(value))


def _public_fields(record: Any) -> dict[str, Any]:
    return {one.name: getattr(record, one.name) for one in fields(record) if one.name[0] != "_"}


def write_json(path: FilePath, results: Result | Sequence[Result]) -> None:
    """Write one program's results as `--json` does."""
    listed = [results] if isinstance(results, Result) else results
    if not listed:
        raise InputError(f"{path}: there is no result to write")
    solutions = [{"dims": result.dims, **_public_fields(result)} for result in listed]
    document = {"format": JSON_FORMAT, "program": listed[0].program, "solutions": solutions}
    write_text(path, chain(_json_pieces(document), "\n"))
