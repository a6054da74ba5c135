"""The one way from raw data to proximities, for every program that takes a metric."""

from collections.abc import Callable, Collection, Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from bellmds.core.errors import InputError, announce, counted
from bellmds.tables.distances.computing import distance_table
from bellmds.tables.distances.metrics import parse_metric
from bellmds.tables.distances.new_rows import to_fitted_rows
from bellmds.tables.distances.raw import as_raw, read_raw, side_of_objects
from bellmds.tables.door import are_tables, as_table, is_path, opened
from bellmds.tables.inputs import Input, as_input
from bellmds.tables.reading import TableFile
from bellmds.tables.sources import named_matrices, read_source_files
from bellmds.tables.square import require_distances
from bellmds.tables.table import Table
from bellmds.tables.variables import Variables

FromRaw = Callable[[Any], Table]  # the proximities of new rows to the fitted ones


@dataclass(frozen=True)
class Measure:
    """A `fit` with a parameter of this type takes its fields as keywords."""

    metric: str | None = None
    transform: str | Sequence[str] = ()
    between: str | None = None
    categorical: Collection[str] = ()
    drop_empty: bool = False

    def __post_init__(self) -> None:
        for name, value in vars(self).items() if self.metric is None else ():
            if value is not None and value is not False and (value is True or len(value)):
                flag = name.replace("_", "-")
                raise InputError(f"--{flag} applies to raw data, so it needs --metric")

    @classmethod
    def taken(cls, options: dict[str, Any]) -> "Measure":
        """From those of some options that are its fields, which are removed."""
        return cls(**{name: options.pop(name) for name in vars(GIVEN).keys() & options.keys()})

    def proximities(self, data: Any, kind: str) -> tuple[Any, FromRaw | None]:
        """`data` itself; or with a metric its distances, and the way from new rows to theirs."""
        if self.metric is None:
            return data, None
        require_distances(kind)
        if are_tables(data):
            tables, ways = zip(*(self.proximities(one, kind) for one in data), strict=True)
            return list(tables) if tables[1:] else tables[0], ways[0]
        if not isinstance(data, Input):
            name = parse_metric(self.metric)[0]
            # A copy, since the caller may change theirs before placing.
            raw = deepcopy(as_raw(data, name, self.categorical, self.transform))
            table = self._distances(raw)
            return table, partial(self._to_fitted, raw, table)
        table, raw = self._of_file(opened(data, "data"))
        data.tell(table)
        return table, partial(self._to_fitted, raw, table)

    def sources(self, data: Any, kind: str, names: Iterable[object] | None = None) -> Any:
        """`data` itself; or with a metric, the distances of each source by its name."""
        if self.metric is None:
            return data
        require_distances(kind)
        files = data if are_tables(data) else [data]
        if not all(map(is_path, files)):
            named = named_matrices(data, names).items()
            return {name: self.proximities(one, kind)[0] for name, one in named}
        found = read_source_files([*map(as_input, files)], lambda file: self._of_file(file)[0])
        if len(found) == 1:
            is_sorting = self.metric.lower() == "hamming"
            each = "column is a judge's groups" if is_sorting else "judge has two columns"
            doubt = (
                f"{Path(files[0]).name} gives only one source, so there are no differences between "
                f"sources to find. If each {each}, use --layout "
                f"{'sorting' if is_sorting else 'projective'}."
            )
            announce([doubt])
        return found

    def new_stimuli(self, place: Any, data: Any, sources: Sequence[str]) -> Any:
        """Files that are named as the sources are matched by name, and others by their order."""
        if not (are_tables(place) and all(map(is_path, place))):
            return place
        if len(place) != len(sources):
            given = counted(len(place), "file")
            raise InputError(
                f"--place needs a file for each of {len(sources)} sources, but has {given}"
            )
        by_stem = {Path(path).stem: path for path in place}
        paths = [by_stem[name] for name in sources] if by_stem.keys() == {*sources} else place
        if self.metric is None:
            return dict(zip(sources, map(as_table, paths), strict=True))
        if not are_tables(data) or len(data) != len(sources):
            raise InputError("--place with --metric needs each source in a file of its own")
        ways = [self.proximities(one, "distances")[1] or as_table for one in data]
        return {name: way(path) for name, way, path in zip(sources, ways, paths, strict=True)}

    def _of_file(self, file: TableFile) -> tuple[Table, Any]:
        """The distances, and the raw data if they are one table."""

        def work() -> tuple[Table, Any]:
            if file.reading.layout == "projective":
                return file.placings(self._distances), None
            if file.reading.layout == "sorting" and self == Measure("hamming"):
                return file.square(), None
            named = [self.categorical] if isinstance(self.categorical, str) else self.categorical
            raw = read_raw(file, str(self.metric), [*map(str, named)], self.transform)
            return self._distances(raw), raw

        return file.memory.once((repr(self), file.name, file.reading), work)

    def _distances(self, raw: Any) -> Table:
        options: dict[str, Any] = vars(self) | {"between": self.between or "rows"}
        return distance_table(raw, **options)

    def _to_fitted(self, raw: Any, fitted: Table, new: Any) -> Table:
        if raw is None:
            raise InputError("--place needs a plain table of raw data, and no --layout")
        if side_of_objects(raw, self.between or "rows") == "columns":
            raw = raw.coded()[0] if isinstance(raw, Variables) else as_table(raw)
            raw, new = raw.transposed(), as_table(new).transposed()
        options = {name: vars(self)[name] for name in ("metric", "transform", "categorical")}
        return to_fitted_rows(new, raw, fitted, options)


GIVEN = Measure()  # the data are proximities already
