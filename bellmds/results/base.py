"""What every result has in common, and the JSON form of results."""

from collections.abc import Mapping, Sequence
from dataclasses import is_dataclass, replace
from fnmatch import fnmatchcase
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import numpy as np

import bellmds.results.declared as declared
from bellmds.core import checks, programs
from bellmds.core.arrays import OnAxes
from bellmds.core.errors import InputError, MissingPackageError, counted, import_optional
from bellmds.core.files import FilePath, writing
from bellmds.core.json_files import JSON_FORMAT, json_bytes, plain, public_fields
from bellmds.core.provenance import merged, recording
from bellmds.results.properties.charts import with_outside_variables
from bellmds.results.properties.records import PointValues, Property, SurfaceFit
from bellmds.results.properties.words import property_findings, property_method
from bellmds.results.summary import capitalised, findings_of, plain_name, summary
from bellmds.results.tabulating import NEEDS_DATA, titled_tables
from bellmds.results.tabulating import PROPERTY_TABLES as PROPERTY_TABLES
from bellmds.show.plots.charts import Bars, Chart, Points, graph_chart, map_chart
from bellmds.show.plots.choices import Choices
from bellmds.show.plots.drawing import draw, figure_tag
from bellmds.show.plots.series import with_shared_looks
from bellmds.tables.direction import preference_direction, proximity_direction
from bellmds.tables.square import KINDS
from bellmds.tables.table import MixedTable, Table, axis_names, refuse_row_numbers


@declared.result(exempt="surfaces")
class Result:
    """A fitted solution. Its arrays are read-only.

    `declared.py` says how to extend it. Fields that begin with `_` stay out of the JSON.
    """

    program: ClassVar[str]
    title: ClassVar[str] = ""
    has_map: ClassVar[bool] = True
    has_axes: ClassVar[bool] = True
    fit_measure: ClassVar[str | None] = None  # the scalar field that sums up the fit
    main_table: ClassVar[str] = ""  # if that is not the first; or some, of which one may be absent
    summary_tables: ClassVar[str] = ""  # those for the screen, if not the main one
    own_charts: ClassVar[str] = "map"  # shell patterns, parted by blanks
    parts: ClassVar[dict[str, declared.Part]]
    exempt: ClassVar[frozenset[str]]
    labels: tuple[str, ...]
    coordinates: OnAxes = declared.points("coordinates")
    warnings: tuple[str, ...] = ()
    properties: tuple[Property, ...] = ()  # outside variables, fitted to the map
    surfaces: tuple[SurfaceFit, ...] = ()
    groups: PointValues | None = None  # sets the points' colours and shapes
    _provenance: Mapping[str, Any] | None = None  # the version, options and inputs
    _is_loaded: bool = False  # from JSON, and so without the other fields that begin with `_`

    def __post_init__(self) -> None:
        own = vars(self)
        own.update({name: _read_only(value) for name, value in own.items() if name[0] != "_"})

    @property
    def dims(self) -> int:
        return int(self.coordinates.shape[1])

    @property
    def direction(self) -> str:
        """A sentence on what large values in the data were taken to mean, where that is open."""
        if preferred := getattr(self, "preferred", None):
            return preference_direction(preferred)
        kind = getattr(self, "kind", "")
        return proximity_direction(kind) if kind in KINDS else ""

    def __repr__(self) -> str:
        facts = [counted(len(self.labels), "point" if self.has_map else "label")]
        facts += [counted(self.dims, "dimension")] if self.has_map else []
        if self.fit_measure:
            facts.append(f"{self.fit_measure} {getattr(self, self.fit_measure):.5g}")
        if not getattr(self, "converged", True):
            facts.append("not converged")
        if self.warnings:
            facts.append(counted(len(self.warnings), "warning"))
        return f"<{self.program} result: {', '.join(facts)}>"

    def __str__(self) -> str:
        return summary([self])

    @staticmethod
    def across(results: Sequence[Any]) -> list[str]:
        """What the solutions of one run show together."""
        return []

    def tables(self) -> dict[str, Table]:
        """The result's labelled tables by name, the main one first."""
        found = {name: table for name, _, table in titled_tables(self)}
        return {name: found[name] for name in self.main_table.split() if name in found} | found

    def axis_names(self, count: int) -> tuple[str, ...]:
        return axis_names(count)

    def print_more(self, listing: Any) -> None:
        """Add to the listing what no table can show."""

    @classmethod
    def table_names(cls) -> str:
        """The patterns of all that `tables` can hold, so that a name can be checked early."""
        return " ".join(declared.groups(cls))

    @classmethod
    def chart_names(cls) -> str:
        return " ".join([cls.own_charts, *(one.chart for one in cls.parts.values() if one.chart)])

    def charts(self) -> dict[str, Chart]:
        """Descriptions of the result's pictures by name, the main one first."""
        charts = own(self) if (own := self._presenter("charts")) else {}
        if self.has_map and not own:
            charts["map"] = map_chart(self.program.upper(), Points(self.coordinates, self.labels))
        for part in (one for one in self.parts.values() if one.chart):
            charts[part.chart] = _bar_chart(part, self.table(part.table))
        return with_shared_looks(with_outside_variables(charts, self) if self.has_map else charts)

    def findings(self) -> list[str]:
        """What was found, in a few plain sentences."""
        found = (self._presenter("findings") or _plain_findings)(self)
        return [*found, *property_findings(self.properties, self.surfaces)]

    def method(self) -> str:
        """A paragraph on the method, with its references, for a paper."""
        own = self._presenter("method")
        text = own(self) if own else f"The data were analysed with {self.program.upper()}."
        body, gap, references = text.partition("\n\n")
        steps = (self._provenance or {}).get("preparation", ())
        sentences = [*steps, body, property_method(self.properties, self.surfaces)]
        return " ".join(filter(None, sentences)) + gap + references

    def _repr_html_(self) -> str:
        """For a notebook. The classes keep it from reading users' dollar signs as mathematics."""
        parts = [f"<p><b>{escape(repr(self)[1:-1])}</b></p>"]
        parts.append(f"<p>{escape(' '.join([*self.across([self]), *findings_of(self)]))}</p>")
        parts += [f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in self.warnings]
        try:
            parts += map(figure_tag, Choices().applied(list(self.charts().values())[:1]))
        except MissingPackageError as error:
            parts.append(f"<p>{escape(str(error))}</p>")
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _presenter(self, name: str) -> Any:
        """That function in the `charts.py` of the program, or of the one that it extends."""
        for owner in (getattr(base, "program", "") for base in type(self).__mro__):
            if programs.has_part(owner, "charts") and hasattr(programs.part(owner, "charts"), name):
                return getattr(programs.part(owner, "charts"), name)
        return None

    def to_dict(self) -> dict[str, Any]:
        """The result as it stands in a JSON file."""
        return dict(plain(_solution(self)))

    def table(self, name: str | None = None) -> Table:
        """One of `tables()`, by default the first, or one so large that it is made on request."""
        for _, _, table in titled_tables(self, name) if name else ():
            return table
        tables = self.tables()
        return tables[self._chosen("table", name, tables, self.table_names())]

    def to_frame(self, table: str | None = None) -> Any:
        """One of `tables()`, by default the first, as a pandas DataFrame."""
        pandas = import_optional("pandas", "to_frame()")
        chosen = self.table(table)
        cells = chosen.cells if isinstance(chosen, MixedTable) else chosen.values
        return pandas.DataFrame(cells, list(chosen.rows), list(chosen.header), copy=True)

    def join(self, frame: Any, table: str | None = None) -> Any:
        """`frame` with its own index, and the columns of one of `tables()` matched by label."""
        from bellmds.tables.joining import joined

        refuse_row_numbers(frame, self.labels)
        return joined(frame, self.table(table))

    def with_properties(
        self,
        properties: Any = None,
        *,
        use: str | Sequence[str] | None = None,
        groups: str | None = None,
        surface: str | Sequence[str] | None = None,
        permutations: int = 999,
        units: str | Sequence[str] | None = None,
        strata: str | Sequence[str] | None = None,
        categorical: Sequence[str] = (),
        seed: int = 0,
    ) -> Self:
        """A copy with the columns of `properties`, a path or DataFrame, fitted to the map.

        `use` names the columns to fit, whose values the copy then holds, or is "all".
        `groups` names the column that sets the points' colours, and `surface` those to draw as
        contours. Rows are matched by label.
        """
        from bellmds.results.properties.fitting import with_properties

        named = {"properties": properties, "use": use, "groups": groups, "surface": surface}
        own = {"permutations": permutations, "strata": strata, "categorical": categorical}
        own |= {"units": units, "seed": seed}
        with recording(named | {f"property_{name}": own[name] for name in own}) as stamp:
            given = properties, groups, permutations, strata, categorical, seed
            (found,) = stamp(with_properties(self, *given, use=use, units=units, surface=surface))
        old, new = self._provenance or {}, found._provenance
        both = {key: {**old.get(key, {}), **new.get(key, {})} for key in ("options", "read")}
        return cast(Self, replace(found, _provenance={**old, **merged([old, new]), **both}))

    def plot(
        self,
        chart: str | None = None,
        *,
        axes: tuple[int, int] = (1, 2),
        ax: Any = None,
        size: str | None = None,
        title: str | None = None,
        labels: str | Sequence[str] | None = None,
        outline: str = "hull",
        best: int | str | None = None,
    ) -> Any:
        """Draw one of `charts()` with matplotlib, and return the Axes.

        `axes` picks the plane of a map, counting from 1. `ax` is an Axes to draw on, or else
        `size` is that of the new figure, such as "85mm" or "170x80mm". `labels` is "all", "none",
        or the points and kinds of points to name. `outline` goes around each group: "hull",
        "ellipse", "sd", "confidence" or "none". `best` is how many species to draw, or "all".
        """
        choices, charts = Choices(size, title, labels, outline, best), self.charts()
        if not charts:
            raise InputError(f"this result of {self.program} has no picture")
        chosen = charts[self._chosen("chart", chart, charts, self.chart_names())]
        return draw(chosen, axes=axes, ax=ax, choices=choices)

    def _chosen(self, what: str, name: str | None, offered: Mapping[str, Any], known: str) -> str:
        if name and name not in offered and self._is_loaded and matches(name, known):
            raise InputError(f"the {what} {name!r} was not asked for, or else it {NEEDS_DATA}")
        return checks.choice(what, name or next(iter(offered)), offered)


@declared.result()
class ResultWithoutMap(Result):
    """A tree, a test or a set of part-worths. It has no coordinates, in Python or in JSON."""

    has_map = False
    parts: ClassVar[dict[str, declared.Part]] = {}
    if TYPE_CHECKING:
        coordinates: Any = None
    else:
        coordinates: ClassVar[Any] = property()  # which is no field, and cannot be read
    properties: ClassVar[Any] = ()  # type: ignore[misc]
    surfaces: ClassVar[Any] = ()  # type: ignore[misc]
    groups: ClassVar[Any] = None  # type: ignore[misc]

    @property
    def dims(self) -> int:
        return 0


def _bar_chart(part: declared.Part, table: Table) -> Chart:
    bars = Bars(table.values[:, table.columns.index(part.columns)], table.rows)
    scale = plain_name(part.columns)
    caption = (
        part.caption or f"The higher a bar, the greater the {scale} of what is named under it."
    )
    return graph_chart(capitalised(part.title), "", capitalised(scale), bars, caption=caption)


def _plain_findings(result: Result) -> list[str]:
    what = f"analysed {counted(count := len(result.labels), 'object')}"
    if result.has_map:
        what = f"placed {counted(count, 'point')} in {counted(result.dims, 'dimension')}"
    found = [f"{result.program.upper()} {what}."]
    if measure := result.fit_measure:
        found.append(f"The {plain_name(measure)} is {getattr(result, measure):.4g}.")
    return found


def _solution(result: Result) -> dict[str, Any]:
    return ({"dims": result.dims} if result.has_map else {}) | public_fields(result)


def matches(name: str, patterns: str) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns.split())


def _is_plain(value: Any) -> bool:
    """Text, a number, or a record of only those."""
    parts = vars(value).values() if is_dataclass(value) else [value]
    return all(isinstance(part, (str, float, int)) for part in parts)


def _read_only(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    elif type(value) is dict:
        return {key: _read_only(item) for key, item in value.items()}
    elif type(value) is tuple and value and not _is_plain(value[0]):
        return tuple(map(_read_only, value))
    elif is_dataclass(value) and not isinstance(value, Table):
        vars(value).update({n: _read_only(v) for n, v in vars(value).items() if n[0] != "_"})
    return value


def write_json(path: FilePath, results: Result | Sequence[Result]) -> None:
    """Write one program's results as `--json` does."""
    listed = [results] if isinstance(results, Result) else results
    if not listed:
        raise InputError(f"{path}: there is no result to write")
    if len(names := dict.fromkeys(result.program for result in listed)) > 1:
        raise InputError(
            f"{path}: a file holds the results of one program, but these are of "
            f"{' and '.join(names)}. Write a file for each."
        )
    solutions = [_solution(result) for result in listed]
    records = [plain(result._provenance or {}) for result in listed]
    shared = records[0]
    if any(record != shared for record in records):
        solutions = [s | {"provenance": r} for s, r in zip(solutions, records, strict=True)]
        shared = merged(records)
    document = {"format": JSON_FORMAT, "program": listed[0].program}
    document |= {**shared, "solutions": solutions}
    with writing(path) as stream:
        stream.writelines([json_bytes(document), b"\n"])
