"""Where the two sets of points may lie (Heiser 3.1 and 3.6), from the options of `fit`."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, counted, name_some, suggestion
from bellmds.methods.preference.unfold.cells import Cells
from bellmds.methods.shared.design import Columns, Design, match_design
from bellmds.numerics.unfolding.regions import AxisRule, ByAxis, Centroids, Fixed, Linear, Region
from bellmds.tables.community import Abundances, as_community
from bellmds.tables.configurations import as_points
from bellmds.tables.door import as_table, as_variables
from bellmds.tables.labels import Names, as_names
from bellmds.tables.table import Table, require_complete
from bellmds.tables.variables import Variable, Variables
from bellmds.tables.weighted import align_cells, points_for

AxisNames = str | Iterable[object]  # a variable for each axis in turn; None or "_" for none
SIDES = ("rows", "columns")


class Side(NamedTuple):
    """The rows or the columns. `source` is the user's table, turned to have this set in rows."""

    name: str
    source: Table
    kept: Indices

    def option(self, name: str) -> str:
        return f"--{name}" if self.name == "rows" else f"--column-{name}"

    def given(self, options: Mapping[str, Any], name: str) -> Any:
        return options[name if self.name == "rows" else f"column_{name}"]


def sides_of(cells: Cells) -> tuple[Side, Side]:
    rows = Side("rows", cells.source, cells.kept_rows)
    return rows, Side("columns", cells.source.transposed(), cells.kept_columns)


class Restriction(NamedTuple):
    region: Region = Region()
    statements: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    terms: Columns | None = None

    def coefficients(self, points: Array) -> tuple[tuple[str, ...], Array]:
        """Of a constant and the terms in their own units, if the points are linear in them."""
        if self.terms is None:
            return (), np.zeros((0, points.shape[1]))
        centre = points.mean(axis=0)
        slopes = np.linalg.lstsq(self.terms.values, points - centre, rcond=None)[0]
        slopes /= self.terms.deviations[:, None]
        constant = centre - self.terms.means @ slopes
        return ("constant", *self.terms.names), np.vstack((constant, slopes))


class Restrictions(NamedTuple):
    rows: Restriction
    columns: Restriction
    dims: int
    fixed: str | None
    unit: float | None  # by which the fixed points were divided
    doubts: tuple[str, ...]


def restrict(cells: Cells, options: Mapping[str, Any]) -> Restrictions:
    sides, doubts, unit = dict(zip(SIDES, sides_of(cells), strict=True)), [], None
    found: dict[str, list[Restriction]] = {name: [] for name in SIDES}
    dims, configuration = options["dims"], options["configuration"]
    if fixed := _fixed_side(configuration, options["fixed"], cells):
        points = points_for(configuration, "configuration", *sides[fixed][1:], dims)
        dims, unit = points.shape[1], 2.0 ** np.frexp(np.ptp(points, axis=0).max())[1]  # exact
        found[fixed].append(_fixed_restriction(points / unit, sides[fixed]))
    elif (dims := dims or 2) > (most := min(cells.weights.shape)):
        shape = " by ".join(map(str, cells.weights.shape))
        doubts.append(f"A table of {shape} has only {counted(most, 'dimension')}, not {dims}.")
        dims = most
    nearest, membership = options["nearest"], options["membership"]
    if options["centroids"] is not None:
        side = sides[options["centroids"]]
        found[side.name].append(_centroid_restriction(cells, side, nearest, membership))
    elif nearest is not None or membership is not None:
        raise InputError("--nearest and --membership need --centroids rows or --centroids columns")
    chosen = []
    for side, env in zip(sides.values(), _variables(options), strict=True):
        own = found[side.name] + _by_variables(side, env, dims, options)
        if len(own) > 1:
            both = "; ".join(one.statements[0] for one in own)
            raise InputError(
                f"the {side.name} can take one kind of restriction, not several: {both}"
            )
        chosen.append(own[0] if own else Restriction())
        doubts += chosen[-1].doubts
    return Restrictions(chosen[0], chosen[1], dims, fixed, unit, tuple(doubts))


def _variables(options: Mapping[str, Any]) -> list[Variables | None]:
    """Those of the rows and of the columns, which share `categorical`."""
    given, codes = (options["env"], options["column_env"]), as_names(options["categorical"])
    tables = [None if one is None else as_variables(one, "env") for one in given]
    known = [name for table in tables if table for name in table.columns]
    for name in (name for name in codes if name not in known):
        raise InputError(
            f"--categorical names {name!r}, which is no variable of --env or --column-env."
            f"{suggestion(name, known)}"
        )
    return [one and as_variables(one, "env", {*codes} & {*one.columns}) for one in tables]


def _by_variables(
    side: Side, env: Variables | None, dims: int, options: Mapping[str, Any]
) -> list[Restriction]:
    terms = side.given(options, "terms")
    equal, order = (_by_axis(side.given(options, name)) for name in ("equal", "order"))
    if env is None:
        if terms is not None or equal or order:
            uses = ", ".join(map(side.option, ("terms", "equal", "order")))
            raise InputError(f"{uses} need the variables: give {side.option('env')} FILE")
        return []
    if not (equal or order):
        return [_linear_restriction(side, env, terms, dims)]
    if terms is not None:
        raise InputError(
            f"{side.option('terms')} sets every axis of the {side.name}, so it cannot be "
            f"combined with {side.option('equal')} or {side.option('order')}"
        )
    return [_axis_restriction(side, _matched(env, side, ()).env, equal, order, dims)]


def _by_axis(names: AxisNames) -> dict[int, str]:
    listed = [names] if isinstance(names, str) or not isinstance(names, Iterable) else names
    return {axis: str(name) for axis, name in enumerate(listed) if name not in (None, "_")}


def _matched(env: Variables, side: Side, terms: Names | None) -> Design:
    """The design for the kept points of `side`, each with the same weight."""
    source = side.source
    labels = set(env.rows)
    if env.rows_labelled and labels.isdisjoint(source.rows) and labels >= set(source.columns):
        flag = "--column-env" if side.name == "rows" else "--env"
        raise InputError(
            f"{env.name} does not describe the {side.name} but the other set: use {flag}"
        )
    kept = np.isin(np.arange(len(source.rows)), side.kept)[:, None].astype(float)
    name = f"the {side.name} of {source.name}"
    points = Abundances(kept, source.rows, ("kept",), name, source.rows_labelled)
    return match_design(as_community(points, drop_empty=True), env, terms=terms)[1]


def _linear_restriction(side: Side, env: Variables, terms: Names | None, dims: int) -> Restriction:
    matched = _matched(env, side, ()).env
    for name in env.columns if terms is None else as_names(terms):
        if (missing := np.isnan(matched[name].values)).any():
            points = name_some(side.source.rows[i] for i in side.kept[missing])
            raise InputError(
                f"{env.name}: {name} is missing for {points}, but a term may have no gaps"
            )
    design = _matched(env, side, terms)
    names, doubts, count = design.terms.names, list(design.doubts), len(side.kept)
    if not names:
        raise InputError(
            f"no term is left to place the {side.name} by. {' '.join(design.doubts)}".strip()
        )
    if len(names) < dims:
        doubts.append(f"The terms of the {side.name} span only {len(names)} of {dims} dimensions.")
    if len(names) >= count - 1:
        doubts.append(
            f"{counted(len(names), 'term')} do not restrict {count} {side.name} at all, since so "
            "many can fit any map. Use fewer terms."
        )
    basis = np.column_stack((np.full(count, count**-0.5), design.terms.basis))
    statement = f"{side.name} linear in {', '.join(dict.fromkeys(design.terms.variables))}"
    return Restriction(Linear(basis), (statement,), tuple(doubts), design.terms)


def _axis_restriction(
    side: Side, env: Variables, equal: dict[int, str], order: dict[int, str], dims: int
) -> Restriction:
    rules, statements, doubts = {}, [], []
    for axis, name in sorted((equal | order).items()):
        if axis >= dims:
            raise InputError(
                f"{name} restricts axis {axis + 1}, but the map has only "
                f"{counted(dims, 'dimension')}"
            )
        if equal.get(axis, name) != name:
            raise InputError(
                f"axis {axis + 1} of the {side.name} can follow one variable, "
                f"not both {equal[axis]} and {name}"
            )
        variable = env[name]
        rules[axis] = _rule(variable, env.name, axis in equal, axis in order)
        ways = [
            way for way, used in (("equal within", equal), ("ordered by", order)) if axis in used
        ]
        statements.append(f"{side.name} on axis {axis + 1} {' and '.join(ways)} {name}")
        if axis in order and variable.categories:
            doubts.append(
                f"{name} is taken to rise in the order {name_some(variable.categories, 20)}."
            )
        if axis not in order and rules[axis].levels[-1] == len(rules[axis].levels) - 1:
            doubts.append(f"No two {side.name} have the same {name}, so it makes none equal.")
    return Restriction(ByAxis(rules), tuple(statements), tuple(doubts))


def _rule(variable: Variable, place: str, equal: bool, ordered: bool) -> AxisRule:
    members = np.flatnonzero(~np.isnan(variable.values))
    members = members[np.argsort(variable.values[members], kind="stable")]
    values, levels = np.unique(variable.values[members], return_inverse=True)
    # One level is of use only to tie some of the points together.
    if len(values) < 2 and not (equal and 1 < len(members) < len(variable.values)):
        raise InputError(f"{place}: {variable.name} is constant, so no axis can follow it")
    return AxisRule(members, levels, equal, ordered)


def _fixed_side(configuration: Any, fixed: str | None, cells: Cells) -> str | None:
    """The set that the configuration belongs to: as told, or as its labels or its length show."""
    if fixed and configuration is None:
        raise InputError("--fixed needs --configuration")
    if fixed or configuration is None:
        return fixed
    points, sides = as_points(configuration, "configuration"), sides_of(cells)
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


def _fixed_restriction(points: Array, side: Side) -> Restriction:
    if not np.ptp(points, axis=0).any():
        raise InputError("configuration: all its points coincide, so it locates nothing")
    rank = np.linalg.matrix_rank(points - points.mean(axis=0), tol=1e-9 * np.abs(points).max())
    doubt = (
        f"The configuration spans only {counted(int(rank), 'dimension')} of {points.shape[1]}, "
        "so it cannot tell on which side of it a point lies."
    )
    statement = f"{side.name} fixed at the given configuration"
    return Restriction(Fixed(points), (statement,), (doubt,) if rank < points.shape[1] else ())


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
