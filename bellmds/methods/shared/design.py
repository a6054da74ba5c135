"""Explanatory variables: matching them to the samples, and coding them as columns of numbers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices, Mask
from bellmds.core.errors import InputError, announce, name_some
from bellmds.numerics.linear import project_out
from bellmds.tables.classify.margins import could_be_labels
from bellmds.tables.community import WAY_OUT, Abundances, Community, in_sample_order, row_totals
from bellmds.tables.designs import terms as formula
from bellmds.tables.designs.terms import SPACE, Terms, crossed, whole_factors, with_derived
from bellmds.tables.designs.units import Testing, is_constant_within, possible_units, renumbered
from bellmds.tables.door import as_variables
from bellmds.tables.labels import Names, as_names
from bellmds.tables.table import LABEL_HEADING, checked_labels
from bellmds.tables.variables import Variable, Variables, quantity_doubts

MOST_COLUMNS = 2000  # of coded variables; more usually means a column of names
DROPPED = "Dropped from the explanatory variables"
_MOST_DENSE_CELLS = 1_000_000
_CONSTANT = 1e-13  # a standard deviation below this share of the largest value is rounding error
_ALIASED = 1e-7  # as is a residual below this share of the standard deviation


@dataclass(frozen=True, eq=False)
class Columns:
    """Coded variables. A category is a 0/1 column; the first of each variable has none.

    Means, deviations and the basis are weighted by the samples' totals.
    """

    names: tuple[str, ...]  # "A1", or "Management:HF" for a category
    variables: tuple[str, ...]  # the variable, or the interaction, that each column codes
    values: Array  # (samples, columns), standardised
    means: Array  # (columns,), in the variables' own units
    deviations: Array
    basis: Array  # orthonormal: what each column, times √mass, adds to all that precede it


class Roles(NamedTuple):
    """The variables, in the samples' order, and what each is for."""

    env: Variables
    terms: Terms
    condition: Terms
    incomplete: Mask  # the samples that `env` lacks, since it has gaps for them
    units: tuple[str, ...] = ()  # terms that were found to be nested in others


class Design:
    """Weighted Gram-Schmidt keeps a column only if it adds to all those before it."""

    def __init__(self, roles: Roles, totals: Array) -> None:
        self.roles, self.totals, self.env, self.units = roles, totals, roles.env, roles.units
        self.parts = {**roles.condition, **roles.terms}
        # The variables asked for, dropped ones included.
        self.term_names, self.condition_names = tuple(roles.terms), tuple(roles.condition)
        self.variables = {part: self.env[part] for own in self.parts.values() for part in own}
        self.blocks: dict[str, Array] = {}  # each term's standardised columns, aliased ones too
        self.dropped: dict[str, str] = {}  # constant, duplicate or aliased columns, and the reasons
        self._standard: dict[str, Array] = {}
        self._roots = np.sqrt(totals / totals.sum())
        self._basis = self._roots[:, None]
        _require_few_columns(self.env, self.parts)
        self.condition, self.terms = self._coded(roles.condition), self._coded(roles.terms)

    @property
    def doubts(self) -> list[str]:
        reasons = name_some((f"{name} ({reason})" for name, reason in self.dropped.items()), 20)
        quantities = formula.known_quantities(self.env)
        doubts = quantity_doubts(one for n, one in self.variables.items() if n not in quantities)
        return [f"{DROPPED}: {reasons}.", *doubts] if reasons else doubts

    def with_terms(self, terms: Terms) -> "Design":
        env = with_derived(self.env, chain(*terms.values()))
        return Design(self.roles._replace(env=env, terms=terms), self.totals)

    def code(self, columns: Columns, new: Variables) -> Array:
        """The `values` that the terms or the condition would have for new samples."""
        coded: dict[str, Array] = {}
        for parts in (self.parts[name] for name in dict.fromkeys(columns.variables)):
            if any(getattr(self.env[part], "source", "") == SPACE for part in parts):
                raise InputError("spatial patterns exist only for the samples that were fitted")
            coded |= crossed([_coded_like(self.env[p], with_derived(new, parts)) for p in parts])
        values = np.reshape([coded[name] for name in columns.names], (-1, len(new.rows))).T
        return (values - columns.means) / columns.deviations

    def _coded(self, terms: Terms) -> Columns:
        first, owners, moments = self._basis.shape[1], {}, []
        for term, parts in terms.items():
            whole = whole_factors(term, self.parts, self.env)
            raw = crossed([_raw_columns(self.env[part], part in whole) for part in parts])
            for name, column in raw.items():
                if found := self._add(name, column):
                    owners[name] = term
                    moments.append(found)
            if varied := [self._standard[name] for name in raw if name in self._standard]:
                self.blocks[term] = np.column_stack(varied)
        values = np.reshape([self._standard[name] for name in owners], (-1, len(self._roots))).T
        means, deviations = np.reshape(moments, (-1, 2)).T
        names = tuple(owners), tuple(owners.values())
        return Columns(*names, values, means, deviations, self._basis[:, first:])

    def _add(self, name: str, column: Array) -> tuple[float, float] | None:
        """The column's mean and deviation, or None if it is dropped."""
        roots, unit = self._roots, np.abs(column).max() or 1.0
        mean = roots**2 @ (column / unit)
        centred = column / unit - mean
        centred -= roots**2 @ centred
        if (deviation := np.linalg.norm(roots * centred)) <= _CONSTANT:
            self.dropped[name] = "constant"
            return None
        self._standard[name] = standard = centred / deviation
        residual = project_out(self._basis, project_out(self._basis, roots * standard))
        # A large offset leaves fewer digits with which to tell a column from the others.
        if (size := np.linalg.norm(residual)) > max(_ALIASED, 0.01 * _CONSTANT / deviation):
            self._basis = np.column_stack([self._basis, residual / size])
            return float(mean * unit), float(deviation * unit)
        likeness = {n: abs(roots**2 @ (standard * other)) for n, other in self._standard.items()}
        twins = (f"duplicates {n}" for n, r in likeness.items() if r > 1 - 1e-10 and n != name)
        self.dropped[name] = next(twins, "a linear combination of earlier variables")
        return None


def match_design(community: Community, env: Any, **options: Any) -> tuple[Community, Design]:
    """The design, and the community less any samples that `drop_empty` removes for gaps in `env`.

    The options are those of `match_roles`.
    """
    roles = match_roles(env, community.rows, lambda own: in_sample_order(own, community), **options)
    if roles.incomplete.any():
        community = community.without_rows(roles.incomplete)
    return community, Design(roles, row_totals(community))


def match_roles(
    env: Any,
    samples: Sequence[str],
    in_order: Callable[[Variables], Variables],
    *,
    terms: Names | None = None,
    condition: Names = (),
    categorical: Names = (),
    coordinates: Any = None,
    drop_empty: bool = False,
    testing: Testing | None = None,
    interactions: bool = False,
) -> Roles:
    """`terms` of None means all variables but those of `condition` and `testing`.

    The latter are categorical and must be complete, but are not coded.
    """
    if env is None and coordinates is None:
        raise InputError("the explanatory variables are needed: give --env FILE (env=...)")
    extra = testing.columns if testing else ()
    if env is not None:
        env = in_order(as_variables(env, "env", (*as_names(categorical), *extra)))
    if coordinates is not None:
        env = formula.with_places(env, in_order(as_variables(coordinates, "coordinates")))
    covariables = formula.model_terms(as_names(condition), env, interactions)
    if as_names(terms) == ("none",) and "none" not in env.columns:
        terms = ()
    if terms is None:
        taken = {*extra, *(formula.source_of(name, env) for name in covariables)}
        if serials := [n for n in env.columns if n not in taken and _names_rows(env[n])]:
            doubt = f"{name_some(serials)} only numbers the samples, and was left out."
            announce([f"{doubt} To use it, name it in --terms."])
        terms = [name for name in env.columns if name not in (*taken, *serials)]
    if both := [name for name in as_names(terms) if name in covariables]:
        raise InputError(f"a variable cannot be in both terms and condition: {name_some(both)}")
    wanted = formula.model_terms(as_names(terms), env, interactions, covariables)
    parts = [*chain(*covariables.values(), *wanted.values(), extra)]
    sources = dict.fromkeys(formula.source_of(part, env) for part in parts)
    incomplete = np.zeros(len(samples), dtype=bool)
    for name in sources:
        missing = np.isnan(env[name].values).reshape(len(samples), -1).any(axis=1)
        if missing.any() and not drop_empty:
            lacking = name_some(samples[i] for i in np.flatnonzero(missing).tolist())
            raise InputError(f"{env.name}: {name} is missing for {lacking}. {WAY_OUT}")
        incomplete |= missing
    env = env.take_rows(np.flatnonzero(~incomplete))
    if coordinates is not None and SPACE in sources:
        env = formula.with_patterns(env)
    elif coordinates is not None:
        announce([f"--coordinates has no effect, since no term or covariable is {SPACE}."])
        env = replace(env, columns={n: one for n, one in env.columns.items() if n != SPACE})
    env = with_derived(env, parts)
    found: tuple[str, ...] = ()
    if testing and testing.permutations and not (testing.units or testing.are_independent):
        found = _nested_terms(env, wanted, {*testing.strata, *formula.known_quantities(env)})
        env = as_variables(env, categorical=found)
    return Roles(env, _units_last(wanted, (*found, *extra), env), covariables, incomplete, found)


def _names_rows(variable: Variable) -> bool:
    is_headed = variable.categories is None and LABEL_HEADING.fullmatch(variable.name)
    return bool(is_headed and could_be_labels(variable.values))


def _nested_terms(env: Variables, terms: Terms, barred: set[str]) -> tuple[str, ...]:
    """The terms that divide another's groups, as ditches do those of a dose. Coarsest first."""
    mains = [name for name, parts in terms.items() if len(parts) == 1]
    if len(mains) < 2 or not env.rows:
        return ()
    found: list[tuple[str, Indices]] = []
    for name in sorted(mains, key=lambda name: len(np.unique(env[name].values))):
        is_run = (np.diff(np.unique(env[name].values)) == 1).all()
        if name in barred or not (env[name].categories or LABEL_HEADING.fullmatch(name) or is_run):
            continue
        others = (_raw_columns(env[other], True).values() for other in mains if other != name)
        units = possible_units(env[name], [np.column_stack([*own]) for own in others])
        if units is not None and all(is_constant_within(outer, units) for _, outer in found):
            found.append((name, units))
    return tuple(name for name, _ in found)


def _units_last(terms: Terms, units: Sequence[str], env: Variables) -> Terms:
    """A term that came after its own units would have nothing left to explain."""
    names = list(terms)
    for unit in (name for name in units if name in terms):
        codes = renumbered(env[unit].values)
        held = [n for n in names if all(is_constant_within(env[p].values, codes) for p in terms[n])]
        names.remove(unit)
        places = (names.index(name) + 1 for name in held if name != unit)
        names.insert(max(places, default=list(terms).index(unit)), unit)
    return {name: terms[name] for name in names}


def indicators(variable: Variable) -> dict[str, Array]:
    """A 0/1 column for each category that occurs, by its full name."""
    present = np.unique(variable.values).astype(int)
    size = 32.0 * len(present) * len(variable.values)
    checks.require_memory(size, f"coding the {len(present)} categories of {variable.name}")
    return {category_name(variable, code): 1.0 * (variable.values == code) for code in present}


def category_name(variable: Variable, code: int) -> str:
    return f"{variable.name}:{(variable.categories or ())[code]}"


def _require_few_columns(env: Variables, terms: Terms) -> None:
    sizes = {
        name: math.prod(
            len(env[part].categories or "12") - (part not in whole_factors(name, terms, env))
            for part in parts
        )
        for name, parts in terms.items()
    }
    if (count := sum(sizes.values())) > MOST_COLUMNS:
        largest = max(sizes, key=sizes.__getitem__)
        raise InputError(
            f"the variables of {env.name} make {count} columns, {sizes[largest]} of them for "
            f"{largest}, and the limit is {MOST_COLUMNS}. Choose among them with --terms."
        )


def _coded_like(fitted: Variable, new: Variables) -> dict[str, Array]:
    name = fitted.name
    if len(missing := np.flatnonzero(np.isnan(new[name].values))):
        samples = name_some(new.rows[i] for i in missing)
        raise InputError(f"{new.name}: {name} is missing for {samples}")
    if fitted.categories is None:
        if new[name].categories is not None:
            raise InputError(f"{new.name}: {name} must hold numbers, as it did in the analysis")
        return {name: new[name].values}
    known, given = indicators(fitted), indicators(as_variables(new, categorical=[name])[name])
    for own in given.keys() - known.keys():  # beside 0.5, a table may write 2 as 2.0
        alike = (one for one in known if one.removesuffix(".0") == own.removesuffix(".0"))
        given[next(alike, own)] = given.pop(own)
    if unknown := sorted(given.keys() - known.keys()):
        raise InputError(f"{new.name}: the analysis had no category {name_some(unknown)}")
    return dict.fromkeys(known, np.zeros(len(new.rows))) | given


def _raw_columns(variable: Variable, whole: bool) -> dict[str, Array]:
    if variable.values.ndim == 2:
        return formula.coded_patterns(variable)
    if variable.categories is None or np.ptp(variable.values) == 0:
        return {variable.name: variable.values}
    return dict(list(indicators(variable).items())[0 if whole else 1 :])


def indicator_table(
    variables: Variables, names: Sequence[str], optional: Sequence[str] = ()
) -> tuple[Abundances, list[str]]:
    """A column for each category, and the variable of each column.

    A missing answer leaves NaN in its variable's first column, or 0 if that is `optional`.
    """
    chosen = [variables[name] for name in names]
    if numeric := [variable.name for variable in chosen if variable.categories is None]:
        raise InputError(
            f"{variables.name}: multiple correspondence analysis needs categories, but these "
            f"variables hold fractions: {name_some(numeric)}. Name them in --categorical if the "
            "numbers are codes, or leave them out with --variables."
        )
    sizes = [len(variable.categories or ()) for variable in chosen]
    if not chosen or 0 in sizes:
        raise InputError(f"{variables.name}: there must be variables, each with some answer")
    codes = np.column_stack([variable.values for variable in chosen])
    places = np.nan_to_num(codes).astype(np.intp) + np.cumsum([0, *sizes[:-1]])
    cells = np.where(np.isnan(codes), [0 if name in optional else np.nan for name in names], 1.0)
    shape = (len(codes), sum(sizes))
    if shape[0] * shape[1] <= _MOST_DENSE_CELLS:
        values = np.zeros(shape)
        np.put_along_axis(values, places, cells, axis=1)
    else:
        from scipy.sparse import csr_array

        starts = np.arange(0, codes.size + 1, len(chosen))
        values = csr_array((cells.ravel(), places.ravel(), starts), shape)
    pairs = [(v, code) for v, size in zip(chosen, sizes, strict=True) for code in range(size)]
    columns = checked_labels((category_name(*pair) for pair in pairs), len(pairs), variables.name)
    table = Abundances(values, variables.rows, columns, variables.name, variables.rows_labelled)
    return table, [variable.name for variable, _ in pairs]
