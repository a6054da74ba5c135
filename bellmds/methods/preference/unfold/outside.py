"""Restrictions of a set of points by outside variables: equalities, orders and linear terms."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, counted, name_some
from bellmds.methods.preference.unfold.cells import Cells
from bellmds.methods.shared.design import Columns, Design, match_design
from bellmds.numerics.unfolding.regions import AxisRule, ByAxis, Linear, Region
from bellmds.tables.community import Abundances, as_community
from bellmds.tables.door import as_variables
from bellmds.tables.labels import Names, as_names
from bellmds.tables.table import Table
from bellmds.tables.variables import Variable, Variables

AxisNames = str | Iterable[object]  # a variable for each axis in turn; None or "_" for none


@dataclass(frozen=True, eq=False)
class Side:
    """The rows or the columns. `source` is the user's table, turned to have this set in rows."""

    name: str
    source: Table
    kept: Indices

    def option(self, name: str) -> str:
        return f"--{name}" if self.name == "rows" else f"--column-{name}"


def sides_of(cells: Cells) -> dict[str, Side]:
    return {
        "rows": Side("rows", cells.source, cells.kept_rows),
        "columns": Side("columns", cells.source.transposed(), cells.kept_columns),
    }


@dataclass(frozen=True, eq=False)
class Restriction:
    region: Region = field(default_factory=Region)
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


@dataclass(frozen=True, eq=False)
class Outside:
    """The outside variables of one set, and the use that is to be made of them."""

    env: Any
    terms: Names | None
    equal: AxisNames
    order: AxisNames

    def restriction(self, side: Side, dims: int, categorical: Iterable[str]) -> Restriction:
        equal, order = _by_axis(self.equal), _by_axis(self.order)
        uses = ", ".join(map(side.option, ("terms", "equal", "order")))
        if self.env is None:
            if self.terms is not None or equal or order:
                raise InputError(f"{uses} need the variables: give {side.option('env')} FILE")
            return Restriction()
        if self.terms is not None and (equal or order):
            raise InputError(
                f"{side.option('terms')} sets every axis of the {side.name}, so it cannot be "
                f"combined with {side.option('equal')} or {side.option('order')}"
            )
        env = as_variables(self.env, "env")
        env = as_variables(env, categorical=[name for name in categorical if name in env.columns])
        if equal or order:
            return _axis_restriction(side, _matched(env, side, ()).env, equal, order, dims)
        return _linear_restriction(side, env, self.terms, dims)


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
