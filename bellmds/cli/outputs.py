"""Where a run's listing and result files go."""

import codecs
import io
import os
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, TextIO, cast

import click

from bellmds.cards.punching import CONFIGURATION, PunchedMatrix, punch_matrix, with_exponent
from bellmds.cli.flags import OUTPUT_FILE, added_up, switch
from bellmds.cli.quoting import QuotingOption, quoted_command
from bellmds.core.errors import (
    InputError,
    OutputError,
    counted,
    import_optional,
    name_some,
    quietly,
    suggestion,
)
from bellmds.core.files import descriptor_of, is_stream, require_writable, write_text, writing
from bellmds.core.progress import abandon, notice, tell, working
from bellmds.core.provenance import this_run
from bellmds.results.base import PROPERTY_TABLES, Result, matches, write_json
from bellmds.results.summary import summary
from bellmds.show.plots.choices import OUTLINES, Choices
from bellmds.show.plots.drawing import checked_axes
from bellmds.show.printer.listing import Listing
from bellmds.tables.reading import read_variables
from bellmds.tables.table import Table
from bellmds.tables.writing import write_csv

Cards = Callable[[], Iterable[str]]

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
_HAVE_FLAGS = (".csv", ".json", ".html", ".xlsx")


def _flag(names: str, help: str, **facts: Any) -> click.Option:
    """It names a file, unless `facts` say otherwise."""
    return click.Option(names.split(), help=help, **facts or {"type": OUTPUT_FILE})


OUTPUT = [
    _flag("--plot", "Draw the solution in a .png, .svg or .pdf file."),
    QuotingOption(["--html"], type=OUTPUT_FILE, help="Write a report with pictures, as one file."),
    _flag("--xlsx", "Write every table to one Excel workbook."),
    _flag("--csv", "Write the main table, usually the coordinates, as CSV."),
    _flag("--csv-table", "Choose another table of the result for --csv.", metavar="NAME"),
    _flag("--json", "Write the whole result as JSON."),
    _flag("-o --output", "Write the full listing to this file, or with - to the screen."),
    _flag(
        "--width",
        "The width of the listing in characters. The default is 132, and 80 suits a terminal.",
        type=click.IntRange(72, 1000),
        metavar="N",
    ),
    switch("--asa", "Begin each line of the listing with a control character for a line printer."),
    _flag("--punch", "Write the solution as 80-column cards, as the old programs punched it."),
    _flag("--chart", "Choose another chart of the result for --plot, or 'all'.", metavar="NAME"),
    _flag(
        "--axes", "The two dimensions to draw, by default 1 and 2.", type=(int, int), metavar="I J"
    ),
    _flag("--size", "The picture's size, such as 85mm, 3.5in or 170x80mm.", metavar="SIZE"),
    _flag("--title", "The title for --plot and --html. Give '' for no title.", metavar="TEXT"),
    _flag(
        "--labels",
        "Which points are labelled in pictures: all, none, or a list of their labels or kinds, "
        "such as species,arrows.",
        multiple=True,
        callback=added_up,
        metavar="A,B",
    ),
    _flag(
        "--best",
        "Draw only this many species or variables, the best fitted, or all. By default, of more "
        "than 40 the best 25 are drawn.",
        metavar="N|all",
    ),
    _flag(
        "--outline",
        "The outline around each group of --groups. The default, hull, joins its outermost points. "
        "sd is an ellipse of one standard deviation, ellipse covers 95% of a normal group, and "
        "confidence is a 95% region for the group's mean.",
        type=click.Choice(OUTLINES),
    ),
]
_MORE = "For more, add --plot map.png, --html report.html, --xlsx tables.xlsx or -o -."


class _Patient(io.StringIO):
    """A stream for the listing. If it fails, the work goes on for the sake of the other files."""

    def __init__(self, stream: TextIO, name: object, failures: list[Exception]) -> None:
        super().__init__()
        self.stream, self.name, self.failures, self.failed = stream, name, failures, False

    def write(self, text: str) -> int:
        self._try(self.stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._try(self.stream.flush)

    def _try(self, action: Callable[..., object], *text: str) -> None:
        try:
            if not self.failed:
                action(*text)
        except OSError as error:
            self.failed = True
            abandon(self.stream)
            if not isinstance(error, BrokenPipeError):  # a reader may leave early, as `head` does
                self.failures.append(
                    OutputError(f"{self.name}: cannot be written: {error.strerror}")
                )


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
    size: str | None = None
    title: str | None = None
    labels: str | None = None
    outline: str = "hull"
    best: str | None = None
    html: Path | None = None
    xlsx: Path | None = None
    write_deck: Path | None = None
    taken: list[Path] = field(default_factory=list)  # the inputs, and outputs already claimed
    failures: list[Exception] = field(default_factory=list)
    is_rerun: bool = False  # the file of --csv was there before
    summarises: bool = False  # in place of the listing, on the screen

    @property
    def choices(self) -> Choices:
        return Choices(self.size, self.title, self.labels, self.outline, self.best)

    def check(self) -> None:
        """Refuse before the work what could not be written after it."""
        self.is_rerun = bool(self.csv and self.csv.exists())
        if self.csv_table and not self.csv:
            raise InputError("--csv-table needs --csv FILE")
        if (self.chart or self.size) and not self.plot:
            raise InputError(f"{'--chart' if self.chart else '--size'} needs --plot FILE")
        if (self.choices != Choices() or self.axes != (1, 2)) and not (self.plot or self.html):
            raise InputError(
                "--axes, --title, --labels, --best and --outline need --plot FILE or --html FILE"
            )
        if self.plot and self.plot.suffix.lower() not in PICTURE_SUFFIXES:
            raise InputError(f"--plot {self.plot}: the name must end in .png, .svg or .pdf")
        if self.output and (suffix := self.output.suffix.lower()) in _HAVE_FLAGS:
            notice(f"-o writes the listing; for {suffix[1:].upper()}, use --{suffix[1:]} FILE")
        if self.output and self.output.suffix.lower() in PICTURE_SUFFIXES:
            notice("-o writes the listing, which is text; for a picture, use --plot FILE")
        if self.plot or self.html:
            import_optional("matplotlib", "--plot" if self.plot else "--html")
            checked_axes(self.axes)

    def check_choices(self, result: type[Result], dims: Sequence[int] | None) -> None:
        """Refuse a table, chart or plane that no such result in these dimensions can have."""
        charts = f"{result.chart_names()} {'scree' * bool(result.fit_measure)} all"
        for flag, name, own, with_properties in (
            ("--csv-table", self.csv_table, result.table_names(), PROPERTY_TABLES),
            ("--chart", self.chart, charts, "properties"),
        ):
            if not (result.has_map and matches(name or "", with_properties)):
                _require_among(flag, name, own)
        if not result.has_map and (self.punch or self.axes != (1, 2)):
            raise InputError(f"--punch and --axes need a map, and {result.program} makes none")
        if self.chart == "scree" and dims and len(set(dims)) < 2:
            raise InputError(
                "the chart 'scree' compares solutions with different numbers of dimensions, so "
                "it needs a range such as --dims 4-1"
            )
        if dims and max(self.axes) > max(2, *dims):
            raise InputError(
                f"axes {self.axes[0]} and {self.axes[1]} cannot be drawn: the map has only "
                f"{counted(max(dims), 'dimension')}"
            )

    @contextmanager
    def listing(self, program: str) -> Iterator[Listing]:
        """A failure to write it is kept for `write` to report."""
        path = None if str(self.output) == "-" else self.output
        with ExitStack() as files:
            stream = self._listing_file(files, path) if path else sys.stdout
            patient = _Patient(stream, path or "standard output", self.failures)
            wanted = None if self.summarises and not self.output else patient
            try:
                yield Listing(wanted, program, width=self.width, asa=self.asa)
            finally:
                patient.flush()
            if path and patient.failed:  # a part must not take the place of the old file
                with suppress(OutputError), files.pop_all():
                    raise OutputError
            self._attempt(files.close)

    def _listing_file(self, files: ExitStack, path: Path) -> TextIO:
        kept: Path | None = path.with_name(f"{path.name}.partial")
        if kept and (is_stream(path) or any(_same_file(kept, other) for other in self.taken)):
            kept = None

        def tell_of_it(_: object, error: object, __: object) -> None:
            if kept and isinstance(error, KeyboardInterrupt):
                notice(f"the listing so far is in {kept}")

        files.push(tell_of_it)
        stream = files.enter_context(writing(path, if_interrupted=kept))
        return cast(TextIO, codecs.getwriter("utf-8")(stream, "backslashreplace"))

    def write(
        self,
        results: Sequence[Result],
        punch: Cards | None = None,
        deck: Cards | None = None,
        others: Iterable[Callable[[], object]] = (),
    ) -> None:
        """Write every file that can be written, and then report those that could not."""
        files = [one for one in vars(self).values() if isinstance(one, Path)]
        screen = _Patient(sys.stdout, "standard output", self.failures)
        # A summary would spoil a file that is written to standard output.
        if summarises := self.summarises and 1 not in map(descriptor_of, files):
            warned = sys.stdout.isatty() and sys.stderr.isatty()
            self._attempt(lambda: print(summary(results, warned), file=screen, flush=True))
        if self.json:
            self._attempt(write_json, self.json, results)
        for number, result in enumerate(results if self.csv else (), 1):
            self._attempt(self._write_csv, self.csv, result, number)
        if self.xlsx:
            from bellmds.reports.workbook import write_workbook

            self._attempt(write_workbook, self.xlsx, results)
        if self.punch:
            self._attempt(_write_cards, self.punch, punch or partial(punch_configurations, results))
        if self.write_deck:
            self._attempt(_write_cards, self.write_deck, deck or partial(_no_deck, results[0]))
        for write in others:
            self._attempt(write)
        if self.plot:
            from bellmds.reports.figures import save_figure

            save = partial(save_figure, chart=self.chart, axes=self.axes, choices=self.choices)
            self._attempt(save, self.plot, results)
        if self.html:
            from bellmds.reports.html import html_report

            command = quoted_command(leaving_out=OUTPUT)
            page = partial(
                html_report, results, command=command, axes=self.axes, choices=self.choices
            )
            self._attempt(lambda path: write_text(path, page()), self.html)
        if summarises:
            written = this_run().written
            text = f"Wrote {name_some(written)}." if written else _MORE
            print(
                "",
                *textwrap.wrap(text, 100, max_lines=3, break_on_hyphens=False),
                sep="\n",
                file=screen,
                flush=True,
            )
        if self.failures:
            *earlier, last = {str(error): error for error in self.failures}.values()
            for error in earlier:
                tell(f"bellmds: error: {error}")
            raise last

    def _attempt(self, write: Callable[..., object], *arguments: object) -> None:
        # A bar would garble what is written to the terminal itself.
        to_stream = any(isinstance(one, Path) and is_stream(one) for one in arguments)
        try:
            with nullcontext() if to_stream else working("writing"):
                write(*arguments)
        except Exception as error:
            self.failures.append(error)

    def _write_csv(self, path: Path, result: Result, number: int) -> None:
        """The first solution goes to the file named, and solution k to NAME-k.csv."""
        table = result.table(self.csv_table)
        if number > 1 and not is_stream(path):
            path = path.with_stem(f"{path.stem}-{number}")
            claim([path], self.taken)
            if path.exists() and not (self.is_rerun and _has_layout_of(path, table)):
                raise InputError(
                    f"solution {number} was not written, since it would overwrite {path}, which "
                    "this run did not name. Remove that file, or give --csv another name."
                )
            notice(f"solution {number} goes to {path}")
        write_csv(path, table)


def _has_layout_of(path: Path, table: Table) -> bool:
    """Whether a file is what an earlier run of the same command wrote."""
    with quietly(), suppress(InputError):
        old = read_variables(path, header=True, row_labels=True)
        return (old.rows, tuple(old.columns)) == (table.rows, table.header)
    return False


def _require_among(flag: str, name: str | None, patterns: str) -> None:
    if name is not None and not matches(name, patterns):
        known = ", ".join(map(repr, patterns.split()))
        advice = suggestion(name, patterns.split())
        raise InputError(f"{flag} must be one of {known}, not {name!r}.{advice}")


def _no_deck(result: Result) -> NoReturn:
    raise InputError(f"--write-deck: no {result.program.upper()} deck can express this analysis")


def punch_configurations(results: Sequence[Result]) -> list[str]:
    cards = []
    for result in results:
        title = f"{result.program} solution in {result.dims} dimensions"
        title = with_exponent(title, getattr(result, "minkowski", 2))
        cards += punch_matrix(
            PunchedMatrix(CONFIGURATION, title, result.coordinates, result.labels)
        )
    return cards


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
