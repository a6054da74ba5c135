"""The monomials of the model: reading them as users write them, and naming them."""

import re
from collections.abc import Sequence
from math import comb

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Indices
from bellmds.core.errors import InputError, name_some, suggestion
from bellmds.numerics.unfolding.polynomial import all_powers
from bellmds.tables.labels import Names, as_names

MOST_DEGREE = 12
MOST_TERMS = 500


def checked_powers(degree: int | None, monomials: Names | None, axes: Sequence[str]) -> Indices:
    """The exponents, (terms, axes), with the constant first and the lower degrees before."""
    if monomials is None:
        degree = checks.integer("degree", 2 if degree is None else degree, 1, MOST_DEGREE)
        _require_few(comb(len(axes) + degree, degree))
        return all_powers(len(axes), degree)
    if degree is not None:
        raise InputError("give --degree or --monomials, not both")
    rows = [(0,) * len(axes), *(_exponents(text, axes) for text in as_names(monomials))]
    powers = np.array(sorted(dict.fromkeys(rows), key=sum))
    _require_few(len(powers))
    if unused := [name for axis, name in enumerate(axes) if not powers[:, axis].any()]:
        raise InputError(f"--monomials must use every axis, but none contains {name_some(unused)}")
    return powers


def _require_few(terms: int) -> None:
    if terms > MOST_TERMS:
        raise InputError(f"the polynomial would have {terms} terms, and the limit is {MOST_TERMS}")


def _exponents(text: str, axes: Sequence[str]) -> tuple[int, ...]:
    exponents = dict.fromkeys(axes, 0)
    for factor in [] if text in ("1", "constant") and text not in axes else text.split("*"):
        match = re.fullmatch(r"(.*)\^\s*([0-9]{1,3})", factor.strip())
        name, power = (match[1].strip(), int(match[2])) if match else (factor.strip(), 1)
        if name not in exponents:
            raise InputError(
                f"monomial {text!r}: {name!r} is not one of the axes ({name_some(axes)}). "
                f"Write monomials like {axes[0]}^2*{axes[-1]}.{suggestion(name, axes)}"
            )
        exponents[name] += power
    checks.integer(f"the degree of {text}", sum(exponents.values()), 0, MOST_DEGREE)
    return tuple(exponents.values())


def term_names(powers: Indices, axes: Sequence[str]) -> tuple[str, ...]:
    return tuple(
        "*".join(a if p == 1 else f"{a}^{p}" for a, p in zip(axes, row, strict=True) if p)
        or "constant"
        for row in powers
    )
