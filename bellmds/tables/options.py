"""What a user may say about a file where the file does not show it."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from bellmds import checks
from bellmds.errors import InputError

T = TypeVar("T")

BLANK = " "  # as a delimiter, any run of blanks and tabs
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "blank": BLANK}
DECIMALS = {"point": ".", "comma": ","}
LAYOUTS = ("square", "lower", "upper", "lower-no-diagonal", "upper-no-diagonal", "pairs")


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
    # True for a file that the flags may not have been meant for: what it shows then comes first.
    yielding: bool = False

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
        for name in ("header", "row_labels"):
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
        codes = self.missing_code
        codes = [codes] if isinstance(codes, str | int | float) else codes
        object.__setattr__(self, "missing_code", tuple(str(code).strip() for code in codes))

    def settle(self, said: T | None, shown: T | None) -> T | None:
        """Choose between what a flag says and what the file shows beyond doubt."""
        return shown if said is None or (self.yielding and shown is not None) else said


def _can_delimit(mark: object) -> bool:
    return isinstance(mark, str) and len(mark) == 1 and not mark.isalnum() and mark not in '"\r\n.-'
