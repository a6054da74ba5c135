"""Reading users' tables: the one way from a file of any form to labelled numbers."""

import os
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import fields, replace
from functools import partial, wraps
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from bellmds.core.errors import InputError, suggestion
from bellmds.core.files import FilePath
from bellmds.tables import doubts
from bellmds.tables.advice import Sides, advice, remember_input
from bellmds.tables.classify import categories, columns, lists, matrices, rectangles, stacks
from bellmds.tables.classify.frames import Frame
from bellmds.tables.classify.keys import Outline, table_outline
from bellmds.tables.formats import opening
from bellmds.tables.formats.cards import DataCards
from bellmds.tables.formats.opening import TABLE_SUFFIXES, is_table_file
from bellmds.tables.formats.workbook import Workbook
from bellmds.tables.inputs import Input, Memory
from bellmds.tables.missing_codes import refuse_codes, with_codes_doubted
from bellmds.tables.options import BLANK, SOURCE_LAYOUTS, Reading
from bellmds.tables.pairs import Pairs, Pooled, pooled
from bellmds.tables.sheets.grid import Grid, make_grid, trimmed
from bellmds.tables.sheets.text import Sheet, with_numbers_undressed, with_phrases_joined
from bellmds.tables.sparse import Couplets, densely
from bellmds.tables.square import squared
from bellmds.tables.table import Table, array_table, as_numbers, is_frame, numbered
from bellmds.tables.variables import Variables, array_variables

__all__ = ["TABLE_SUFFIXES", "TableFile", "is_table_file", "read_table"]

T = TypeVar("T")
FromGrid = Callable[[Grid, Reading], T]

_LARGEST_KEPT = 5_000_000  # characters; a larger grid would double the memory that a table takes
_TITLE = re.compile(r"\s*[^\W\d]{2,}\.? [0-9]+\.?\s*")  # as in Table 1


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
    known = [*takewhile(lambda name: name != "drop_rows", (one.name for one in fields(Reading)))]
    for name in keywords.keys() - known:
        raise TypeError(f"there is no reading option {name!r}.{suggestion(name, known)}")
    return Reading(**keywords)


def _remembered(read: Callable[..., T]) -> Callable[..., T]:
    """A way of reading that is gone only once for an `Input`, which learns how it was read."""

    @wraps(read)
    def remembered(file: "TableFile", *given: Any, **options: Any) -> T:
        key = read, file.name, file.reading, repr((given, options))
        found: Any = file.memory.once(key, lambda: read(file, *given, **options))
        if file.input is None:
            return cast(T, found)
        file.input.tell(*(found.values() if isinstance(found, dict) else [found]))
        if isinstance(found, Table | Variables) and not file.reading.yielding:
            is_turned = file.reading.transpose or getattr(found, "turned", False)
            flag = "--no-transpose" if is_turned else "--transpose"
            remember_input(Sides(found.name, found.rows, tuple(found.columns), flag))
        return cast(T, found)

    return remembered


class TableFile:
    """A file or a DataFrame, to be taken as a table, as variables or as proximities."""

    def __init__(self, path: Any, reading: Reading, name: str | None = None) -> None:
        is_file = isinstance(path, str | os.PathLike)
        self.name, self.reading = name or (Path(path).name if is_file else "data"), reading
        self.content: opening.Content | Frame
        if is_file:
            self.content = opening.content_of(path, self.name, reading)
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
        if isinstance(content := self._sheet(), Sheet):
            return not (content.form and content.form.samples_in_columns)
        return isinstance(content, Frame)

    def outline(self) -> Outline | None:
        """What another input needs to know of this one, to find the column that joins them."""
        content: Any = self._sheet()
        if isinstance(content, Frame):
            return content.outline()
        if isinstance(content, Sheet):
            grid = columns.with_corner(trimmed(self._grid(content, self.reading), self.reading))
            if content.form and content.form.label:
                grid = grid.take_columns(grid.fields >= content.form.label)
            return Outline(grid.row(0), lambda k: grid.column(k)[1:])
        found = content[0] if isinstance(content, list) else content
        return table_outline(found) if getattr(found, "rows_labelled", False) else None

    def table(self) -> Table:
        return densely(self.numbers(abundances=False))

    def abundances(self) -> Table:
        return self.numbers(abundances=True)

    @_remembered
    def numbers(self, *, abundances: bool = False) -> Table:
        """As `table`, but what the file keeps sparse stays so. Absent `abundances` are 0."""
        self._refuse_layout()
        reading = self.reading
        found = self._rectangle(partial(rectangles.grid_numbers, abundances=abundances))
        if not isinstance(found, Couplets):
            said = tuple(
                n for n in ("layout", "transpose", "empty") if getattr(reading, n) is not None
            )
            found = doubts.with_features_turned(replace(found, said=said), reading, abundances)
            found = doubts.without_totals(found, reading)
            doubts.refuse_doubtful(found, reading, abundances=abundances)
            self._refuse_codes(found)
        found = columns.adjusted_table(found, reading)
        return found if reading.layout == "raw" else doubts.without_repeated_reads(found)

    @_remembered
    def groups(self) -> Table:
        """Cells that name groups, by words or numbers, as codes."""
        return densely(
            columns.adjusted_table(self._rectangle(categories.grid_groups), self.reading)
        )

    @_remembered
    def variables(self, categorical: Collection[str] = ()) -> Variables:
        self._refuse_layout()
        content, reading = self._sheet(), self.reading
        if not self.holds_text or (reading.own_layout == "long"):
            return array_variables(self.table())
        typed = content.categories() if isinstance(content, Frame) and not reading.transpose else {}
        named = [*categorical, *typed]
        found = self._read(
            partial(categories.grid_variables, categorical=named), array_variables, named
        )
        found = replace(found, columns={n: typed.get(n, v) for n, v in found.columns.items()})
        return with_codes_doubted(found, reading.not_missing)

    @_remembered
    def records(self) -> Variables:
        if self.reading.transpose:
            raise InputError(
                f"{self.name} is a list of records, with a line for each value, so it cannot be "
                "transposed. Leave out --transpose."
            )
        if isinstance(frame := self.content, Frame):  # its columns keep their types and orders
            records = array_variables(frame.data, self.name)
            kept = list(records.columns.items())[bool(frame.open_corner) :]
            return replace(records, columns=dict(kept))
        return self._read(categories.grid_records, array_variables, records=True)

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

    def _refuse_codes(self, table: Table, square: bool = False) -> None:
        """Other forms have their own ways of marking a missing value."""
        if isinstance(self._sheet(), Sheet | Frame):
            refuse_codes(table, self.reading.not_missing, square=square)

    def _refuse_layout(self) -> None:
        """MDPREF's paired comparisons are a table with a column for each pair."""
        if (layout := self.reading.own_layout) not in (None, "long", "raw", "pair-columns"):
            raise InputError(
                f"--layout {layout} applies to proximities, but this input is read as a table of "
                "raw data. Leave out --layout."
            )

    def _proximities(self) -> Table | Pairs | dict[str, Table]:
        reading, content = self.reading, self.content
        if reading.own_layout == "raw":
            raise InputError(f"--layout raw says that {self.name} is raw data, so give --metric")
        if reading.own_layout in SOURCE_LAYOUTS:
            return self._adjusted(self._sources(str(reading.layout)))
        if isinstance(content, list) and content[1:]:
            return self._adjusted(self._sources("stacked"))
        try:
            found = self._matrix()
        except InputError as error:
            return self._adjusted(self._evident_sources(error))
        if isinstance(found, Table):
            found = doubts.without_margins(found)
            self._refuse_codes(found, square=True)
        settled = reading.layout or reading.symmetrise or reading.yielding
        if isinstance(found, Table) and not settled:
            doubts.refuse_unlike_halves(found)
        elif isinstance(found, Table) and reading.layout:
            found = replace(found, said=("layout",))
        return columns.adjusted_matrix(found, reading)

    def _adjusted(self, sources: dict[str, Table]) -> dict[str, Table]:
        reading = self.reading
        if reading.layout != "stacked" and reading.layout in SOURCE_LAYOUTS:
            reading = replace(reading, transpose=None, empty=None)  # these were for the table
        return {name: columns.adjusted_matrix(table, reading) for name, table in sources.items()}

    def _matrix(self) -> Table | Pairs:
        content, reading = self.content, self.reading
        if isinstance(content, Frame) and content.is_plain(square=True) and reading == Reading():
            return squared(content.data, self.name)
        if not isinstance(content, np.ndarray):
            return self._read(
                matrices.grid_proximities, lambda t: matrices.completed(t, reading), points=True
            )
        if reading.layout in ("pairs", "long"):
            raise InputError(
                f"{self.name}: --layout {reading.layout} applies to text files and worksheets"
            )
        table, form = squared(content, self.name).noting("a NumPy array"), "as by scipy's pdist"
        return self._completed(table.noting(f"condensed, {form}") if content.ndim == 1 else table)

    def _completed(self, table: Table) -> Table:
        return matrices.completed(
            columns.chosen_of_table(table, self.reading, points=True), self.reading
        )

    def _sources(self, layout: str) -> dict[str, Table]:
        if isinstance(self.content, list):
            names = tuple("".join(table.headings[:1]) for table in self.content)
            names = names if all(names) and len(set(names)) == len(names) else numbered(len(names))
            return dict(zip(names, map(self._completed, self.content), strict=True))
        if layout == "stacked":
            return self._read(stacks.grid_stack, stacks.of_stack, points=True)
        if layout == "sorting":
            return stacks.of_sortings(self.groups())
        if layout == "projective":
            return stacks.of_placings(self._wide())
        return stacks.of_pair_columns(self._wide())

    def _wide(self) -> Table:
        """A table whose layout is known, so that only totals are in doubt."""
        table = doubts.without_totals(
            densely(self._rectangle(rectangles.grid_numbers)), self.reading
        )
        return densely(columns.adjusted_table(table, self.reading))

    def _evident_sources(self, fault: InputError) -> dict[str, Table]:
        """Those of a file that is no single matrix, if it leaves no doubt. Else `fault`."""
        if isinstance(self.content, np.ndarray | list):
            raise fault
        if listed := self._read(lists.grid_pair_lists, lambda table: {}, records=True):
            return {name: pairs.square() for name, pairs in listed.items()}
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
                ways_out += advice("If each judge has an X and a Y, use --layout projective.")
        raise type(fault)(f"{fault}{ways_out}") from None

    def _rectangle(self, from_grid: FromGrid[Table]) -> Table:
        content, reading = self._sheet(), self.reading
        if isinstance(content, Couplets):
            return columns.chosen_of_table(content, reading)
        if isinstance(content, list):
            return self.square()
        return self._read(from_grid, lambda table: table, records=reading.layout == "long")

    def _grid(self, sheet: Sheet, reading: Reading) -> Grid:
        if sum(map(len, sheet.lines)) > _LARGEST_KEPT:
            return make_grid(sheet, reading)
        key = sheet, reading.skip, reading.decimal, reading.missing_code, reading.yielding
        return self.memory.once(key, lambda: make_grid(sheet, reading))

    def _sheet(self) -> opening.Content | Frame:
        """The content, or of a workbook the chosen sheet."""
        if not isinstance(book := self.content, Workbook):
            return self.content
        how, once = self.reading, self.memory.once
        name = book.choose(how.sheet, yielding=how.yielding)
        return once(name, lambda: opening.recognised(book.source(name, how.decimal), how))

    def _read(
        self,
        from_grid: FromGrid[T],
        from_table: Callable[[Table], T],
        variables: Collection[str] | None = None,
        **kind: bool,
    ) -> T:
        """From the content to a grid, whose columns are chosen as the `kind` of table needs.

        `variables` is given where text may be data, and names the columns that are.
        """
        content, reading, points = self._sheet(), self.reading, kind.get("points", False)
        if isinstance(content, Frame):
            if content.is_plain() and reading == Reading() and not variables:
                return from_table(array_table(content.data, self.name))
            grid, how = content.grid(reading, variables)
            return cast(T, content.indexing(from_grid(*columns.chosen(grid, how, **kind))))
        if isinstance(content, DataCards):
            labelled = reading.settle(reading.row_labels, content.labelled)
            reading = replace(reading, skip=0, header=False, row_labels=labelled, decimal=".")
            content, reading = content.source(points), replace(reading, yielding=False)
        if not isinstance(content, Sheet):
            table = columns.chosen_of_table(self._numbers(content), reading, points=points)
            return from_table(table)
        faults = []
        for sheet, how in _interpretations(content, reading):
            try:
                return from_grid(*columns.chosen(self._grid(sheet, how), how, **kind))
            except InputError as error:
                faults.append(error)
        raise faults[0]

    def _numbers(self, content: Any) -> Table:
        if not isinstance(content, np.ndarray):
            return densely(content[0] if isinstance(content, list) else content)
        table = array_table(content[:, None] if content.ndim == 1 else content, self.name)
        values = np.nan_to_num(table.values) if self.reading.empty == "zero" else table.values
        size = "{} rows by {} columns".format(*values.shape)
        return replace(table, values=values, notes=("a NumPy array", size))


def _interpretations(sheet: Sheet, reading: Reading) -> Iterator[tuple[Sheet, Reading]]:
    """The plain one, and then those that are less likely."""
    yield sheet, (plain := replace(reading, skip=None) if reading.yielding else reading)
    if plain != reading:
        yield sheet, reading
    if sheet.delimiter == BLANK and (joined := with_phrases_joined(sheet)):
        yield joined, plain
    if bare := with_numbers_undressed(sheet):
        yield bare, plain
    if sheet.delimiter == BLANK and reading.skip is None and _TITLE.fullmatch(sheet.lines[0]):
        yield sheet, replace(reading, skip=1)
