"""Where a run's listing and result files go."""

import io
import os
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import click

from bellmds.cards.punching import CONFIGURATION, PunchedMatrix, punch_matrix, with_exponent
from bellmds.cli.flags import added_up, flag, switch
from bellmds.cli.quoting import quoted_command
from bellmds.core.errors import InputError, OutputError, counted, name_some, quietly, suggestion
from bellmds.core.files import descriptor_of, is_stream, require_writable, write_text
from bellmds.core.progress import abandon, notice, tell, working
from bellmds.core.provenance import this_run
from bellmds.reports.figures import SCREE_NEEDS, form_of, save_figure
from bellmds.reports.html import html_report
from bellmds.reports.workbook import write_workbook
from bellmds.results.base import PROPERTY_TABLES, Result, matches, write_json
from bellmds.results.summary import SCREEN_LINES, summary
from bellmds.show.plots.choices import OUTLINES, Choices
from bellmds.show.plots.drawing import FORMS, checked_axes, import_for_files, require_plane
from bellmds.show.printer.listing import Listing
from bellmds.tables.reading import read_variables
from bellmds.tables.table import Table
from bellmds.tables.writing import write_csv

Cards = Callable[[], Iterable[str]]

_MORE = "For more, add --plot map.png, --html report.html, --xlsx tables.xlsx or -o -."
_BEST = (
    "Draw only this many species or variables, the best fitted, or all. By default, of more than "
    "40 the best 25 are drawn."
)
_LABELS = (
    "Which points are labelled in pictures: all, none, or a list of their labels or kinds, such as "
    "species,arrows."
)
_OUTLINE = (
    "The outline around each group of --groups. The default, hull, joins its outermost points. sd "
    "is an ellipse of one standard deviation, ellipse covers 95% of a normal group, and confidence "
    "is a 95% region for the group's mean."
)
_WIDTH = "The listing's width in characters. The default is 132, and 80 suits a terminal."
OUTPUT = [
    flag("--plot FILE", "Draw the solution in a .png, .svg or .pdf file."),
    flag("--html FILE", "Write a report with pictures, as one file."),
    flag("--xlsx FILE", "Write every table to one Excel workbook."),
    flag("--csv FILE", "Write the main table, usually the coordinates, as CSV."),
    flag("--csv-table NAME", "Choose another table of the result for --csv."),
    flag("--json FILE", "Write the whole result as JSON."),
    flag("-o,--output FILE", "Write the full listing to this file, or with - to the screen."),
    flag("--width N", _WIDTH, type=click.IntRange(72, 1000)),
    switch("--asa", "Begin each line of the listing with a control character for a line printer."),
    flag("--punch FILE", "Write the solution as 80-column cards, as the old programs punched it."),
    flag("--chart NAME", "Choose another chart of the result for --plot, or 'all'."),
    flag("--axes I J", "The two dimensions to draw, by default 1 and 2.", type=(int, int)),
    flag("--size SIZE", "The picture's width, such as 85mm or 3.5in, or both sides: 170x80mm."),
    flag("--title TEXT", "The title for --plot and --html. Give '' for no title."),
    flag("--labels A,B...", _LABELS, callback=added_up),
    flag("--best N|all", _BEST),
    flag("--outline", _OUTLINE, type=click.Choice(OUTLINES)),
]


class _Screen(io.StringIO):
    """Standard output. If it fails, the work goes on for the sake of the files."""

    def __init__(self, failures: list[Exception]) -> None:
        super().__init__()
        self.failures = failures

    def write(self, text: str) -> int:
        try:
            print(text, end="", flush=True)
        except OSError as error:
            abandon(sys.stdout)
            if not isinstance(error, BrokenPipeError):  # a reader may leave early, as `head` does
                cause = f"standard output: cannot be written: {error.strerror}"
                self.failures.append(OutputError(cause))
        return len(text)


@dataclass
class Outputs:
    output: Path | None = None
    width: int = 132
    asa: bool = False
    json: Path | None = None
    csv: Path | None = None
    csv_table: str | None = None
    punch: Path | None = None
    plot: Path | None = None
    chart: str | None = None
    axes: tuple[int, int] = (1, 2)
    choices: Choices = field(default_factory=Choices)
    html: Path | None = None
    xlsx: Path | None = None
    write_deck: Path | None = None
    taken: list[Path] = field(default_factory=list)  # the inputs, and outputs already claimed
    failures: list[Exception] = field(default_factory=list)
    is_rerun: bool = False  # the file of --csv was there before
    summarises: bool = False  # in place of the listing, on the screen

    def check(self) -> None:
        """Refuse before the work what could not be written after it."""
        self.is_rerun = bool(self.csv and self.csv.exists())
        if self.csv_table and not self.csv:
            raise InputError("--csv-table needs --csv FILE")
        if (self.chart or self.choices.size) and not self.plot:
            raise InputError(f"{'--chart' if self.chart else '--size'} needs --plot FILE")
        if (self.choices != Choices() or self.axes != (1, 2)) and not (self.plot or self.html):
            raise InputError(
                "--axes, --title, --labels, --best and --outline need --plot FILE or --html FILE"
            )
        if self.plot:
            form_of(self.plot)
        suffix = self.output.suffix.lower()[1:] if self.output else ""
        if suffix in ("csv", "json", "html", "xlsx", *FORMS):
            way = "plot" if suffix in FORMS else suffix
            notice(f"-o writes the listing, which is text; for {suffix.upper()}, use --{way} FILE")
        if self.plot or self.html:
            import_for_files("--plot" if self.plot else "--html")
            checked_axes(self.axes)

    def check_choices(self, result: type[Result], dims: Sequence[int] | None) -> None:
        """Refuse a table, chart or plane that no such result in these dimensions can have."""
        charts = f"{result.chart_names()} {'scree' if result.fit_measure else ''} all"
        for asked, name, own, with_properties in (
            ("--csv-table", self.csv_table, result.table_names(), PROPERTY_TABLES),
            ("--chart", self.chart, charts, "properties surface*"),
        ):
            if name and not matches(name, f"{own} {with_properties}" if result.has_map else own):
                known, advice = ", ".join(map(repr, own.split())), suggestion(name, own.split())
                raise InputError(f"{asked} must be one of {known}, not {name!r}.{advice}")
        if not result.has_map and (self.punch or self.axes != (1, 2)):
            raise InputError(f"--punch and --axes need a map, and {result.program} makes none")
        if self.chart == "scree" and dims and len(set(dims)) < 2:
            raise InputError(SCREE_NEEDS)
        if dims:
            require_plane(self.axes, max(dims))

    @contextmanager
    def listing(self, program: str) -> Iterator[Listing]:
        """A failure to write it is kept for `write` to report."""
        path = None if str(self.output) == "-" else self.output
        pages = io.StringIO() if path else _Screen(self.failures)
        is_wanted = self.output or not self.summarises
        try:
            yield Listing(pages if is_wanted else None, program, width=self.width, asa=self.asa)
        except KeyboardInterrupt:
            with suppress(InputError):
                if path and not is_stream(path):
                    claim([kept := Path(f"{path}.partial")], self.taken)
                    write_text(kept, pages.getvalue())
                    notice(f"the listing so far is in {kept}")
            raise
        if path:
            self._attempt(write_text, path, pages.getvalue())

    def write(
        self,
        results: Sequence[Result],
        punch: Cards | None = None,
        deck: Cards | None = None,
        others: Iterable[Callable[[], object]] = (),
    ) -> None:
        """Write every file that can be written, and then report those that could not."""
        files = [one for one in vars(self).values() if isinstance(one, Path)]
        screen, text = _Screen(self.failures), None
        if self.summarises and 1 not in map(descriptor_of, files):  # or it would spoil that file
            text = self._attempt(summary, results, _shows_warnings())
            screen.write(f"{text}\n\n" if text else "")
        best_first = sorted(results, key=lambda one: not getattr(one, "recommended", None))
        for number, result in enumerate(best_first if self.csv else (), 1):
            self._attempt(self._write_csv, self.csv, result, number)
        wanted: list[tuple[Path | None, Callable[..., object], object]] = [
            (self.json, write_json, results),
            (self.xlsx, write_workbook, results),
            (self.punch, _write_cards, punch or partial(_configurations, results)),
            (self.write_deck, _write_cards, deck or partial(_no_deck, results)),
            (self.plot, self._write_picture, results),
            (self.html, self._write_report, results),
        ]
        done = {path: self._attempt(write, path, what) for path, write, what in wanted if path}
        for other in others:
            self._attempt(other)
        if text:
            screen.write(_closing(text, done[self.plot] if self.plot else None))
        if self.failures:
            *earlier, last = {str(error): error for error in self.failures}.values()
            for error in earlier:
                tell(f"bellmds: error: {error}")
            raise last

    def _write_picture(self, path: Path, results: Sequence[Result]) -> str:
        return save_figure(path, results, chart=self.chart, axes=self.axes, choices=self.choices)

    def _write_report(self, path: Path, results: Sequence[Result]) -> None:
        typed = quoted_command(OUTPUT)
        write_text(path, html_report(results, command=typed, axes=self.axes, choices=self.choices))

    def _attempt(self, write: Callable[..., object], *arguments: object) -> Any:
        # A bar would garble what is written to the terminal itself.
        to_stream = any(isinstance(one, Path) and is_stream(one) for one in arguments)
        try:
            with nullcontext() if to_stream else working("writing"):
                return write(*arguments)
        except Exception as error:
            self.failures.append(error)

    def _write_csv(self, path: Path, result: Result, number: int) -> None:
        """The first or recommended solution goes to the file named, and the kth to NAME-k.csv."""
        table = result.table(self.csv_table)
        if number > 1 and not is_stream(path):
            path = path.with_stem(f"{path.stem}-{number}")
            claim([path], self.taken)
            if path.exists() and not (self.is_rerun and _has_layout_of(path, table)):
                raise InputError(
                    f"solution {number} was not written, since it would overwrite {path}, which "
                    "this run did not name. Remove that file, or give --csv another name."
                )
            notice(f"solution {number}, in {counted(result.dims, 'dimension')}, goes to {path}")
        write_csv(path, table)


def _closing(above: str, caption: str | None) -> str:
    """The files that were written, after how to read the picture if the screen has room."""
    wrap = partial(textwrap.wrap, break_on_hyphens=False)
    written = this_run().written
    lines = wrap(f"Wrote {name_some(written)}." if written else _MORE, 100, max_lines=3)
    reading = wrap(f"In the picture: {caption}", 80, subsequent_indent="  ") if caption else []
    has_room = above.count("\n") + 2 + len(reading) + len(lines) <= SCREEN_LINES
    return "\n".join([*reading, *lines] if has_room else lines) + "\n"


def _shows_warnings() -> bool:
    """Whether standard error goes where the summary goes, as in a terminal or after 2>&1."""
    with suppress(OSError, ValueError):  # a stream that is no file
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    return False


def _has_layout_of(path: Path, table: Table) -> bool:
    """Whether a file is what an earlier run of the same command wrote."""
    with quietly(), suppress(InputError):
        old = read_variables(path, header=True, row_labels=True)
        return (old.rows, tuple(old.columns)) == (table.rows, table.header)
    return False


def _no_deck(results: Sequence[Result]) -> NoReturn:
    name = results[0].program.upper()
    raise InputError(f"--write-deck: no {name} deck can express this analysis")


def _configurations(results: Sequence[Result]) -> Iterator[str]:
    for one in results:
        title = f"{one.program} solution in {one.dims} dimensions"
        title = with_exponent(title, getattr(one, "minkowski", 2))
        yield from punch_matrix(PunchedMatrix(CONFIGURATION, title, one.coordinates, one.labels))


def claim(outputs: Iterable[Path], taken: list[Path]) -> None:
    """Add `outputs` to `taken`, refusing any that is already there or cannot be written."""
    for path in outputs:
        if not is_stream(path):
            if any(_same_file(path, other) for other in taken):
                raise InputError(f"{path}: would overwrite an input or another output of this run")
            taken.append(path)
        require_writable(path)


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return os.path.samefile(one, other)
    return one.resolve() == other.resolve()


def _write_cards(path: Path, cards: Cards) -> None:
    write_text(path, (f"{card}\n" for card in cards()))
