"""The terms of a linear model: variables, and their interactions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.tables.variables import Variables

Terms = Mapping[str, tuple[str, ...]]  # each term's variables: one, or several that interact

_MOST_CROSSED = 8


def model_terms(
    names: Sequence[str], env: Variables, interactions: bool, earlier: Terms | None = None
) -> Terms:
    """Each term once, and after those with fewer variables. Those of `earlier` are left out."""
    found: dict[frozenset[str], tuple[str, ...]] = {}
    for name in names:
        for parts in _expanded(name, env) if interactions else [(env[name].name,)]:
            found.setdefault(frozenset(parts), parts)
    for parts in (earlier or {}).values():
        found.pop(frozenset(parts), None)
    return {":".join(parts): parts for parts in sorted(found.values(), key=len)}


def _expanded(name: str, env: Variables) -> Iterator[tuple[str, ...]]:
    """a*b is a, b and a:b. A variable's own name may hold either sign."""
    factors = [
        [env[part].name for part in _split(factor, ":", env)] for factor in _split(name, "*", env)
    ]
    named = [part for factor in factors for part in factor]
    if len(set(named)) < len(named):
        raise InputError(f"the term {name} names a variable twice. For a square, add a column.")
    if len(factors) > _MOST_CROSSED:
        raise InputError(f"the term {name} crosses more than {_MOST_CROSSED} variables")
    for count in range(1, len(factors) + 1):
        for chosen in combinations(factors, count):
            yield tuple(part for factor in chosen for part in factor)


def _split(name: str, sign: str, env: Variables) -> list[str]:
    return [name] if name in env.columns else [part.strip() for part in name.split(sign)]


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
