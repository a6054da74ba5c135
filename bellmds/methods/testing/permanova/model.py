"""PERMANOVA: `fit`."""

from collections.abc import Sequence
from typing import Any

from bellmds import rda
from bellmds.core import checks
from bellmds.core.errors import InputError, announce, name_some
from bellmds.methods.shared.depths import totals_of, unequal_depths
from bellmds.methods.shared.effects import Tester, checked_by
from bellmds.methods.shared.responses import (
    Matched,
    distance_response,
    is_raw,
    match_raw,
    match_samples,
)
from bellmds.methods.testing.permanova.groups import (
    CENTRES,
    dispersion_pairs,
    dispersion_test,
    groups_of,
    pair_tests,
)
from bellmds.methods.testing.permanova.result import DispersionTest, PairTest, PermanovaResult
from bellmds.results.fitting import fitting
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
from bellmds.tables.square import KINDS, require_distances
from bellmds.tables.table import Table
from bellmds.tables.transforms import parse_transforms
from bellmds.tables.variables import Variables


@fitting(
    rda.fit,
    usage="dune_species.csv --metric braycurtis --env dune_environment.csv --terms A1,Management",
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
    transform : list of str
        First transform the raw data by these steps, in order, such as sqrt or proportions.

    Examples
    --------
    >>> points = [[0, 1], [1, 0], [1, 1], [0, 0], [4, 5], [5, 4], [5, 5], [4, 4]]
    >>> result = fit(points, metric="euclidean", env={"site": list("aaaabbbb")})
    >>> round(result.pseudo_f, 1), round(result.r_squared, 3), result.p_value < 0.05
    (96.0, 0.941, True)
    """
    testing, by = (
        Testing.checked(permutations, strata, units, seed, jobs),
        checked_by(by, ("term", "margin")),
    )
    checks.choice("kind", kind, KINDS)
    steps = parse_transforms(transform)
    if is_raw(metric):
        require_distances(kind)
    roles = {"terms": terms, "condition": condition, "categorical": categorical}
    if is_raw(metric) and isinstance(data, Input) and data.reading.layout in SOURCE_LAYOUTS:
        data, metric, steps = Measure(metric, steps).proximities(data, kind)[0], None, ()
    elif between:
        raw = as_raw(data, parse_metric(str(Measure(metric, between=between).metric))[0], (), steps)
        if side_of_objects(raw, between) == "columns":
            data = as_table(raw.coded()[0] if isinstance(raw, Variables) else raw).transposed()
    table, matched = _distances(
        data, env, metric, steps, labels, **roles, drop_empty=drop_empty, testing=testing
    )
    kind = settled_kind([table], kind)
    if not matched.design.terms.names:
        raise InputError(" ".join(["there are no terms to test.", *matched.design.doubts]))
    response, conversion, doubts = distance_response(table, matched.kept, kind, correction)
    tester = Tester(response, matched.design, testing, by)
    grouping = groups_of(tester)
    if checks.choice("pairwise", pairwise, (False, True)) and not grouping:
        raise InputError(
            "--pairwise compares categories, and no term has any. If a variable's numbers are "
            "codes, name it in --categorical."
        )
    fields = tester.fields()
    checks.choice("dispersions", dispersions, (False, True))
    checks.choice("centre", centre, CENTRES)
    mains = [one for one in grouping if dispersions and one.name in matched.design.env.columns]
    spreads = [test for one in mains if (test := dispersion_test(one, centre))]
    pairs = [test for one in grouping if pairwise for test in pair_tests(one)]
    depths = unequal_depths(
        totals_of(origin.raw if (origin := origin_of(table)) else None), matched.design
    )
    doubts += [*matched.doubts, *tester.doubts, *_spread_doubts(spreads), *map(str, depths)]
    return PermanovaResult(
        **fields,
        labels=tuple(table.rows[i] for i in matched.kept),
        dropped_rows=matched.dropped,
        inertia=response.unit,
        dispersion_tests=tuple(spreads),
        pairwise_tests=tuple(pairs),
        dispersion_pairs=tuple(
            t for one in mains if pairwise for t in dispersion_pairs(one, centre)
        ),
        depths=depths,
        metric=str(metric).lower() if is_raw(metric) else None,
        transform=steps,
        correction=correction,
        constant=conversion.constant,
        warnings=announce([*doubts, *_pair_doubts(pairs, testing.permutations)]),
    )


def _distances(
    data: Any, env: Any, metric: str | None, steps: Sequence[str], labels: Labels, **roles: Any
) -> tuple[Table, Matched]:
    if metric is not None and is_raw(metric):
        raw = relabelled(as_raw(data, parse_metric(metric)[0], (), steps), labels)
        raw, matched = match_raw(raw, env, **roles)
        drop_empty = roles["drop_empty"]
        return between_rows(raw, metric=metric, transform=steps, drop_empty=drop_empty), matched
    if steps:
        raise InputError("--transform applies to raw data, so it needs --metric")
    names = None if labels is None else list(labels)
    table = relabelled(as_square(data), names, names)
    return table, match_samples(table, table.rows, env, **roles)


def _spread_doubts(tests: Sequence[DispersionTest]) -> list[str]:
    return [
        f"The categories of {one.name} differ in dispersion (p = {one.p_value:.3g}). A small p "
        f"value for {one.name} may come from that, and need not mean that their centres differ."
        for one in tests
        if one.p_value and one.p_value <= LEVEL
    ]


def _pair_doubts(pairs: Sequence[PairTest], permutations: int) -> list[str]:
    untested = [one.label for one in pairs if permutations and one.p_value is None]
    return [
        "Some pairs cannot be tested, since they have too few distinct samples or the other "
        f"terms separate them already: {name_some(untested)}."
    ] * bool(untested)
