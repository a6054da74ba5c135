"""Where a run's listing and result files go."""

import codecs
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NoReturn, TextIO, cast

import click

from bellmds.cards.punching import CONFIGURATION, PunchedMatrix, punch_matrix, with_exponent
from bellmds.cli.flags import OUTPUT_FILE, added_up
from bellmds.cli.quoting import QuotingOption, quoted_command
from bellmds.core.errors import (
    InputError,
    OutputError,
    counted,
    import_optional,
    quietly,
    suggestion,
)
from bellmds.core.files import is_stream, require_writable, write_text, writing
from bellmds.core.progress import abandon, notice, tell, working
from bellmds.results.base import PROPERTY_TABLES, Result, matches, write_json
from bellmds.show.plots.choices import OUTLINES, Choices
from bellmds.show.plots.drawing import checked_axes
from bellmds.show.printer.listing import Listing
from bellmds.tables.reading import read_variables
from bellmds.tables.table import Table
from bellmds.tables.writing import write_csv

Cards = Callable[[], Iterable[str]]

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")

OUTPUT = [
    click.Option(
        ["-o", "--output"],
        type=OUTPUT_FILE,
        help="Write the listing (the printed results) to this file.",
    ),
    click.Option(
        ["--width"],
        type=click.IntRange(72, 1000),
        default=132,
        metavar="N",
        help="The width of the listing in characters. The default is 132, and 80 suits a terminal.",
    ),
    click.Option(
        ["--asa"],
        is_flag=True,
        help="Begin each line of the listing with a control character for a line printer.",
    ),
    click.Option(["--json"], type=OUTPUT_FILE, help="Write the whole result as JSON."),
    click.Option(
        ["--csv"], type=OUTPUT_FILE, help="Write the main table, usually the coordinates, as CSV."
    ),
    click.Option(
        ["--csv-table"], metavar="NAME", help="Choose another table of the result for --csv."
    ),
    click.Option(
        ["--punch"],
        type=OUTPUT_FILE,
        help="Write the solution as 80-column cards, as the old programs punched it.",
    ),
    click.Option(
        ["--plot"], type=OUTPUT_FILE, help="Draw the solution in a .png, .svg or .pdf file."
    ),
    click.Option(
        ["--chart"], metavar="NAME", help="Choose another chart of the result for --plot, or 'all'."
    ),
    click.Option(
        ["--axes"],
        type=(int, int),
        default=(1, 2),
        metavar="I J",
        help="The two dimensions that --plot shows, by default 1 and 2.",
    ),
    click.Option(
        ["--size"],
        metavar="SIZE",
        help="The picture's width, such as 85mm or 3.5in, or its width and height, such as "
        "170x80mm.",
    ),
    click.Option(
        ["--title"], metavar="TEXT", help="The title for --plot and --html. Give '' for no title."
    ),
    click.Option(
        ["--labels"],
        multiple=True,
        callback=added_up,
        metavar="A,B",
        help="Which points are labelled in pictures: all, none, or a list of their labels or "
        "kinds, such as species,arrows.",
    ),
    click.Option(
        ["--outline"],
        type=click.Choice(OUTLINES),
        default="hull",
        help="The outline around each group of --groups. The default, hull, joins its outermost "
        "points. sd is an ellipse of one standard deviation, ellipse covers 95% of a normal "
        "group, and confidence is a 95% region for the group's mean.",
    ),
    QuotingOption(
        ["--html"], type=OUTPUT_FILE, help="Write a report with pictures, as one HTML file."
    ),
]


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
    labels: str = "all"
    outline: str = "hull"
    html: Path | None = None
    write_deck: Path | None = None
    taken: list[Path] = field(default_factory=list)  # the inputs, and outputs already claimed
    failures: list[Exception] = field(default_factory=list)
    is_rerun: bool = False  # the file of --csv was there before

    @property
    def choices(self) -> Choices:
        return Choices(self.size, self.title, self.labels, self.outline)

    def check(self) -> None:
        """Refuse before the work what could not be written after it."""
        self.is_rerun = bool(self.csv and self.csv.exists())
        if self.csv_table and not self.csv:
            raise InputError("--csv-table needs --csv FILE")
        if (self.chart or self.axes != (1, 2)) and not self.plot:
            raise InputError("--chart and --axes need --plot FILE")
        if self.size and not self.plot:
            raise InputError("--size needs --plot FILE")
        if self.choices != Choices() and not (self.plot or self.html):
            raise InputError("--title, --labels and --outline need --plot FILE or --html FILE")
        if self.plot and self.plot.suffix.lower() not in PICTURE_SUFFIXES:
            raise InputError(f"--plot {self.plot}: the name must end in .png, .svg or .pdf")
        if self.output and (suffix := self.output.suffix.lower()) in (".csv", ".json", ".html"):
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
        with ExitStack() as files:
            stream = self._listing_file(files, self.output) if self.output else sys.stdout
            patient = _Patient(stream, self.output or "standard output", self.failures)
            try:
                yield Listing(patient, program, width=self.width, asa=self.asa)
            finally:
                patient.flush()
            if self.output and patient.failed:  # a part must not take the place of the old file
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
        if self.json:
            self._attempt(write_json, self.json, results)
        for number, result in enumerate(results if self.csv else (), 1):
            self._attempt(self._write_csv, self.csv, result, number)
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
            page = partial(html_report, results, command=command, choices=self.choices)
            self._attempt(lambda path: write_text(path, page()), self.html)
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
