"""Matrices of distances, as a result."""

import numpy as np

from bellmds.arrays import Array
from bellmds.compare.quantities import Kind, Quantity
from bellmds.declared import derived, result, setting, tables
from bellmds.errors import counted
from bellmds.printer.listing import Cell, Listing, Verbatim
from bellmds.results import Result
from bellmds.tables.table import Table

MOST_PRINTED = 60  # objects


@result(
    "distances",
    "distances",
    charts="distribution",
    main="distances",
    signature="summary of the distances",
    punches_only="DISTANCES",
    exempt="coordinates variable_counts",
    quantities=(
        Quantity("distances", Kind.SQUARE, "distances , overall", punched="distances: overall"),
        Quantity(
            "matrix",
            Kind.SQUARE,
            "distances , (?P<part>.+)",
            "matrices.*",
            punched="distances: (?P<part>.+)",
            parts="(?!overall$).+",
            part_names="sources",
        ),
    ),
)
class DistancesResult(Result):
    """Distances have no map, so `coordinates` has no columns."""

    has_axes = False

    metric: str
    transform: tuple[str, ...] = setting()
    distances: Array  # (objects, objects), over all the variables
    sources: tuple[str, ...]  # "overall", then the levels of the design
    matrices: Array  # (sources, objects, objects)
    variable_counts: tuple[int, ...]  # how many variables went into each source
    dropped_objects: tuple[str, ...]
    dropped_variables: tuple[str, ...]

    def __repr__(self) -> str:
        facts = [self.metric, counted(len(self.labels), "point")]
        facts.append(counted(len(self.sources), "matrix", "matrices"))
        facts += [counted(len(self.warnings), "warning")] * bool(self.warnings)
        return f"<distances result: {', '.join(facts)}>"

    @derived(tables("*"))
    def _matrices(self) -> dict[str, Table]:
        """The matrix of each source, `overall` first."""
        pairs = zip(self.sources, self.matrices, strict=True)
        return {source: Table(one, self.labels, self.labels, source) for source, one in pairs}

    def tables(self) -> dict[str, Table]:
        return self._matrices

    def print_more(self, listing: Listing) -> None:
        rows: list[list[Cell]] = []
        for source, count, one in zip(
            self.sources, self.variable_counts, self.matrices, strict=True
        ):
            known = known_pairs(one)
            summary = [known.min(), known.mean(), known.max()] if len(known) else [np.nan] * 3
            rows.append([Verbatim(source), count, len(known), *summary])
        header = ["source", "variables", "pairs", "least", "mean", "greatest"]
        listing.table("summary of the distances", header, rows, 4)
        if len(self.labels) > MOST_PRINTED:
            listing.paragraph(
                f"matrices of over {MOST_PRINTED} objects are not printed. use --csv."
            )
            return
        for source, one in zip(self.sources, self.matrices, strict=True):
            listing.matrix(Verbatim(f"{listing.cased('distances')}, {source}"), one, self.labels)


def known_pairs(matrix: Array) -> Array:
    return matrix[np.tri(len(matrix), k=-1, dtype=bool) & ~np.isnan(matrix)]
