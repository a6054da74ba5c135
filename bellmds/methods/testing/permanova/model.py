"""PERMANOVA: `fit`."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bellmds import rda
from bellmds.core.errors import InputError, announce, name_some
from bellmds.methods.shared import squares
from bellmds.methods.shared.depths import totals_of, unequal_depths
from bellmds.methods.shared.effects import Tester, checked_by
from bellmds.methods.shared.responses import (
    Matched,
    distance_response,
    is_raw,
    match_raw,
    match_samples,
)
from bellmds.methods.testing.permanova.groups import Groups, groups_of
from bellmds.methods.testing.permanova.result import DispersionTest, PairTest, PermanovaResult
from bellmds.numerics.blas import side_by_side
from bellmds.numerics.correspondence.constrained import Response
from bellmds.numerics.linear import RANK_TOLERANCE, leading_eigenpairs
from bellmds.results.fitting import fitting, options_for
from bellmds.results.properties.records import circular_doubts
from bellmds.tables.designs.analysis import LEVEL
from bellmds.tables.designs.units import Testing
from bellmds.tables.direction import DISSIMILARITIES, settled_kind
from bellmds.tables.distances.computing import between_rows
from bellmds.tables.distances.measuring import Measure
from bellmds.tables.distances.metrics import parse_metric
from bellmds.tables.distances.preparing import as_raw
from bellmds.tables.distances.raw import side_of_objects
from bellmds.tables.distances.shuffling import origin_of
from bellmds.tables.door import as_square, as_table
from bellmds.tables.inputs import Input
from bellmds.tables.labels import Labels, Names, relabelled
from bellmds.tables.options import SOURCE_LAYOUTS
from bellmds.tables.square import require_distances
from bellmds.tables.table import Table
from bellmds.tables.transforms import parse_transforms
from bellmds.tables.variables import Variables

_THREADED_SAMPLES = range(1000, 5000)  # with more, BLAS's own threads serve better


@fitting(
    rda.fit,
    usage="dune_species.csv --metric braycurtis --env dune_environment.csv --terms A1,Management",
    main="metric transform env terms by pairwise units strata categorical permutations",
)
def fit(
    data: Any,
    *,
    env: Any = None,
    terms: Names | None = None,
    condition: Names = (),
    categorical: Names = (),
    by: Names = "term",
    pairwise: bool = False,
    dispersions: bool = True,
    centre: str = "centroid",
    permutations: int = 999,
    units: Names | None = None,
    strata: Names | None = None,
    kind: str = DISSIMILARITIES,
    metric: str | None = None,
    transform: str | Sequence[str] = (),
    between: str | None = None,
    tree: Any = None,
    step_across: bool | None = None,
    correction: str | None = None,
    drop_empty: bool = False,
    seed: int = 0,
    jobs: int = 1,
    labels: Labels = None,
) -> PermanovaResult:
    """Test whether groups or other variables explain the dissimilarities between samples.

    Parameters
    ----------
    data : matrix
        A symmetric or condensed matrix without gaps, or with `metric` raw data.
    terms : list of str
        The variables of `env` to test. By default, all that have no other role. a:b is the
        interaction of two, and a*b stands for a,b,a:b.
    by : list of str
        Besides the whole model, test each term in order (term), each after all the others
        (margin), or both.
    pairwise : bool
        Also test each pair of categories of each categorical term, and each pair of an
        interaction's cells. They get as many permutations as Holm's correction needs.
    dispersions : bool
        Test whether the categories of each categorical term are equally spread.
    centre : {"centroid", "median"}
        Measure the spread from each category's centroid, or as vegan does from its spatial median.
    metric : str
        The input is raw data: use this distance between its rows, such as braycurtis or jaccard.

    Examples
    --------
    >>> points = [[0, 1], [1, 0], [1, 1], [0, 0], [4, 5], [5, 4], [5, 5], [4, 4]]
    >>> result = fit(points, metric="euclidean", env={"site": list("aaaabbbb")})
    >>> round(result.pseudo_f, 1), round(result.r_squared, 3), result.p_value < 0.05
    (96.0, 0.941, True)
    """
    testing = Testing.checked(permutations, strata, units, seed, jobs)
    by, steps = checked_by(by, ("term", "margin")), parse_transforms(transform)
    metric = str(metric).lower() if is_raw(metric) else None
    measure = Measure(metric, steps, between, tree=tree, step_across=step_across)
    roles = {"terms": terms, "condition": condition, "categorical": categorical, "testing": testing}
    table, matched = _distances(data, env, measure, kind, labels, drop_empty=drop_empty, **roles)
    design, rows = matched.design, tuple(table.rows[i] for i in matched.kept)
    if not design.terms.names:
        raise InputError(" ".join(["there are no terms to test.", *design.doubts]))
    depths = unequal_depths(totals_of(getattr(origin_of(table), "raw", None)), design)
    kind = settled_kind([table], kind)
    response, conversion, doubts = distance_response(table, matched.kept, kind, correction)
    del table  # which for 10,000 samples is 800 MB
    tester = Tester(response, design, testing, by)
    grouping = groups_of(tester)
    if pairwise and not grouping:
        raise InputError(
            "--pairwise compares categories, and no term has any. If a variable's numbers are "
            "codes, name it in --categorical."
        )
    mains = [one for one in grouping if dispersions and one.name in design.env.columns]
    with side_by_side(len(rows) in _THREADED_SAMPLES):
        fields = tester.fields() | (_picture(response, grouping) if grouping else {})
        each = (one.dispersions(centre, np.arange(len(rows)), one.layout) for one in mains)
        spreads = tuple(filter(None, each))
        both = [one.pairwise(centre if one in mains else None) for one in grouping if pairwise]
    pairs = tuple(test for tests, _ in both for test in tests)
    doubts += [*matched.doubts, *tester.doubts, *_doubts(spreads, pairs, permutations)]
    return PermanovaResult(
        **fields,
        labels=rows,
        dropped_rows=matched.dropped,
        inertia=response.unit,
        unit_effects=tester.unit_effects,
        dispersion_tests=spreads,
        pairwise_tests=pairs,
        dispersion_pairs=tuple(test for _, tests in both for test in tests),
        depths=depths,
        metric=metric,
        transform=steps,
        correction=correction,
        constant=conversion.constant,
        warnings=announce([*doubts, *map(str, depths), *circular_doubts(tester.names)]),
    )


def _distances(
    data: Any, env: Any, measure: Measure, kind: str, labels: Labels, **roles: Any
) -> tuple[Table, Matched]:
    if measure.metric and not (isinstance(data, Input) and data.reading.layout in SOURCE_LAYOUTS):
        require_distances(kind)
        raw = as_raw(data, parse_metric(measure.metric)[0], (), measure.transform)
        if measure.between and side_of_objects(raw, measure.between) == "columns":
            raw = as_table(raw.coded()[0] if isinstance(raw, Variables) else raw).transposed()
        raw, matched = match_raw(relabelled(raw, labels), env, **roles)
        options = options_for(between_rows, vars(measure) | {"drop_empty": roles["drop_empty"]})
        return between_rows(raw, **options), matched
    table = squares.relabelled(as_square(measure.proximities(data, kind)[0]), labels)
    return table, match_samples(table, table.rows, env, **roles)


def _picture(response: Response, grouping: Sequence[Groups]) -> dict[str, Any]:
    """The fields from which the groups are drawn."""
    is_large = len(response.matrix) >= _THREADED_SAMPLES.start  # and the time goes to reading it
    products = response.matrix.astype(np.float32) if is_large else response.matrix
    shares, axes = (one.astype(float) for one in leading_eigenpairs(products, 2))
    return {
        "scores": axes * np.sqrt(response.unit * np.where(shares > RANK_TOLERANCE, shares, 0)),
        "score_shares": shares,
        "groupings": tuple(one.as_values() for one in grouping),
    }


def _doubts(
    spreads: Sequence[DispersionTest], pairs: Sequence[PairTest], permutations: int
) -> Iterator[str]:
    for one in (one for one in spreads if (one.p_value or 1) <= LEVEL):
        yield (
            f"The categories of {one.name} differ in dispersion (p = {one.p_value:.3g}). A small p "
            f"value for {one.name} may come from that, and need not mean that their centres differ."
        )
    if untested := [one.label for one in pairs if permutations and one.p_value is None]:
        yield (
            "Some pairs cannot be tested, since they have too few distinct samples or the other "
            f"terms separate them already: {name_some(untested)}."
        )
