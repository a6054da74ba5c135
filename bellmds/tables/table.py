"""The labelled matrix, and how arrays and DataFrames become one."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import lru_cache
from typing import Any, Self, TypeVar

import numpy as np

from bellmds.core.arrays import Array, Indices, Mask, Matrix, is_sparse
from bellmds.core.errors import InputError, name_some

T = TypeVar("T")

# Headings that announce a column of labels, even where the labels are numbers.
_GRID_AXIS = re.compile(r"(?i)^[xyz]($|[\W_]|coord)|[\W_][xyz]$|utm|^(east|north)(ing)?\b")
LABEL_HEADING = re.compile(
    r"(?i)(.*[ ._#-])?id|#?(feature|sample|otu)id|unnamed: 0|#"
    r"|(row|site|sample|plot|quadrat|releve|relevé|station|trap|stand"
    r"|subject|respondent|participant|person|judge|case|obs|observation|point|object|item|stimulus"
    r"|consumer|customer|panell?ist|assessor|taster|rater|individual|patient|specimen|product|otu"
    r"|species|taxon|label|name|index|code|no|nr)s?[ ._-]?(id|no|nr|number|name|names|code)?\.?"
)


class NotNumbersError(InputError):
    """A table holds text, so a program that also takes categories can say how."""


@dataclass(frozen=True, eq=False)
class Table:
    """Numbers with row and column labels. NaN is missing."""

    values: Array
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    name: str = "data"  # the file or argument, for messages
    rows_labelled: bool = True  # False where the labels are our own 1, 2, 3, ...
    columns_labelled: bool = True
    notes: tuple[str, ...] = ()  # how a file was read, for the listing
    headings: tuple[str, ...] = ()  # what the file calls the values, the most telling first
    _: KW_ONLY
    turned: bool = False  # the rows are samples, which the file's format keeps in its columns
    said: tuple[str, ...] = ()  # which of layout, transpose and empty were given
    about: Any = None  # the Variables that describe its rows, from the same file
    lineages: Any = None  # the Lineages of its columns
    records: Any = None  # the Records that were averaged or summed

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype, copy=copy)

    @property
    def header(self) -> tuple[str, ...]:
        return self.columns

    def lines(self) -> Iterator[Sequence[Any]]:
        """The cells of each row, as Python's own values."""
        return (row.tolist() for row in self.values)

    def cell(self, row: int, column: int) -> str:
        """The place of a cell, for a message."""
        return f"{self.name}, row {self.rows[row]}, column {self.columns[column]}"

    def describe_first(self, faulty: Mask) -> tuple[str, float]:
        """The place and value of the first cell of a mask over those that are held in memory."""
        values: Any = self.values
        if is_sparse(values):
            entry = int(np.argmax(faulty))
            row, column = np.searchsorted(values.indptr, entry, "right") - 1, values.indices[entry]
        else:
            row, column = np.argwhere(faulty)[0]
        return self.cell(int(row), column), values[row, column]

    def recast(self, kind: type[T], **changes: Any) -> T:
        """As another kind of table."""
        return kind(**{one.name: getattr(self, one.name) for one in fields(Table)} | changes)

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=(*self.notes, *notes))

    def transposed(self) -> Self:
        values: Any = self.values.T
        table = replace(self, rows=self.columns, rows_labelled=self.columns_labelled, turned=False)
        table = replace(table, columns=self.rows, columns_labelled=self.rows_labelled)
        return replace(table, values=values.tocsr() if is_sparse(values) else values)

    def take_rows(self, which: Indices) -> Self:
        return replace(self, values=self.values[which], rows=tuple(self.rows[i] for i in which))

    def take_columns(self, which: Indices) -> Self:
        columns = tuple(self.columns[k] for k in which)
        return replace(self, values=self.values[:, which], columns=columns)


@dataclass(frozen=True, eq=False)
class MixedTable(Table):
    """Columns of any type: text, whole numbers and blanks too. `values` has those of numbers."""

    cells: Mapping[str, Sequence[Any]] = field(default_factory=dict, kw_only=True)

    @classmethod
    def of(cls, rows: Sequence[str], columns: Mapping[str, Any]) -> "MixedTable":
        cells = {name: [*map(_plain_cell, own)] for name, own in columns.items()}
        numbers = {n: own for n, own in cells.items() if not any(isinstance(c, str) for c in own)}
        values = np.array([*numbers.values()], dtype=float).reshape(len(numbers), len(rows)).T
        return cls(values, tuple(rows), tuple(numbers), cells=cells)

    @property
    def header(self) -> tuple[str, ...]:
        return tuple(self.cells)

    def lines(self) -> Iterator[Sequence[Any]]:
        return zip(*self.cells.values(), strict=True)


def _plain_cell(cell: Any) -> Any:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    return int(cell) if isinstance(cell, bool) else cell


class _Numbered(tuple[str, ...]):
    """Labels that were made up, and so can be told from a user's own 1, 2, 3, ..."""


@lru_cache(maxsize=4)
def numbered(count: int) -> tuple[str, ...]:
    return _Numbered(map(str, range(1, count + 1)))


def natural_order(name: str) -> list[Any]:
    """A key by which Farm 2 comes before Farm 10, and -4 before 0.5."""
    if re.fullmatch(r"-?[0-9]*\.?[0-9]+", name):
        return ["", float(name)]
    return [int(part) if k % 2 else part for k, part in enumerate(re.split("([0-9]{1,99})", name))]


def axis_names(dims: int) -> tuple[str, ...]:
    return tuple(f"dim{axis}" for axis in range(1, dims + 1))


def checked_labels(
    labels: Iterable[object], count: int, place: str, way_out: str = ""
) -> tuple[str, ...]:
    """`count` distinct labels as text."""
    texts = tuple(map(str, labels))
    if len(texts) != count:
        raise InputError(f"{place}: {len(texts)} labels were given, but {count} are needed")
    if len(set(texts)) < count:
        repeated = name_some(text for text, times in Counter(texts).items() if times > 1)
        raise InputError(f"{place}: these labels occur more than once: {repeated}{way_out}")
    return texts


def is_frame(data: object) -> bool:
    return hasattr(data, "columns") and hasattr(data, "to_numpy")


def frame_labels(index: Any, count: int, place: str) -> tuple[tuple[str, ...], bool]:
    """A DataFrame axis's labels, and whether it has any: pandas' default 0, 1, ... are none."""
    if index is None:
        return numbered(count), False
    return checked_labels(index, count, place), not is_default_index(index)


def is_default_index(index: Any) -> bool:
    return type(index).__name__ == "RangeIndex" and index.start == 0 and index.step == 1


def is_row_numbers(index: Any) -> bool:
    """Whether a pandas index may be what is left of the default one."""
    return index.dtype.kind == "i" and index.name is None


def refuse_row_numbers(frame: Any, labels: Sequence[str]) -> None:
    """What sorting or filtering leaves of pandas' 0, 1, ... would match our 1, 2, ... one off."""
    index: Any = getattr(frame, "index", None)
    if not (isinstance(labels, _Numbered) and hasattr(index, "dtype") and is_row_numbers(index)):
        return
    if not is_default_index(index) and sorted(map(str, index)) != sorted(labels):
        raise InputError(
            "the result was made from data without labels, so it cannot be matched to a sorted or "
            "filtered frame. Fit the DataFrame itself, or give labels=frame.index."
        )


def is_distance_matrix(data: object) -> bool:
    """scikit-bio's DistanceMatrix, or one of its kin."""
    return hasattr(data, "redundant_form") and hasattr(data, "ids")


def as_numbers(data: Any, name: str) -> Array:
    """`data` as floats, without a copy where it already is. Masked cells become NaN."""
    if hasattr(data, "toarray"):
        data = data.toarray()
    elif is_distance_matrix(data):
        data = data.redundant_form()
    try:
        if np.ma.isMaskedArray(data):
            return np.ma.filled(data.astype(np.float64), np.nan)
        if np.iscomplexobj(data):
            raise ValueError("it holds complex numbers")
        if hasattr(data, "isna"):
            return np.asarray(data.to_numpy(np.float64, na_value=np.nan))
        return np.asarray(data, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise NotNumbersError(f"{name} must be an array of numbers: {error}") from None


def array_table(data: Any, name: str = "data") -> Table:
    """A Table from a Table, an array or a DataFrame as it stands. Infinite cells are refused."""
    if isinstance(data, Table):
        table = data
    else:
        values = as_numbers(data, name)
        if values.ndim != 2 or not values.size:
            raise InputError(f"{name} must have rows and columns, but its shape is {values.shape}")
        index, header = None, None
        if is_frame(data):
            index, header = getattr(data, "index", None), data.columns
        elif is_distance_matrix(data):
            index = header = data.ids
        rows, rows_labelled = frame_labels(index, values.shape[0], f"{name}, rows")
        columns, columns_labelled = frame_labels(header, values.shape[1], f"{name}, columns")
        table = Table(values, rows, columns, name, rows_labelled, columns_labelled)
    if (infinite := np.isinf(stored(table.values))).any():
        raise InputError(f"{table.describe_first(infinite)[0]}: the value is infinite")
    return table


def stored(values: Matrix) -> Array:
    """The cells that a dense or sparse matrix holds in memory."""
    return values.data if is_sparse(values) else values


def are_grid_axes(headings: Collection[str]) -> bool:
    """Such as x and y, or UTM. N alone may be nitrogen."""
    is_compass = {one.upper() for one in headings} == {"N", "E"}
    return is_compass or (bool(headings) and all(map(_GRID_AXIS.search, headings)))


def and_more(faulty: Mask) -> str:
    return f" (and {faulty.sum() - 1} more)" if faulty.sum() > 1 else ""


def require_complete(table: Table, way_out: str = "") -> None:
    """Refuse missing cells, naming the first."""
    if (missing := np.isnan(stored(table.values))).any():
        place, _ = table.describe_first(missing)
        raise InputError(f"{place}: the value is missing{and_more(missing)}. {way_out}".strip())


class AmbiguityError(InputError):
    """A table can be read in two ways."""
