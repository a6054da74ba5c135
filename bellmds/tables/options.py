"""What a user may say about a file where the file does not show it."""

import codecs
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from bellmds.core import checks
from bellmds.core.errors import InputError

T = TypeVar("T")

BLANK = " "  # as a delimiter, any run of blanks and tabs
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "blank": BLANK}
DECIMALS = {"point": ".", "comma": ","}
MATRIX_LAYOUTS = ("square", "lower", "upper", "lower-no-diagonal", "upper-no-diagonal")
SOURCE_LAYOUTS = ("stacked", "pair-columns", "projective", "sorting")
LAYOUTS = (*MATRIX_LAYOUTS, "pairs", "long", "raw", *SOURCE_LAYOUTS)


@dataclass(frozen=True)
class Reading:
    """None leaves a matter to the file."""

    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    skip: int | None = None
    header: bool | None = None
    row_labels: bool | None = None
    layout: str | None = None
    missing_code: Sequence[str] = ()
    not_missing: Sequence[str] = ()
    # True for a file that the flags may not have been meant for: what it shows then comes first.
    yielding: bool = False
    transpose: bool | None = None
    columns: Sequence[str] = ()
    drop_columns: Sequence[str] = ()
    empty: str | None = None
    symmetrise: bool = False
    negative: str | None = None
    input_format: str | None = None
    otu_label: str | None = None
    # From here on they are set by the preparing options, and are no keywords of `read_table`.
    drop_rows: Sequence[str] = ()
    about: Sequence[str] | None = None  # the columns of metadata. If None, text is refused
    compared: Sequence[str] = ()  # columns that are read even if the flags leave them out
    lines: Sequence[int] = ()  # the records of a long table that meet the conditions, from 1
    pooling: str | None = None  # "sum" or "average"
    has_words: bool = False
    has_measures: bool = False  # so that columns such as depth are data

    def __post_init__(self) -> None:
        delimiter = (DELIMITERS | {"space": BLANK, "\\t": "\t"}).get(str(self.delimiter))
        object.__setattr__(self, "delimiter", delimiter or self.delimiter)
        if self.delimiter is not None and not _can_delimit(self.delimiter):
            raise InputError(
                f"delimiter must be one of {', '.join(DELIMITERS)} or one punctuation mark, "
                f"not {self.delimiter!r}"
            )
        if self.decimal is not None:
            mark = checks.choice("decimal", self.decimal, [*DECIMALS, *DECIMALS.values()])
            object.__setattr__(self, "decimal", DECIMALS.get(mark, mark))
        if self.skip is not None:
            checks.integer("skip", self.skip)
        if self.layout is not None:
            checks.choice("layout", self.layout, LAYOUTS)
        for name, usual in (("empty", "missing"), ("negative", "keep")):
            if getattr(self, name) is not None:
                checks.choice(name, getattr(self, name), (usual, "zero"))
        for name in ("columns", "drop_columns"):
            object.__setattr__(self, name, _keys(getattr(self, name)))
        if self.otu_label is not None:
            object.__setattr__(self, "otu_label", str(self.otu_label))
        for name in ("header", "row_labels", "transpose", "symmetrise"):
            if getattr(self, name) is not None:
                checks.choice(name, getattr(self, name), (True, False))
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "".encode(self.encoding)  # refuses codecs that are not for text
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    f"encoding {self.encoding!r} is unknown; try cp1250, cp1251 or shift_jis"
                ) from None
        for name in ("missing_code", "not_missing"):
            codes = getattr(self, name)
            codes = [codes] if isinstance(codes, str | int | float) else codes
            object.__setattr__(self, name, tuple(str(code).strip() for code in codes))

    @property
    def own_layout(self) -> str | None:
        """The layout, if it was said of this very file."""
        return None if self.yielding else self.layout

    @property
    def doubts_columns(self) -> bool:
        """Columns that the user chose are taken as meant, and so are those of a second file."""
        return not (self.columns or self.yielding or self.layout == "raw")

    def settle(self, said: T | None, shown: T | None) -> T | None:
        """Choose between what a flag says and what the file shows beyond doubt."""
        return shown if said is None or (self.yielding and shown is not None) else said


def _keys(keys: object) -> tuple[str, ...]:
    """Names, numbers and ranges of columns, from a list or from text with commas."""
    if isinstance(keys, str):
        keys = filter(None, map(str.strip, keys.split(",")))
    return () if keys is None else tuple(map(str, keys if isinstance(keys, Iterable) else [keys]))


def _can_delimit(mark: object) -> bool:
    return isinstance(mark, str) and len(mark) == 1 and not mark.isalnum() and mark not in '"\r\n.-'
