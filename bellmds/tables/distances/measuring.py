"""The one way from raw data to proximities, for every program that takes a metric."""

from collections.abc import Collection, Iterable, Sequence, Sized
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bellmds.core.errors import InputError, announce, counted, quietly
from bellmds.tables.aligning import label_order
from bellmds.tables.distances.computing import Formula
from bellmds.tables.distances.metrics import parse_metric
from bellmds.tables.distances.raw import as_raw, read_raw, side_of_objects
from bellmds.tables.distances.stepping import FromRaw, stepped_across, stepped_if_needed
from bellmds.tables.door import are_tables, as_table, as_variables, is_path, opened
from bellmds.tables.inputs import Input, as_input
from bellmds.tables.reading import TableFile
from bellmds.tables.sources import named_matrices, read_source_files
from bellmds.tables.square import require_distances
from bellmds.tables.table import Table, numbered
from bellmds.tables.variables import Variable, Variables


@dataclass(frozen=True)
class Measure:
    """A `fit` with a parameter of this type takes its fields as keywords."""

    metric: str | None = None
    transform: str | Sequence[str] = ()
    between: str | None = None
    categorical: Collection[str] = ()
    drop_empty: bool = False
    tree: Any = None
    step_across: bool | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items() if self.metric is None else ():
            if len(value) if isinstance(value, Sized) else value:
                flag = name.replace("_", "-")
                raise InputError(f"--{flag} applies to raw data, so it needs --metric")

    @classmethod
    def taken(cls, options: dict[str, Any]) -> "Measure":
        """From those of some options that are its fields, which are removed."""
        return cls(**{name: options.pop(name) for name in vars(GIVEN).keys() & options.keys()})

    def proximities(
        self, data: Any, kind: str, for_metric_map: bool = False
    ) -> tuple[Any, FromRaw | None]:
        """`data` itself; or with a metric its distances, and the way from new rows to theirs."""
        if self.metric is None:
            return data, None
        require_distances(kind)
        if are_tables(data):
            each = [self.proximities(one, kind, for_metric_map) for one in data]
            return [table for table, _ in each] if each[1:] else each[0][0], each[0][1]
        if isinstance(data, Input):
            table, raw = self._of_file(opened(data, "data"))
        else:
            # A copy, since the caller may change theirs before placing.
            name = parse_metric(self.metric)[0]
            raw = deepcopy(as_raw(data, name, self.categorical, self.transform))
            table = self._distances(raw)
        from_raw: FromRaw | None = partial(self._to_fitted, raw, table)
        if self.step_across:
            table, from_raw = stepped_across(table, from_raw)
        elif self.step_across is None and for_metric_map:
            table, from_raw = stepped_if_needed(table, from_raw)
        if isinstance(data, Input):
            data.tell(table)
        return table, from_raw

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
        if self.step_across:
            found = {name: stepped_across(table, None)[0] for name, table in found.items()}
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
            is_plain = replace(self, step_across=None) == Measure("hamming")
            if file.reading.layout == "sorting" and is_plain:
                return file.square(), None
            named = [self.categorical] if isinstance(self.categorical, str) else self.categorical
            raw = read_raw(file, str(self.metric), [*map(str, named)], self.transform)
            return self._distances(raw), raw

        return file.memory.once(
            (repr(replace(self, tree=id(self.tree))), file.name, file.reading), work
        )

    def _distances(self, raw: Any) -> Table:
        formula = Formula.of(str(self.metric), self.transform, self.tree)
        how = self.between or "rows", self.categorical, self.drop_empty
        return formula.table(*formula.measured(raw, *how))

    def _to_fitted(self, raw: Any, fitted: Table, new: Any) -> Table:
        """(new rows, fitted rows). The new rows must leave the old distances as they were."""
        if raw is None:
            raise InputError("--place needs a plain table of raw data, and no --layout")
        if side_of_objects(raw, self.between or "rows") == "columns":
            raw = raw.coded()[0] if isinstance(raw, Variables) else as_table(raw)
            raw, new = raw.transposed(), as_table(new).transposed()
        plain = replace(self, between=None, drop_empty=False)
        if isinstance(new, list | tuple | np.ndarray):
            new = np.atleast_2d(np.asarray(new, dtype=object))
        raw, added = as_variables(raw), as_variables(new, "the new points")
        position = {label: k for k, label in enumerate(raw.rows)}
        raw = raw.take_rows(np.array([position[label] for label in fitted.rows]))
        names, wanted = tuple(added.columns), tuple(raw.columns)
        labelled = all(these != numbered(len(these)) for these in (names, wanted))
        order = label_order(
            names, wanted, f"the columns of {added.name}", raw.name, labelled=labelled
        )
        pairs = zip(wanted, order, strict=True)
        columns = {name: _joined(raw[name], added[names[k]], added.name) for name, k in pairs}
        rows = (*(f"{label} (fitted)" for label in raw.rows), *added.rows)
        with quietly():  # the doubts were given at fitting
            both = plain._distances(Variables(columns, rows, added.name)).values
        count = len(raw.rows)
        if np.abs(both[:count, :count] - fitted.values).max() > 1e-10 * fitted.values.max():
            raise InputError(
                f"{added.name} cannot be placed: this metric or transform rests on the whole "
                "table, and the new rows would change the distances between the fitted ones. Fit "
                "all the rows together, or scale the variables beforehand."
            )
        return Table(both[count:, :count], added.rows, fitted.rows, added.name)


GIVEN = Measure()  # the data are proximities already


def _joined(old: Variable, new: Variable, table: str) -> Variable:
    if old.categories is None and new.categories is None:
        return replace(old, values=np.concatenate([old.values, new.values]))
    if old.categories is None:
        raise InputError(f"{table}, column {old.name}: holds text, but was fitted as numbers")
    cells = [name or None for one in (old, new) for name in one.names()]
    return as_variables({old.name: cells})[old.name]
