"""The tests of a categorical term's groups: of their dispersions, and of each pair."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from bellmds.arrays import Array, Indices
from bellmds.errors import InputError
from bellmds.numerics.correspondence.constrained import (
    Hypothesis,
    Response,
    added,
    extended,
    p_value,
)
from bellmds.numerics.dispersion import Dispersion
from bellmds.numerics.linear import RANK_TOLERANCE, double_centre
from bellmds.numerics.shuffling import Shuffler, holm
from bellmds.ordination.effects import Tester, pseudo_f
from bellmds.ordination.terms import contains
from bellmds.permanova.result import DispersionTest, PairTest

_MOST_PAIRS = 5000


def factors(tester: Tester) -> list[str]:
    """The terms that are one categorical variable."""
    known = tester.design.env.columns
    return [name for name in tester.names if name in known and known[name].categories]


def _groups(tester: Tester, name: str) -> tuple[list[str], Indices]:
    variable = tester.design.env[name]
    present, codes = np.unique(variable.values.astype(int), return_inverse=True)
    return [(variable.categories or ())[code] for code in present], codes


def _among(tester: Tester, kept: Indices) -> tuple[Array, Shuffler]:
    products, shuffler = tester.response.matrix, tester.shuffler
    if len(kept) == len(products):
        return products, shuffler
    return products[np.ix_(kept, kept)], replace(shuffler, strata=shuffler.strata[kept])


def dispersion_test(tester: Tester, name: str) -> DispersionTest | None:
    """None unless two categories have more than one sample."""
    categories, codes = _groups(tester, name)
    kept = np.flatnonzero(np.bincount(codes)[codes] > 1)
    present, groups = np.unique(codes[kept], return_inverse=True)
    if len(present) < 2:
        return None
    products, shuffler = _among(tester, kept)
    spread, df, residual_df = (
        Dispersion(products, groups),
        len(present) - 1,
        len(kept) - len(present),
    )
    between, within = (float(one[0]) for one in spread.sums_of_squares(spread.distances[None]))
    # In groups of two, both samples are equally far from the centroid, which leaves no error.
    ratio = between / df / (within / residual_df) if within else math.nan
    memberships, distances = np.full(len(codes), -1), np.full(len(codes), np.nan)
    memberships[kept], distances[kept] = groups, spread.distances * np.sqrt(tester.response.unit)
    return DispersionTest(
        name,
        df,
        residual_df,
        ratio,
        shuffler.p_value(spread, spread.cells) if within else None,
        tuple(categories[k] for k in present),
        spread.sizes,
        distances[kept] @ spread.averaging,
        memberships,
        distances,
    )


def pair_tests(tester: Tester, name: str) -> list[PairTest]:
    categories, codes = _groups(tester, name)
    if (count := math.comb(len(categories), 2)) > _MOST_PAIRS:
        raise InputError(f"{name} has {count:,} pairs of categories; the limit is {_MOST_PAIRS:,}")
    tests = [
        _pair_test(tester, name, np.flatnonzero((codes == a) | (codes == b)), first, second)
        for (a, first), (b, second) in combinations(enumerate(categories), 2)
    ]
    corrected = holm(np.array([one.p_value for one in tests], dtype=float)).tolist()
    return [
        replace(one, adjusted_p_value=one.p_value and p)
        for one, p in zip(tests, corrected, strict=True)
    ]


def _pair_test(tester: Tester, name: str, kept: Indices, first: str, second: str) -> PairTest:
    """The marginal test of the term, as if the other categories had not been sampled."""
    products, shuffler = _among(tester, kept)
    products, design = double_centre(products), tester.design
    untested = PairTest(name, first, second, 0, 0.0, 0.0, math.nan, None, None)
    if np.trace(products) <= RANK_TOLERANCE:
        return untested
    response = Response.of_products(products)
    columns = {term: block[kept] * response.trivial for term, block in design.blocks.items()}
    higher = [columns.pop(term) for term in tester.names if contains(design.parts, term, name)]
    own = columns.pop(name)
    before = extended(response.trivial, *columns.values())
    tested = added(before, own)
    before = np.hstack([before, added(np.hstack([before, tested]), *higher)])
    df = len(kept) - before.shape[1] - tested.shape[1]
    if not tested.shape[1]:
        return replace(untested, residual_df=df)
    explained = response.explained(tested)
    ratio = pseudo_f(explained, 1 - explained - response.explained(before), df)
    p = p_value(response, Hypothesis(before, tested, before), shuffler) if df else None
    inertia = explained * response.unit * tester.response.unit
    return PairTest(name, first, second, df, inertia, explained, ratio, p, None)
