"""Distances between the objects of a table of raw data."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, announce, counted
from bellmds.results.base import Result
from bellmds.results.declared import derived, number, result, setting, tables
from bellmds.results.fitting import fitting
from bellmds.results.quantities import Kind, Quantity
from bellmds.results.sentences import listed, metric_name, paragraph, percent, proximities
from bellmds.show.plots.charts import Chart, Curve, graph_chart
from bellmds.show.printer.listing import Cell, Listing, Verbatim
from bellmds.tables.distances.computing import Formula, require_room
from bellmds.tables.distances.design import OVERALL, levels
from bellmds.tables.distances.preparing import oriented
from bellmds.tables.distances.raw import as_raw
from bellmds.tables.distances.stepping import unshared_pairs, with_paths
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
    unshared_pairs: int = number("pairs that share nothing", default=0, compared=False)
    stepped_across: bool = setting("step-across", default=False)

    def __repr__(self) -> str:
        facts = [self.metric, counted(len(self.labels), "point")]
        facts.append(counted(len(self.sources), "matrix", "matrices"))
        facts += [counted(len(self.warnings), "warning")] if self.warnings else []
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


@fitting(usage="dune_species.csv --metric braycurtis --csv bray.csv")
def fit(
    data: Any,
    *,
    metric: str = "euclidean",
    tree: Any = None,
    step_across: bool = False,
    transform: str | Sequence[str] = (),
    between: str | None = None,
    categorical: Collection[str] = (),
    drop_empty: bool = False,
    design: Any = None,
    by: Sequence[str] | None = None,
) -> DistancesResult:
    """Distances between the rows or columns of raw data, overall and for each level of a design.

    Parameters
    ----------
    data : table
        Objects by variables, or with `between="columns"` variables by objects.
    metric : str
        The distance, such as euclidean, braycurtis, jaccard, unifrac, chisquare, gower, haversine
        or correlation.
    step_across : bool
        Replace the distance between samples that share nothing by the shortest path through others.
    design : variables
        A table that sorts the variables into groups. It has a row for each variable and a column
        for each factor, such as season. Each level of a factor gets a matrix of distances from
        its own variables.
    by : list of str
        The factors of `design` to use, by default all. Write a:b for every combination of the
        levels of a and b.

    Examples
    --------
    >>> fit([[0, 0], [3, 4], [6, 8]]).distances[0].tolist()
    [0.0, 5.0, 10.0]
    >>> result = fit([[0, 0], [3, 4], [6, 8]], design={"year": ["first", "second"]})
    >>> result.sources, result.matrices[:, 0, 1].tolist()
    (('overall', 'first', 'second'), [5.0, 3.0, 4.0])
    """
    if by is not None and design is None:
        raise InputError("--by names factors of a design, so it needs --design")
    formula, between = Formula.of(metric, transform, tree), between or "rows"
    data, groups = as_raw(data, formula.name, categorical, formula.steps), {}
    if design is not None:
        given = oriented(data, formula.name, between, categorical)
        groups = levels(design, by, given.table, f"{given.objects}s")
        require_room(given.table, 1 + len(groups))
    whole, origin = formula.measured(data, between, categorical, drop_empty, dense=bool(groups))
    parts = {OVERALL: whole} | {name: whole.of(name, some) for name, some in groups.items()}
    matrices = [origin.distances, *(formula.distances(parts[name]) for name in groups)]
    unshared = unshared_pairs(origin.distances, formula.name)
    if step_across:
        pairs = zip(parts.values(), matrices, strict=True)
        matrices = [with_paths(part.table, formula.name, matrix) for part, matrix in pairs]
    stack = np.stack(matrices) if len(matrices) > 1 else matrices[0][None]
    return DistancesResult(
        labels=whole.table.rows,
        coordinates=np.empty((len(whole.table.rows), 0)),
        metric=str(formula),
        transform=formula.steps,
        unshared_pairs=unshared,
        stepped_across=bool(step_across),
        distances=stack[0],
        sources=tuple(parts),
        matrices=stack,
        variable_counts=tuple(len(part.table.columns) for part in parts.values()),
        dropped_objects=tuple(whole.dropped_objects),
        dropped_variables=tuple(whole.dropped_variables),
        warnings=announce(doubt for part in parts.values() for doubt in part.doubts),
    )


def charts(result: DistancesResult) -> dict[str, Chart]:
    shares = np.linspace(0, 1, 101)
    curves = [
        Curve(np.column_stack([np.quantile(known, shares), shares]), name=source)
        for source, matrix in zip(result.sources, result.matrices, strict=True)
        if len(known := known_pairs(matrix))
    ]
    title = f"Distribution of the {metric_name(result.metric)} distances"
    axes = "Distance", "Share of pairs within it"
    caption = "The curve rises where many pairs lie. A jump at its end is of pairs that tie there."
    return {"distribution": graph_chart(title, *axes, *curves, caption=caption)}


def findings(result: DistancesResult) -> list[str]:
    between = f"{proximities(result, None)} between {counted(len(result.labels), 'object')}"
    if not len(known := known_pairs(result.distances)):
        return [f"None of the {between} is known."]
    pairs = np.argwhere(np.tri(len(result.labels), k=-1, dtype=bool) & ~np.isnan(result.distances))
    closest, farthest = (
        listed(result.labels[k] for k in pairs[pair][::-1])
        for pair in (known.argmin(), known.argmax())
    )
    found = [
        f"The {between} have a median of {np.median(known):.4g}.",
        f"The closest pair is {closest} ({known.min():.4g}), and the farthest is {farthest} "
        f"({known.max():.4g}).",
    ]
    if result.unshared_pairs and not result.stepped_across:
        found.append(
            f"{percent(result.unshared_pairs / len(known))} of the pairs share nothing, and so all "
            "have the distance 1. --step-across tells them apart by paths through other samples."
        )
    if parts := result.sources[1:]:
        found.append(f"There is also a matrix for each of {listed(parts)}.")
    return found


def method(result: DistancesResult) -> str:
    sentences = [
        f"The {proximities(result, None)} between {counted(len(result.labels), 'object')} were "
        f"computed from {counted(result.variable_counts[0], 'variable')}.",
    ]
    if result.sources[1:]:
        sentences.append("They were also computed separately for each level of the design.")
    return paragraph(sentences)
