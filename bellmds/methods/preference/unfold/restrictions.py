"""The regions where the two sets of points may lie (Heiser 3.1 and 3.6), from the options."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, counted, name_some, suggestion
from bellmds.methods.preference.unfold.cells import Cells
from bellmds.methods.preference.unfold.outside import Outside, Restriction, Side, sides_of
from bellmds.numerics.unfolding.regions import Centroids, Fixed
from bellmds.tables.configurations import as_points
from bellmds.tables.door import as_table, as_variables
from bellmds.tables.labels import Names, as_names
from bellmds.tables.table import Table, require_complete
from bellmds.tables.weighted import align_cells, points_for

SIDES = ("rows", "columns")


class External(NamedTuple):
    configuration: Any
    fixed: str | None


class Centring(NamedTuple):
    centroids: str | None
    nearest: int | None
    membership: Any


class Restrictions(NamedTuple):
    rows: Restriction
    columns: Restriction
    dims: int
    fixed: str | None
    unit: float | None  # by which the fixed points were divided
    doubts: tuple[str, ...]


def restrict(
    cells: Cells,
    dims: int | None,
    outside: dict[str, Outside],
    categorical: Names,
    external: External,
    centring: Centring,
) -> Restrictions:
    sides, doubts, unit = sides_of(cells), [], None
    found: dict[str, list[Restriction]] = {name: [] for name in SIDES}
    dims = None if dims is None else checks.integer("dims", dims, 1, checks.MOST_DIMS)
    if fixed := _fixed_side(*external, cells):
        points = _fixed_points(external.configuration, sides[fixed], dims)
        dims, unit = points.shape[1], 2.0 ** np.frexp(np.ptp(points, axis=0).max())[1]  # exact
        found[fixed].append(_fixed_restriction(points / unit, sides[fixed]))
    elif (dims := dims or 2) > (most := min(cells.weights.shape)):
        shape = " by ".join(map(str, cells.weights.shape))
        doubts.append(f"A table of {shape} has only {counted(most, 'dimension')}, not {dims}.")
        dims = most
    if centring.centroids is not None:
        side = sides[checks.choice("centroids", centring.centroids, SIDES)]
        found[side.name].append(_centroid_restriction(cells, side, *centring[1:]))
    elif centring.nearest is not None or centring.membership is not None:
        raise InputError("--nearest and --membership need --centroids rows or --centroids columns")
    codes = _checked_codes(categorical, outside.values())
    chosen = []
    for name, own in found.items():
        by_variables = outside[name].restriction(sides[name], dims, codes)
        own += [by_variables] if by_variables.statements else []
        if len(own) > 1:
            both = "; ".join(one.statements[0] for one in own)
            raise InputError(f"the {name} can take one kind of restriction, not several: {both}")
        chosen.append(own[0] if own else by_variables)
        doubts += chosen[-1].doubts
    return Restrictions(chosen[0], chosen[1], dims, fixed, unit, tuple(doubts))


def _checked_codes(categorical: Names, outside: Iterable[Outside]) -> tuple[str, ...]:
    tables = [as_variables(one.env, "env") for one in outside if one.env is not None]
    known = [name for table in tables for name in table.columns]
    for name in (codes := as_names(categorical)):
        if name not in known:
            raise InputError(
                f"--categorical names {name!r}, which is no variable of --env or --column-env."
                f"{suggestion(name, known)}"
            )
    return codes


def _fixed_side(configuration: Any, fixed: str | None, cells: Cells) -> str | None:
    """The set that the configuration belongs to: as told, or as its labels or its length show."""
    if configuration is None:
        if fixed is not None:
            raise InputError("--fixed needs --configuration")
        return None
    if fixed is not None:
        return checks.choice("fixed", fixed, SIDES)
    points, sides = as_points(configuration, "configuration"), sides_of(cells).values()
    for one in (points, *getattr(points, "other_sides", ())):
        if fitting := [side.name for side in sides if _belongs(one, side)]:
            break
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        raise InputError(
            f"{points.name} could hold the rows or the columns of {cells.source.name}. "
            "Say which with --fixed rows or --fixed columns."
        )
    # Aligning it with the likelier set will name what does not match.
    labels, source = set(points.rows), cells.source
    return "rows" if len(labels & {*source.rows}) > len(labels & {*source.columns}) else "columns"


def _belongs(points: Table, side: Side) -> bool:
    if points.rows_labelled and side.source.rows_labelled:
        return {side.source.rows[i] for i in side.kept} <= {*points.rows} <= {*side.source.rows}
    return len(points.rows) in (len(side.kept), len(side.source.rows))


def _fixed_points(configuration: Any, side: Side, dims: int | None) -> Array:
    points = points_for(configuration, "configuration", side.source, side.kept, dims)
    if not np.ptp(points, axis=0).any():
        raise InputError("configuration: all its points coincide, so it locates nothing")
    return points


def _fixed_restriction(points: Array, side: Side) -> Restriction:
    rank = np.linalg.matrix_rank(points - points.mean(axis=0), tol=1e-9 * np.abs(points).max())
    doubts = [
        f"The configuration spans only {counted(int(rank), 'dimension')} of {points.shape[1]}, "
        "so it cannot tell on which side of it a point lies."
    ]
    statement = f"{side.name} fixed at the given configuration"
    return Restriction(Fixed(points), (statement,), (*doubts,) if rank < points.shape[1] else ())


def _centroid_restriction(
    cells: Cells, side: Side, nearest: int | None, membership: Any
) -> Restriction:
    """Each point of `side` at the weighted mean of its members in the other set."""

    def turned(values: Array) -> Array:
        return values if side.name == "rows" else values.T

    other = SIDES[side.name == "rows"]
    remoteness = -cells.values if cells.recipe.kind == "abundances" else cells.table.values
    remoteness = turned(np.where(cells.weights > 0, remoteness, np.inf))
    members: Array
    if membership is not None:
        if nearest is not None:
            raise InputError("give --nearest or --membership, not both")
        members, rule = turned(_given_members(membership, cells)), f"their given {other}"
    elif nearest is not None:
        place = min(checks.integer("nearest", nearest, 1), remoteness.shape[1]) - 1
        limits = np.sort(remoteness, axis=1)[:, place, None]
        members = ((remoteness <= limits) & np.isfinite(remoteness)).astype(float)
        rule = f"the nearest {nearest} of the {other}"
    else:
        members, rule = 1.0 * (remoteness == remoteness.min(axis=0)), f"the {other} they dominate"
        never = ~members.any(axis=1)
        members[never] = (remoteness == remoteness.min(axis=1, keepdims=True))[never]
    if not members.any(axis=1).all():
        lonely = name_some(side.source.rows[i] for i in side.kept[~members.any(axis=1)])
        raise InputError(f"membership: no positive value for {lonely}, so there is no centroid")
    shares = members / members.sum(axis=1, keepdims=True)
    return Restriction(Centroids(shares), (f"{side.name} at the centroids of {rule}",))


def _given_members(membership: Any, cells: Cells) -> Array:
    table = align_cells(as_table(membership, "membership"), cells.source)
    table = table.take_rows(cells.kept_rows).take_columns(cells.kept_columns)
    require_complete(table, "Write 0 where there is no membership.")
    if (table.values < 0).any():
        raise InputError(f"{table.cell(*np.argwhere(table.values < 0)[0])}: the value is negative")
    return table.values
