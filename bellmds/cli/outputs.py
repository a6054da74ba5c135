"""Where a run's listing and result files go."""

import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import click

from bellmds import checks
from bellmds.cards.punching import CONFIGURATION, PunchedMatrix, punch_matrix, with_exponent
from bellmds.cli.flags import OUTPUT_FILE
from bellmds.errors import InputError, import_optional
from bellmds.files import replacing, write_text
from bellmds.printer.listing import Listing
from bellmds.progress import notice
from bellmds.results import Result, write_json
from bellmds.tables.writing import csv_text

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")

OUTPUT = [
    click.Option(["-o", "--output"], type=OUTPUT_FILE, help="Write the listing here."),
    click.Option(
        ["--width"],
        type=click.IntRange(72, 1000),
        default=132,
        metavar="N",
        help="Columns of the listing: 132, or 80 for a terminal.",
    ),
    click.Option(["--asa"], is_flag=True, help="Write carriage-control characters in column 1."),
    click.Option(["--json"], type=OUTPUT_FILE, help="Write the whole result as JSON."),
    click.Option(["--csv"], type=OUTPUT_FILE, help="Write the labelled coordinates."),
    click.Option(["--csv-table"], metavar="NAME", help="Write this table to --csv instead."),
    click.Option(["--punch"], type=OUTPUT_FILE, help="Punch the solution as cards."),
    click.Option(["--plot"], type=OUTPUT_FILE, help="Draw the solution: .png, .svg or .pdf."),
    click.Option(["--chart"], metavar="NAME", help="Draw this chart to --plot instead, or 'all'."),
    click.Option(
        ["--axes"], type=(int, int), default=(1, 2), metavar="I J", help="The plane of --plot."
    ),
    click.Option(["--html"], type=OUTPUT_FILE, help="Write a self-contained report."),
]


class _StandardOutput(io.StringIO):
    """Its reader may leave early, as `head` does, and the run's files are still written."""

    def write(self, text: str) -> int:
        self._unless_unread(lambda: sys.stdout.write(text))
        return len(text)

    def flush(self) -> None:
        self._unless_unread(sys.stdout.flush)

    def _unless_unread(self, action: Callable[[], object]) -> None:
        try:
            action()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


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
    html: Path | None = None
    write_deck: Path | None = None
    taken: list[Path] = field(default_factory=list)  # the inputs, and outputs already claimed

    def check(self) -> None:
        """Refuse before the work what could not be written after it."""
        if self.csv_table and not self.csv:
            raise InputError("--csv-table needs --csv FILE")
        if (self.chart or self.axes != (1, 2)) and not self.plot:
            raise InputError("--chart and --axes need --plot FILE")
        if self.plot and self.plot.suffix.lower() not in PICTURE_SUFFIXES:
            raise InputError(f"--plot {self.plot}: the name must end in .png, .svg or .pdf")
        if self.output and (suffix := self.output.suffix.lower()) in (".csv", ".json", ".html"):
            notice(f"-o writes the listing; for {suffix[1:].upper()}, use --{suffix[1:]} FILE")
        if self.plot or self.html:
            import_optional("matplotlib", "--plot" if self.plot else "--html")

    @contextmanager
    def listing(self, program: str) -> Iterator[Listing]:
        if self.output is None:
            yield (listing := Listing(_StandardOutput(), program, width=self.width, asa=self.asa))
            listing.flush()
            return
        with replacing(self.output) as scratch, scratch.open("w", encoding="utf-8") as stream:
            try:
                yield Listing(stream, program, width=self.width, asa=self.asa)
            except KeyboardInterrupt:
                stream.close()
                kept = self.output.with_name(self.output.name + ".partial")
                if scratch != self.output and not any(_same_file(kept, p) for p in self.taken):
                    scratch.replace(kept)
                    notice(f"the listing so far is in {kept}")
                raise

    def write(
        self,
        results: Sequence[Result],
        punch: Callable[[], Sequence[str]] | None = None,
        deck: Callable[[], Sequence[str]] | None = None,
    ) -> None:
        """Write every file asked for. What may be refused is made before anything is written."""
        texts: dict[Path, str] = {}
        if self.csv:
            texts |= self._csv_files(self.csv, results)
        if self.punch:
            texts[self.punch] = _card_text(punch() if punch else punch_configurations(results))
        if self.write_deck and deck:
            texts[self.write_deck] = _card_text(deck())
        if self.plot:
            from bellmds.plots.figures import save_figure

            save_figure(self.plot, results, chart=self.chart, axes=self.axes)
        if self.html:
            from bellmds.plots.report import html_report

            texts[self.html] = html_report(results)
        if self.json:
            write_json(self.json, results)
        for path, text in texts.items():
            write_text(path, text)

    def _csv_files(self, first: Path, results: Sequence[Result]) -> dict[Path, str]:
        """The first solution goes to the file named, and solution k to NAME-k.csv."""
        texts = {}
        for number, result in enumerate(results, 1):
            path = first if number == 1 else first.with_stem(f"{first.stem}-{number}")
            tables = result.tables()
            name = checks.choice("--csv-table", self.csv_table or next(iter(tables)), tables)
            if number > 1:
                claim([path], self.taken)
                notice(f"solution {number} goes to {path}")
            texts[path] = csv_text(tables[name])
        return texts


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
        if path.exists() and not path.is_file():
            if path.is_dir():
                raise InputError(f"{path}: is a folder, where a file is to be written")
            continue
        if any(_same_file(path, other) for other in taken):
            raise InputError(f"{path}: would overwrite an input or another output of this run")
        if not path.resolve().parent.is_dir():
            raise InputError(f"{path}: cannot be written, since its folder does not exist")
        taken.append(path)


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return os.path.samefile(one, other)
    return one.resolve() == other.resolve()


def _card_text(cards: Iterable[str]) -> str:
    return "".join(f"{card}\n" for card in cards)
