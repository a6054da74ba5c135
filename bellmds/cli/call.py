"""One call of a program on tables: its arguments, its listing, and the files that it can add."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bellmds.core.errors import InputError
from bellmds.core.provenance import this_run
from bellmds.reports.listing import Detail, print_results
from bellmds.results.summary import read_alike
from bellmds.results.validation import recommend
from bellmds.show.printer.listing import Listing, Verbatim
from bellmds.tables.formats.opening import kind_of_file
from bellmds.tables.inputs import OF_SHAPE, Input

_OF_CELLS = "decimal skip header row_labels layout missing_code not_missing otu_label"
_FLAGS_OF_KIND = {
    "text": f"encoding delimiter input_format {_OF_CELLS}".split(),
    "xlsx": f"sheet {_OF_CELLS}".split(),
    "npy": ["layout", "missing_code"],
    "cep": ["encoding"],
    "biom": [],
}


@dataclass
class Call:
    program: str
    fit: Callable[..., Any]
    listing: Listing  # a command prints to it only if it `is_wanted`
    # A command sets these: the cards for --write-deck, and for --punch if not the configurations.
    deck: Callable[[], Sequence[str]] | None = None
    punch: Callable[[], Iterable[str]] | None = None
    files: list[Callable[[], object]] = field(default_factory=list)  # each writes one more

    def fit_each(self, options: Mapping[str, Any]) -> list[Any]:
        """A result for each dimensionality. The listing then says how the files were read."""
        if "dims" in options:
            results = [self.fit(**{**options, "dims": dims}) for dims in options["dims"] or [None]]
            results = recommend(results)
        else:
            results = [self.fit(**options)]
        self.state_inputs()
        return results

    def state_inputs(self) -> None:
        record, cased = this_run().record(), self.listing.cased
        for names, how in read_alike(record.get("read", {}), 20):
            self.listing.paragraph(Verbatim(f"{cased('input')} {names}: {cased(how)}."))
        self.listing.paragraph(Verbatim(" ".join(record.get("preparation", ()))))


def analyse(call: Call, **options: Any) -> list[Any]:
    """The command of a program that needs none of its own."""
    also = ("private_spaces",) if options.pop("private_spaces", False) else ()
    plots = options.pop("configuration_plots", "all") == "all"
    detail = Detail(options.pop("full_listing", False), plots, also)
    results = call.fit_each(options)
    echoed = {
        "most iterations" if name == "iterations" else name: value
        for name, value in options.items()
        if name in ("metric", "seed", "tolerance", "iterations") and value is not None
    }
    if call.listing.is_wanted:
        print_results(call.listing, results, echoed, detail)
    return results


def refuse_idle_flags(reading: Iterable[str], inputs: Sequence[Input]) -> None:
    for name in (name for name in reading if name not in OF_SHAPE):
        kinds = {"cep" if f.path.suffix.lower() == ".cep" else kind_of_file(f) for f in inputs}
        if "packed" not in kinds and not any(name in _FLAGS_OF_KIND[kind] for kind in kinds):
            takers = " and ".join(kind for kind, names in _FLAGS_OF_KIND.items() if name in names)
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} applies to {takers} files, and this run reads no such file")
