"""Reading users' tables: the one way from a file of any form to labelled numbers."""

import os
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import fields, replace
from functools import partial, wraps
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from bellmds.core.errors import InputError, suggestion
from bellmds.core.files import FilePath
from bellmds.tables import stacks
from bellmds.tables.adjusting import adjusted_matrix, adjusted_table
from bellmds.tables.advice import Sides, advice, remember_input
from bellmds.tables.blocks import Source
from bellmds.tables.columns import (
    transposed_cells,
    with_columns_chosen,
    with_corner,
    with_table_columns_chosen,
)
from bellmds.tables.doubts import refuse_doubtful, refuse_unlike_halves, without_totals
from bellmds.tables.formats.cards import DataCards
from bellmds.tables.frames import Frame
from bellmds.tables.grid import Grid, make_grid
from bellmds.tables.inputs import Input, Memory
from bellmds.tables.keys import Outline, table_outline
from bellmds.tables.lineages import Lineages, from_columns
from bellmds.tables.matrices import grid_proximities
from bellmds.tables.opening import (
    TABLE_SUFFIXES,
    Content,
    Matrices,
    content_of,
    is_table_file,
    kind_of_file,
    recognised,
)
from bellmds.tables.options import BLANK, SOURCE_LAYOUTS, Reading
from bellmds.tables.pairs import Pairs, Pooled, grid_pair_lists, pooled
from bellmds.tables.rectangles import grid_groups, grid_numbers, grid_records, grid_variables
from bellmds.tables.sparse import Couplets
from bellmds.tables.square import squared
from bellmds.tables.table import Table, array_table, as_numbers, is_frame, numbered
from bellmds.tables.text import with_phrases_joined
from bellmds.tables.triangles import completed
from bellmds.tables.trimming import trimmed
from bellmds.tables.variables import Variables, array_variables
from bellmds.tables.workbook import Workbook

__all__ = ["TABLE_SUFFIXES", "TableFile", "is_table_file", "kind_of_file", "read_table"]

T = TypeVar("T")
FromGrid = Callable[[Grid, Reading], T]

_SHORT_TITLE = re.compile(r"\s*[^\W\d]{2,}\.? [0-9]+\.?\s*")  # as in Table 1


def read_table(path: FilePath | Any, *, square: bool = False, **reading: Any) -> Table:
    """A table of numbers from a file of any format that bellmds reads, a DataFrame or an array.

    If `square`, the file holds proximities (a matrix, a triangle or a list of pairs), and the
    table is square. Of several sources it is their mean, and has each in its `sources`, where the
    three-way programs find them. Its `notes` say how the file was read.

    The other keywords are the reading flags: `sheet`, `encoding`, `delimiter`, `decimal`, `skip`,
    `header`, `row_labels`, `layout`, `missing_code`, `not_missing`, `transpose`, `columns`,
    `drop_columns`, `empty`, `symmetrise`, `negative`, `input_format` and `otu_label`.
    """
    file = TableFile(path, reading_of(reading))
    if square or file.reading.symmetrise or file.reading.layout not in (None, "long", "raw"):
        return file.square()
    return file.table()


def read_variables(
    path: FilePath | Any, *, categorical: Collection[str] = (), **reading: Any
) -> Variables:
    """A table whose columns hold numbers or categories. Keywords are those of `read_table`."""
    variables = TableFile(path, reading_of(reading)).variables(categorical)
    return array_variables(variables, categorical=categorical)


def reading_of(keywords: dict[str, Any]) -> Reading:
    known = [field.name for field in fields(Reading)]
    for name in keywords.keys() - known:
        raise TypeError(f"there is no reading option {name!r}.{suggestion(name, known)}")
    return Reading(**keywords)


def _remembered(read: Callable[..., T]) -> Callable[..., T]:
    """A way of reading that is gone only once for an `Input`, which learns how it was read."""

    @wraps(read)
    def remembered(file: "TableFile", *given: Any, **options: Any) -> T:
        if file.input is None:
            return read(file, *given, **options)
        key = read, file.name, file.reading, repr((given, options))
        found: Any = file.input.memory.once(key, lambda: read(file, *given, **options))
        file.input.tell(*(found.values() if isinstance(found, dict) else [found]))
        if isinstance(found, Table | Couplets | Variables) and not file.reading.yielding:
            is_turned = file.reading.transpose or getattr(found, "turned", False)
            flag = "--no-transpose" if is_turned else "--transpose"
            remember_input(Sides(found.name, found.rows, tuple(found.columns), flag))
        return found  # type: ignore[no-any-return]

    return remembered


class TableFile:
    """A file or a DataFrame, to be taken as a table, as variables or as proximities."""

    def __init__(self, path: Any, reading: Reading, name: str | None = None) -> None:
        is_file = isinstance(path, str | os.PathLike)
        self.name, self.reading = name or (Path(path).name if is_file else "data"), reading
        self.content: Content | Frame
        if is_file:
            self.content = content_of(path, self.name, reading)
        else:
            self.content = Frame(path, self.name) if is_frame(path) else as_numbers(path, self.name)
        self.memory, self.input = Memory(), path if isinstance(path, Input) else None

    def read_as(self, **changes: Any) -> "TableFile":
        other = copy(self)
        other.reading = replace(self.reading, **changes)
        return other

    @property
    def holds_text(self) -> bool:
        """Whether its cells may be words as well as numbers."""
        content = self._sheet()
        turned = isinstance(content, Source) and content.form and content.form.samples_in_columns
        return isinstance(content, Source | Frame) and not turned

    def outline(self) -> Outline | None:
        """What another input needs to know of this one, to find the column that joins them."""
        content = self._sheet()
        if isinstance(content, Frame):
            if content.indexed:
                index = str(content.data.index.name or "")
                return Outline((index, *content.names), lambda k: () if k else content.rows)
            return Outline(content.names, lambda k: content.texts(k)[content.header :])
        if isinstance(content, Source):
            grid = with_corner(trimmed(self._grid(content, self.reading), self.reading))
            if content.form and content.form.label:
                grid = grid.take_columns(grid.fields >= content.form.label)
            return Outline(grid.row(0), lambda k: grid.column(k)[1:])
        found = content.tables[0] if isinstance(content, Matrices) else content
        return table_outline(found) if getattr(found, "rows_labelled", False) else None  # type: ignore[arg-type]

    def table(self) -> Table:
        return _dense(self.numbers())

    def abundances(self) -> Table | Couplets:
        return self.numbers(abundances=True)

    @_remembered
    def numbers(self, *, abundances: bool = False) -> Table | Couplets:
        """As `table`, but what the file keeps sparse stays so. Absent `abundances` are 0."""
        self._refuse_layout()
        found = self._rectangle(partial(grid_numbers, abundances=abundances))
        reading = self.reading
        if isinstance(found, Table):
            said = tuple(n for n in ("layout", "transpose") if getattr(reading, n) is not None)
            found = replace(without_totals(found, reading), said=said)
            if not reading.yielding and reading.layout != "raw":
                refuse_doubtful(found, reading, abundances=abundances)
        return adjusted_table(found, reading)

    @_remembered
    def groups(self) -> Table:
        """Cells that name groups, by words or numbers, as codes."""
        return _dense(adjusted_table(self._rectangle(grid_groups), self.reading))

    @_remembered
    def variables(self, categorical: Collection[str] = ()) -> Variables:
        self._refuse_layout()
        content, reading = self._sheet(), self.reading
        if not self.holds_text or (reading.layout == "long" and not reading.yielding):
            return array_variables(self.table())
        if isinstance(content, Frame):
            return content.variables(reading, categorical)

        def of_cells(grid: Grid, reading: Reading) -> Variables:
            if reading.transpose:
                grid, reading = transposed_cells(grid, reading)
            return grid_variables(grid, reading, categorical)

        return self._read(of_cells, array_variables)

    @_remembered
    def records(self) -> Variables:
        if self.reading.layout in SOURCE_LAYOUTS:
            return stacks.as_records(self.sources(), self.name)
        if self.reading.transpose:
            raise InputError(
                f"{self.name} is a list of records, with a line for each value, so it cannot be "
                "transposed. Leave out --transpose."
            )
        if isinstance(frame := self.content, Frame):  # its columns keep their types and orders
            frame = frame.chosen(self.reading, records=True)
            records = array_variables(frame.data, self.name)
            kept = list(records.columns.items())[bool(frame.open_corner) :]
            return replace(records, columns=dict(kept))
        return self._read(grid_records, array_variables, records=True)

    @_remembered
    def proximities(self) -> Table | Pairs:
        """Several sources become one list, in which each pair comes once for each."""
        found = self._proximities()
        if not isinstance(found, dict):
            return found
        pairs = pooled(found, self.name)
        return pairs.mean() if self.reading.layout == "sorting" else pairs

    @_remembered
    def square(self) -> Table:
        found = self.proximities()
        if isinstance(found, Pairs):
            return found.mean() if found.sources and self.reading.layout else found.square()
        return found

    def sources(self) -> dict[str, Table]:
        """The matrices by name. The only one has none."""
        found = self._proximities()
        if isinstance(found, dict):
            return found
        return {"": found.square() if isinstance(found, Pairs) else found}

    def placings(self, derive: Callable[[Table], Table]) -> Pooled:
        """Projective mapping, with other distances than Euclidean ones."""
        return pooled(stacks.of_placings(self._wide(), derive), self.name).mean()

    def _refuse_layout(self) -> None:
        """MDPREF's paired comparisons are a table with a column for each pair."""
        layout = self.reading.layout
        if layout not in (None, "long", "raw", "pair-columns") and not self.reading.yielding:
            raise InputError(
                f"--layout {layout} applies to proximities, but this input is read as a table of "
                "raw data. Leave out --layout."
            )

    def _proximities(self) -> Table | Pairs | dict[str, Table]:
        reading, content = self.reading, self.content
        if reading.layout == "raw" and not reading.yielding:
            raise InputError(f"--layout raw says that {self.name} is raw data, so give --metric")
        if reading.layout in SOURCE_LAYOUTS and not reading.yielding:
            return self._adjusted(self._sources(str(reading.layout)))
        if isinstance(content, Matrices) and len(content.tables) > 1:
            return self._adjusted(self._sources("stacked"))
        try:
            found = self._matrix()
        except InputError as error:
            return self._adjusted(self._evident_sources(error))
        settled = reading.layout or reading.symmetrise or reading.yielding
        if isinstance(found, Table) and not settled:
            refuse_unlike_halves(found)
        elif isinstance(found, Table) and reading.layout:
            found = replace(found, said=("layout",))
        return adjusted_matrix(found, reading)

    def _adjusted(self, sources: dict[str, Table]) -> dict[str, Table]:
        reading = self.reading
        if reading.layout != "stacked" and reading.layout in SOURCE_LAYOUTS:
            reading = replace(reading, transpose=None, empty=None)  # these were for the table
        return {name: adjusted_matrix(table, reading) for name, table in sources.items()}

    def _matrix(self) -> Table | Pairs:
        content, reading = self.content, self.reading
        if isinstance(content, Frame) and content.is_plain(square=True) and reading == Reading():
            return squared(content.data, self.name)
        if not isinstance(content, np.ndarray):
            return self._read(grid_proximities, self._completed, points=True)
        if reading.layout in ("pairs", "long"):
            raise InputError(
                f"{self.name}: --layout {reading.layout} applies to text files and worksheets"
            )
        notes = ("a NumPy array", *["condensed, as by scipy's pdist"] * (content.ndim == 1))
        table = replace(squared(content, self.name), notes=notes)
        return self._completed(with_table_columns_chosen(table, reading, points=True))

    def _completed(self, table: Table) -> Table:
        return completed(squared(table), self.reading)

    def _sources(self, layout: str) -> dict[str, Table]:
        if isinstance(content := self.content, Matrices):
            return {
                number: self._completed(with_table_columns_chosen(table, self.reading, points=True))
                for number, table in zip(numbered(len(content.tables)), content.tables, strict=True)
            }
        if layout == "stacked":
            return self._read(stacks.grid_stack, stacks.of_stack, points=True)
        if layout == "sorting":
            return stacks.of_sortings(self.groups())
        if layout == "projective":
            return stacks.of_placings(self._wide())
        return stacks.of_pair_columns(self._wide())

    def _wide(self) -> Table:
        """A table whose layout is known, so that only totals are in doubt."""
        table = without_totals(_dense(self._rectangle(grid_numbers)), self.reading)
        return _dense(adjusted_table(table, self.reading))

    def _evident_sources(self, fault: InputError) -> dict[str, Table]:
        """Those of a file that is no single matrix, if it leaves no doubt. Else `fault`."""
        if isinstance(self.content, np.ndarray | Matrices):
            raise fault
        if lists := self._read(grid_pair_lists, lambda table: {}, records=True):
            return {name: pairs.square() for name, pairs in lists.items()}
        if self.reading.layout and not self.reading.yielding:
            raise fault
        ways_out = ""
        with suppress(InputError):
            sources = self._read(stacks.grid_stack, stacks.of_stack, points=True)
            if len(sources) > 1 and all(map(stacks.is_evident, sources.values())):
                return sources
            if len(sources) > 1:
                ways_out += advice("If it holds matrices one under another, use --layout stacked.")
        with suppress(InputError):
            table = self._wide()
            if stacks.named_pairs(table.columns, certain=True):
                return stacks.of_pair_columns(table)
            if stacks.could_be_pairs(table.columns):
                ways_out += advice("If it has a column for each pair, use --layout pair-columns.")
            if stacks.judges_of(table.columns):
                ways_out += advice(
                    "If it has an X and a Y column for each judge, use --layout projective."
                )
        raise type(fault)(f"{fault}{ways_out}") from None

    def _rectangle(self, from_grid: FromGrid[Table | Couplets]) -> Table | Couplets:
        """As the file has it, or with `turned` set if its format has the samples in columns."""
        content, reading = self._sheet(), self.reading
        if isinstance(content, Couplets):
            return with_table_columns_chosen(content, reading)
        if isinstance(content, Matrices):
            return replace(self.square(), turned=False)
        records = reading.layout == "long"
        found = self._read(from_grid, lambda table: table, records=records)
        if isinstance(content, Source) and content.form and content.form.samples_in_columns:
            lineages = self._lineages(content, content.form.lineages)
            return replace(found.transposed(), turned=True, lineages=lineages)
        return found

    def _lineages(self, source: Source, fields: Sequence[int]) -> Lineages | None:
        if not fields:
            return None
        grid = trimmed(self._grid(source, self.reading), replace(self.reading, skip=0))
        labels, *columns = (
            grid.column(k) for k in np.flatnonzero(np.isin(grid.fields, [0, *fields]))
        )
        return from_columns(labels[1:], {column[0]: column[1:] for column in columns})

    def _grid(self, source: Source, reading: Reading) -> Grid:
        key = source, reading.skip, reading.decimal, reading.missing_code, reading.yielding
        return self.memory.once(key, lambda: make_grid(source, reading))

    def _sheet(self) -> Content | Frame:
        """The content, or of a workbook the chosen sheet."""
        if not isinstance(book := self.content, Workbook):
            return self.content
        reading = self.reading
        sheet = book.choose(reading.sheet, yielding=reading.yielding)
        return self.memory.once(
            sheet, lambda: recognised(book.source(sheet, reading.decimal), reading)
        )

    def _read(
        self,
        from_grid: FromGrid[T],
        from_table: Callable[[Table], T],
        *,
        records: bool = False,
        points: bool = False,
    ) -> T:
        """Columns are chosen first. `records` have no row labels, and `points` are a matrix's."""
        content, reading = self._sheet(), self.reading
        if isinstance(content, Frame):
            frame = content.chosen(reading, records=records, points=points)
            if frame.is_plain() and reading == Reading() and not frame.may_be_records():
                return from_table(array_table(frame.data, self.name))
            return frame.read(from_grid, reading)
        if isinstance(content, DataCards):
            labelled = reading.settle(reading.row_labels, content.labelled)
            reading = replace(reading, skip=0, header=False, row_labels=labelled, decimal=".")
            content, reading = content.source(points), replace(reading, yielding=False)
        if isinstance(content, Source):

            def chosen(grid: Grid, how: Reading) -> T:
                return from_grid(*with_columns_chosen(grid, how, records=records, points=points))

            return _interpreted(content, reading, lambda *how: chosen(self._grid(*how), how[1]))
        return from_table(with_table_columns_chosen(self._numbers(content), reading, points=points))

    def _numbers(self, content: Any) -> Table:
        if isinstance(content, Matrices):
            return content.tables[0]
        if isinstance(content, Table | Couplets):
            return _dense(content)
        table = array_table(content[:, None] if content.ndim == 1 else content, self.name)
        if self.reading.empty == "zero":
            table = replace(table, values=np.nan_to_num(table.values))
        return replace(
            table, notes=("a NumPy array", "{} rows by {} columns".format(*table.values.shape))
        )


def _dense(table: Table | Couplets) -> Table:
    return table.dense() if isinstance(table, Couplets) else table


def _interpreted(source: Source, reading: Reading, read: Callable[[Source, Reading], T]) -> T:
    """The plain reading, or else the first of the less likely ones that works."""
    plain = replace(reading, skip=None) if reading.yielding else reading
    try:
        return read(source, plain)
    except InputError as error:
        fault = error
    others = [(source, reading)] if plain != reading else []
    if source.delimiter == BLANK and (joined := with_phrases_joined(source)):
        others.append((joined, plain))
    if (
        source.delimiter == BLANK
        and reading.skip is None
        and _SHORT_TITLE.fullmatch(source.lines[0])
    ):
        others.append((source, replace(reading, skip=1)))
    for other, how in others:
        try:
            return read(other, how)
        except InputError:
            continue
    raise fault
