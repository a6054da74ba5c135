"""One call of a program on tables: its inputs, read as the flags say, and its listing."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

from bellmds.arrays import Array
from bellmds.cli.flags import INPUT_FILE
from bellmds.distances.model import distance_table
from bellmds.distances.new_rows import to_fitted_rows
from bellmds.distances.raw import read_raw
from bellmds.errors import InputError, announce, counted, name_some
from bellmds.options import options_of
from bellmds.printer.listing import Listing, Verbatim
from bellmds.tables.advice import Sides, advice, offer, remember_input
from bellmds.tables.aligning import joined_variables
from bellmds.tables.configurations import read_configuration
from bellmds.tables.door import outline_of
from bellmds.tables.keys import Outline, Peek
from bellmds.tables.npy import read_array
from bellmds.tables.options import Reading
from bellmds.tables.pairs import Pairs
from bellmds.tables.reading import TableFile, kind_of_file
from bellmds.tables.sources import read_source_files
from bellmds.tables.sparse import Couplets
from bellmds.tables.table import Table
from bellmds.tables.variables import Variables

Read = TypeVar("Read", bound=Table | Couplets | Variables | Pairs)

Rectangle = TypeVar("Rectangle", bound=Table | Couplets)
Fitted = TypeVar("Fitted")

_OF_SHAPE = ("transpose", "columns", "drop_columns", "empty", "symmetrise", "negative")
_OF_CELLS = (
    "decimal",
    "skip",
    "header",
    "row_labels",
    "layout",
    "missing_code",
    "not_missing",
    "otu_label",
)
_FLAGS_OF_KIND = {
    "text": ("encoding", "delimiter", "input_format", *_OF_CELLS),
    "xlsx": ("sheet", *_OF_CELLS),
    "npy": ("layout", "missing_code"),
    "cep": ("encoding",),
    "biom": (),
}


@dataclass
class Call:
    """Each reading method says in the listing how the file was read.

    The reading flags hold for the inputs. For the file of a flag, such as --env, they settle only
    what that file leaves open, so it may be of another form. Those of shape, such as --transpose,
    hold also for files that are like the data, such as those of --weights and --place.
    """

    program: str
    inputs: tuple[Path, ...]
    listing: Listing
    reading: dict[str, Any] = field(default_factory=dict)  # the given flags of READING
    deriving: dict[str, Any] = field(default_factory=dict)  # those of RAW_DATA
    # A command sets these: the cards for --write-deck, and for --punch if not the configurations.
    deck: Callable[[], Sequence[str]] | None = None
    punch: Callable[[], Iterable[str]] | None = None
    files: list[Callable[[], object]] = field(default_factory=list)  # each writes one more

    _like_data: bool = False  # whether the variables being read are

    def __post_init__(self) -> None:
        if context := click.get_current_context(silent=True):
            offer(n for flag in context.command.params for n in (*flag.opts, *flag.secondary_opts))
        if self.reading:
            self._refuse_idle_flags()

    @property
    def input(self) -> Path:
        if len(self.inputs) > 1:
            raise InputError(
                f"{self.program} takes one input file, not {len(self.inputs)}.{_second_file()}"
            )
        return self.inputs[0]

    def fit_each(
        self, fit: Callable[..., Fitted], data: Any, options: dict[str, Any], like_data: Any = None
    ) -> list[Fitted]:
        """A result for each dimensionality, with the options' files read as their types say."""
        readers: dict[str, Callable[[Path], Any]] = {
            "table": self.table,
            "variables": self.variables,
        }
        readers["like the data"] = partial(self._read_like_data, like_data)
        types = {
            n: one.type
            for n, one in options_of(fit).items()
            if isinstance(options.get(n), Path) or (one.type == "variables" and options.get(n))
        }
        options = options | {
            n: readers[kind](options[n]) for n, kind in types.items() if kind in readers
        }
        results = []
        for dims in options["dims"] or [None]:  # a file of several solutions gives each its own
            points = {
                n: self.configuration(options[n], dims) for n in types if types[n] == "points"
            }
            results.append(fit(data, **options | points | {"dims": dims}))
        return results

    def table(self, path: Path | None = None) -> Table:
        """A rectangular table of numbers: the input, or the file of some flag."""
        return self._rectangle(self._raw_file(path).table(), path)

    def abundances(self, path: Path | None = None) -> Table | Couplets:
        """As `table`, but an absent record is 0, and a sparse file stays so."""
        return self._rectangle(self._raw_file(path).abundances(), path)

    def outline(self, path: Path) -> Outline | None:
        return outline_of(path, partial(self._file, like_data=False))

    def peeks(self) -> list[Peek]:
        return [partial(self.outline, path) for path in self._files()]

    def variables(self, path: Path | Sequence[Path] | None = None) -> Variables:
        """A table of quantitative and categorical columns. Several are joined by label."""
        if isinstance(path, Sequence):
            return joined_variables([self.variables(one) for one in path])
        return self._stated(self._raw_file(path, self._like_data).variables(_categorical()))

    def records(self, path: Path | None = None) -> Variables:
        """A long table, without labels. Categories are in the order of their first record."""
        return self._stated(self._file(path).records())

    def array(self, path: Path | None = None) -> Array:
        """A .npy file of any number of ways."""
        path = path or self.input
        values = read_array(path, self.reading.get("missing_code", ()))
        self._state(path.name, ["a NumPy array", " by ".join(map(str, values.shape))])
        return values

    def raw_data(self) -> Table | Variables:
        """The input as --metric needs it."""
        raw = self.sparse_data()
        return raw.dense() if isinstance(raw, Couplets) else raw

    def sparse_data(self) -> Table | Couplets | Variables:
        """As `raw_data`, but a sparse file stays so."""
        return self._stated(self._for_metric(self._raw_file(None)))

    def square(self, path: Path) -> Table:
        """A square matrix, whatever --metric says."""
        return self._stated(self._file(path).square())

    def proximities(self, path: Path | None = None) -> Table:
        """A square matrix, or with --metric the distances between the rows of a table."""
        return self._stated(self._proximities(self._file(path)))

    def new_proximities(self, path: Path, fitted: Table | Pairs) -> Table:
        """Those of new points to the `fitted` ones. With --metric, the file holds raw data."""
        if not self.deriving or isinstance(fitted, Pairs):
            return self.table(path)
        options, raw = dict(self.deriving), self.raw_data()
        options.pop("drop_empty", None)
        if options.pop("between", "rows") == "columns" and not getattr(raw, "turned", False):
            raw = self.table() if not isinstance(raw, Table) else raw
            return to_fitted_rows(self.table(path).transposed(), raw.transposed(), fitted, options)
        new = self._read_like_data(self.table if isinstance(raw, Table) else self.variables, path)
        return to_fitted_rows(new, raw, fitted, options)

    def pairs_or_square(self, path: Path | None = None) -> Table | Pairs:
        """As `proximities`, but a list of pairs stays one."""
        if self.deriving:
            return self.proximities(path)
        return self._stated(self._file(path).proximities())

    def sources(self) -> dict[str, Table]:
        """The proximities of each input file, sheet or layer of an array, by source name."""
        reading = Reading(**{name: v for name, v in self._flags().items() if name != "sheet"})
        sheets = self.reading.get("sheet", ())
        sources = read_source_files(
            self.inputs, reading, sheets, self._proximities if self.deriving else None
        )
        if self.deriving and len(sources) == 1:
            layout = "sorting" if self.deriving["metric"].lower() == "hamming" else "projective"
            judges = (
                "column is a judge's groups" if layout == "sorting" else "judge has two columns"
            )
            announce(
                [
                    f"{self.inputs[0].name} gives only one source, so there are no differences "
                    f"between sources to find. If each {judges}, use --layout {layout}."
                ]
            )
        alike: dict[tuple[str, ...], list[str]] = {}
        for table in sources.values():
            alike.setdefault(table.notes, []).append(table.name)
        for notes, names in alike.items():
            self._state(_named_together(names), notes)
        return sources

    def configuration(self, path: Path, dims: int | None = None) -> Table:
        """Coordinates from a table, a JSON result or a punched file.

        Of several solutions, the one in `dims` dimensions is taken.
        """
        return self._stated(read_configuration(path, dims, **self._options(path, False)))

    def _proximities(self, file: TableFile) -> Table:
        if not self.deriving:
            return file.square()
        options = self.deriving
        if "metric" not in options:
            flag = next(iter(options)).replace("_", "-")
            raise InputError(f"--{flag} applies to raw data, so it needs --metric")
        if file.reading.layout == "projective":
            return file.placings(lambda sheet: distance_table(sheet, **options))
        if file.reading.layout == "sorting" and options == {"metric": "hamming"}:
            return file.square()
        self._refuse_layout()
        return distance_table(self._for_metric(file), **options)

    def _for_metric(self, file: TableFile) -> Table | Couplets | Variables:
        options = self.deriving
        metric, steps = options.get("metric", "euclidean"), options.get("transform", ())
        raw = read_raw(file, metric, options.get("categorical", ()), steps)
        self._remember(raw)
        return raw

    def _remember(self, table: Table | Couplets | Variables) -> None:
        """So that labels which match the wrong side of the input can name the flag for it."""
        turned = self.reading.get("transpose") or getattr(table, "turned", False)
        flag = "--no-transpose" if turned else "--transpose"
        remember_input(Sides(table.name, table.rows, tuple(table.columns), flag))

    def _read_like_data(self, read: Callable[[Path], Read], path: Path) -> Read:
        self._like_data = True
        try:
            return read(path)
        finally:
            self._like_data = False

    def _rectangle(self, table: Rectangle, path: Path | None) -> Rectangle:
        if path is None:
            self._remember(table)
        return self._stated(table)

    def _file(self, path: Path | None, like_data: bool = True) -> TableFile:
        return TableFile(path or self.input, Reading(**self._options(path, like_data)))

    def _raw_file(self, path: Path | None, like_data: bool = True) -> TableFile:
        if path is None:
            self._refuse_layout()
        return self._file(path, like_data)

    def _refuse_layout(self) -> None:
        """MDPREF's paired comparisons are a table with a column for each pair."""
        allowed = (None, "long", "raw", *["pair-columns"] * (not self.deriving))
        if self.reading.get("layout") not in allowed:
            raise InputError(
                f"--layout {self.reading['layout']} applies to proximities, but this input is "
                "read as a table of raw data. Leave out --layout."
            )

    def _flags(self) -> dict[str, Any]:
        """--between rows means the rows of the file, even if its format has samples in columns."""
        as_it_stands = {"transpose": False} if self.deriving.get("between") == "rows" else {}
        return as_it_stands | self.reading

    def _options(self, path: Path | None, like_data: bool = True) -> dict[str, Any]:
        options: dict[str, Any] = {**self._flags(), "yielding": path not in (None, *self.inputs)}
        if path is not None and not any(path is one for one in self.inputs) and not like_data:
            options = {n: v for n, v in options.items() if n not in (*_OF_SHAPE, "input_format")}
        if options.pop("sheet", None) and kind_of_file(path or self.input) == "xlsx":
            options["sheet"] = self._sheet(path or self.input)
        return options

    def _sheet(self, path: Path) -> str:
        """Workbooks take the sheets in the order of the command line, the input first."""
        sheets: Sequence[str] = self.reading["sheet"]
        books = [file for file in self._files() if kind_of_file(file) == "xlsx"]
        if len(sheets) > len(books):
            given = f"--sheet is given {len(sheets)} times"
            raise InputError(f"{given}, for {counted(len(books), 'workbook')}")
        turn = next((turn for turn, book in enumerate(books) if book is path), 0)
        if turn >= len(sheets) and path in books[:turn]:
            raise InputError(
                f"{path.name} is named twice, so give --sheet twice, to say which sheet is meant "
                "each time"
            )
        return sheets[min(turn, len(sheets) - 1)]

    def _files(self) -> list[Path]:
        """The inputs and the files of flags."""
        context = click.get_current_context(silent=True)
        if context is None:
            return list(self.inputs)
        flags = {flag.name for flag in context.command.params if flag.type is INPUT_FILE}
        given = [path for name, path in context.params.items() if name in flags - {"routines"}]
        named = [one for v in given if v != self.inputs for one in (v if type(v) is tuple else [v])]
        # A flag such as --start takes the name of a method as well as that of a file.
        return [*self.inputs, *(one for one in named if isinstance(one, Path) and one.exists())]

    def _refuse_idle_flags(self) -> None:
        kinds = {"cep" if f.suffix.lower() == ".cep" else kind_of_file(f) for f in self._files()}
        for name in self.reading if "packed" not in kinds else ():
            if name not in _OF_SHAPE and not any(name in _FLAGS_OF_KIND[kind] for kind in kinds):
                takers = " and ".join(k for k, names in _FLAGS_OF_KIND.items() if name in names)
                flag = name.replace("_", "-")
                raise InputError(
                    f"--{flag} applies to {takers} files, and this run reads no such file"
                )

    def _stated(self, read: Read) -> Read:
        self._state(read.name, read.notes)
        return read

    def _state(self, name: str, notes: Sequence[str]) -> None:
        how = self.listing.cased("; ".join(notes))
        self.listing.paragraph(Verbatim(f"{self.listing.cased('input')} {name}: {how}."))


def _named_together(names: Sequence[str]) -> str:
    """The sources of one file share its name, which is given once."""
    files, _, own = zip(*(name.rpartition(", ") for name in names), strict=True)
    if len(names) > 1 and len(set(files)) == 1 and files[0] and not own[0].startswith("sheet "):
        return f"{files[0]}, {name_some(own, 20)}"
    return name_some(names, 20)


def _second_file() -> str:
    way_out = advice("Explanatory variables go after --env.")
    return way_out or advice("Other facts about the points go after --properties.")


def _categorical() -> Collection[str]:
    """What the command's own --categorical names, if it has that flag."""
    context = click.get_current_context(silent=True)
    return (context and context.params.get("categorical")) or ()
