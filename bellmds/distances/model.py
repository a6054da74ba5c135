"""Distances between the objects of a table of raw data."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from bellmds import checks
from bellmds.distances.computing import distance_matrix, of_sparse, require_room, spelled
from bellmds.distances.design import OVERALL, levels
from bellmds.distances.metrics import parse_metric
from bellmds.distances.preparing import clear, oriented, transform_for
from bellmds.distances.raw import as_raw, side_of_objects
from bellmds.distances.result import DistancesResult
from bellmds.errors import InputError, announce
from bellmds.options import fitting
from bellmds.tables.transforms import parse_transforms


@fitting(usage="dune_species.csv --metric braycurtis --csv bray.csv")
def fit(
    data: Any,
    *,
    metric: str = "euclidean",
    transform: str | Sequence[str] = (),
    between: str = "rows",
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
        The distance, such as euclidean, braycurtis, jaccard, chisquare, gower, cityblock or
        correlation.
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
    name, exponent = parse_metric(metric)
    steps = parse_transforms(transform)
    data = as_raw(data, name, categorical, steps)
    between = side_of_objects(data, checks.choice("between", between, ("rows", "columns")))
    if design is None and (found := of_sparse(data, name, steps, between, drop_empty)):
        parts, matrices = {OVERALL: found[0]}, [found[1].distances]
    else:
        prepared = oriented(data, name, between, categorical)
        groups = {} if design is None else levels(design, by, prepared.table, between)
        require_room(prepared.table, 1 + len(groups))
        clear(prepared, name, drop_empty, steps)
        transform_for(prepared, name, steps)
        parts = {OVERALL: prepared} | {n: prepared.of(n, some) for n, some in groups.items()}
        matrices = [distance_matrix(part, name, exponent) for part in parts.values()]
    whole = parts[OVERALL]
    stack = np.stack(matrices) if len(matrices) > 1 else matrices[0][None]
    return DistancesResult(
        labels=whole.table.rows,
        coordinates=np.empty((len(whole.table.rows), 0)),
        metric=spelled(name, exponent),
        transform=steps,
        distances=stack[0],
        sources=tuple(parts),
        matrices=stack,
        variable_counts=tuple(len(part.table.columns) for part in parts.values()),
        dropped_objects=tuple(whole.dropped_objects),
        dropped_variables=tuple(whole.dropped_variables),
        warnings=announce(doubt for part in parts.values() for doubt in part.doubts),
    )
