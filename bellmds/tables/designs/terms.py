"""The terms of a linear model: variables, functions of them, and their interactions."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, name_some
from bellmds.numerics.linear import axis_signs
from bellmds.numerics.matrix_correlation import moran_eigenvectors
from bellmds.tables.variables import Variable, Variables

Terms = Mapping[str, tuple[str, ...]]  # each term's variables: one, or several that interact

SPACE = "space"  # the term that holds all the spatial patterns; they are also space1, space2, ...

_MOST_CROSSED = 8
ANGLES = [
    re.compile(rf"(?i)(^|[\W_]|decimal)({name})(?![a-z])")
    for name in ("lat|latitude", "lon|lng|long|longitude")
]
_FUNCTIONS = {"log": np.log, "log1p": np.log1p, "sqrt": np.sqrt}
_FORMS = (
    re.compile(r"(?P<how>log|log1p|sqrt)\((?P<of>.+)\)"),
    re.compile(r"(?P<of>.+)\^(?P<how>[2-9])"),
    re.compile(r"(?P<of>space)(?P<how>[1-9][0-9]*)"),
)


@dataclass(frozen=True, eq=False)
class Derived(Variable):
    """A quantity that is computed from `source`. That for SPACE has several columns."""

    source: str = SPACE


def model_terms(
    names: Sequence[str], env: Variables, interactions: bool, earlier: Terms | None = None
) -> Terms:
    """Each term once, and after those with fewer variables. Those of `earlier` are left out."""
    found: dict[frozenset[str], tuple[str, ...]] = {}
    for name in names:
        for parts in _expanded(name, env) if interactions else [(name,)]:
            found.setdefault(frozenset(parts), parts)
    for parts in (earlier or {}).values():
        found.pop(frozenset(parts), None)
    return {":".join(parts): parts for parts in sorted(found.values(), key=len)}


def _expanded(name: str, env: Variables) -> Iterator[tuple[str, ...]]:
    """a*b is a, b and a:b. A variable's own name may hold either sign."""
    factors = [_split(factor, ":", env) for factor in _split(name, "*", env)]
    named = [part for factor in factors for part in factor]
    if len(set(named)) < len(named):
        raise InputError(f"the term {name} names a variable twice. A square is written x^2.")
    if len(factors) > _MOST_CROSSED:
        raise InputError(f"the term {name} crosses more than {_MOST_CROSSED} variables")
    for count in range(1, len(factors) + 1):
        for chosen in combinations(factors, count):
            yield tuple(part for factor in chosen for part in factor)


def _split(name: str, sign: str, env: Variables) -> list[str]:
    is_whole = source_of(name, env) in env.columns
    return [name] if is_whole else [part.strip() for part in name.split(sign)]


def _form(part: str, env: Variables) -> re.Match[str] | None:
    forms = () if part in env.columns else _FORMS
    return next((found for form in forms if (found := form.fullmatch(part))), None)


def source_of(part: str, env: Variables) -> str:
    """The column that is needed for x, log(x) or x^2."""
    return form["of"] if (form := _form(part, env)) else part


def with_derived(env: Variables, parts: Iterable[str]) -> Variables:
    """With a column for each function among `parts`."""
    forms = {part: form for part in parts if (form := _form(part, env))}
    made = {part: _derived(part, form["how"], env[form["of"]], env) for part, form in forms.items()}
    return replace(env, columns={**env.columns, **made})


def _derived(name: str, how: str, source: Variable, env: Variables) -> Derived:
    if source.values.ndim == 2:
        if name not in (patterns := coded_patterns(source)):
            raise InputError(f"there is no {name}: the patterns are {name_some(patterns, 30)}")
        return Derived(name, patterns[name])
    if source.categories is not None:
        raise InputError(f"{env.name}: {name} needs numbers, but {source.name} holds categories")
    with np.errstate(all="ignore"):
        values = _FUNCTIONS[how](source.values) if how in _FUNCTIONS else source.values ** int(how)
    if len(bad := np.flatnonzero(~np.isfinite(values) & ~np.isnan(source.values))):
        way_out = f" Use log1p({source.name}), the logarithm of 1 more than the value."
        raise InputError(
            f"{env.name}: {name} does not exist for {env.rows[bad[0]]}, where {source.name} is "
            f"{source.values[bad[0]]:g}.{way_out if np.nanmin(source.values) == 0 else ''}"
        )
    return Derived(name, values, source=source.name)


def known_quantities(env: Variables) -> set[str]:
    """Functions and their arguments, which cannot be codes of categories or of units."""
    made = [one for one in env.columns.values() if isinstance(one, Derived)]
    return {name for one in made for name in (one.name, one.source)}


def with_places(env: Variables | None, coordinates: Variables) -> Variables:
    """With the samples' points as SPACE. Latitudes and longitudes give points on a globe."""
    table, is_category = coordinates.coded()
    if is_category.any() or len(table.columns) > 3:
        raise InputError(
            f"{table.name} must hold only the coordinates of the samples, in one to three columns "
            f"of numbers, but it has {name_some(table.columns)}"
        )
    if env and SPACE in env.columns:
        raise InputError(f"{env.name} has a column {SPACE}, and --coordinates needs that name")
    points, named = table.values, [[*filter(one.search, table.columns)] for one in ANGLES]
    if all(named):
        north, east = (np.radians(coordinates[names[0]].values) for names in named)
        if (abs(north) > np.pi / 2).any():
            raise InputError(f"{table.name}: {named[0][0]} is not in degrees. Name a grid x and y.")
        points = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    columns = {**(env.columns if env else {}), SPACE: Derived(SPACE, points)}
    return replace(env or coordinates, columns=columns)


def with_patterns(env: Variables) -> Variables:
    """In place of the points, their dbMEM (Dray et al. 2006) in which neighbours are alike."""
    distinct, which = np.unique(env[SPACE].values, axis=0, return_inverse=True)
    checks.require_memory(64.0 * len(distinct) ** 2, "the spatial patterns")
    values, vectors = moran_eigenvectors(np.linalg.norm(distinct[:, None] - distinct, axis=2))
    if not (smooth := vectors[:, values > 1e-9]).size:
        raise InputError("--coordinates gives too few different places for a spatial pattern")
    patterns = Derived(SPACE, (smooth * axis_signs(smooth))[which.ravel()])
    return replace(env, columns={**env.columns, SPACE: patterns})


def coded_patterns(space: Variable) -> dict[str, Array]:
    return {f"{SPACE}{number}": column for number, column in enumerate(space.values.T, 1)}


def whole_factors(term: str, terms: Terms, env: Variables) -> set[str]:
    """The factors that need their first category too: the model lacks the term without them."""
    present = {frozenset(), *map(frozenset, terms.values())}
    parts = frozenset(terms[term])
    return {part for part in parts if env[part].categories and parts - {part} not in present}


def crossed(codings: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
    """The product of each choice of one column from every coding."""
    return {
        ":".join(name for name, _ in chosen): np.asarray(math.prod(one for _, one in chosen))
        for chosen in product(*(coding.items() for coding in codings))
    }


def contains(terms: Terms, higher: str, lower: str) -> bool:
    return set(terms[lower]) < set(terms[higher])
