"""The tests of a tasting panel, and the ellipses and tests from resampled judges."""

from functools import cache, partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from bellmds import ca, panel, pca, pcoa
from bellmds.numerics.procrustes import procrustes
from bellmds.show.plots.charts import Ellipses
from bellmds.tables import read_table
from benchmarks.calibration.cases import Case, Random, rejects

_ATTRIBUTES = 12
_POPULATION, _SHEETS = 4000, 600  # the judges whose map is the truth; sheets are slow to read


def _profiles(random: Random, products: int) -> np.ndarray:
    """Four dimensions of falling size, of which a map shows two."""
    places = random.normal(size=(products, 4)) * [1, 0.7, 0.3, 0.2]
    return 0.8 * places @ random.normal(size=(4, _ATTRIBUTES))


def _felt(random: Random, profiles: np.ndarray, judges: int) -> np.ndarray:
    """(judges, products, attributes). Judges have levels, and their errors share a halo."""
    shape = (judges, *profiles.shape)
    errors = random.normal(size=shape) + 0.7 * random.normal(size=(*shape[:2], 1))
    return profiles + errors + random.normal(0, 0.7, (judges, 1, _ATTRIBUTES))


def _records(random: Random, values: np.ndarray, missing: float) -> pd.DataFrame:
    """Of (judges, products, sessions, attributes)."""
    judge, product, _ = np.indices(values.shape[:3]).reshape(3, -1)
    frame = pd.DataFrame(values.reshape(len(judge), -1)).add_prefix("a")
    frame = frame.assign(Judge=[f"j{k}" for k in judge], Product=[f"p{k}" for k in product])
    return frame[random.random(len(frame)) >= missing].reset_index(drop=True)


def ratings(
    random: Random, profiles: np.ndarray, judges: int, missing: float = 0, own: float = 1
) -> pd.DataFrame:
    """Two sessions. `own` is the size of each judge's own view of a product."""
    views = profiles + own * _felt(random, 0 * profiles, judges)
    sessions = views[:, :, None] + random.normal(size=(judges, len(profiles), 2, _ATTRIBUTES))
    return _records(random, sessions, missing)


def ticks(random: Random, profiles: np.ndarray, judges: int, missing: float = 0) -> pd.DataFrame:
    limits = np.linspace(0, 2, _ATTRIBUTES)  # so that from half to a tenth are ticked
    return _records(random, 1.0 * (_felt(random, profiles, judges) > limits)[:, :, None], missing)


def _sheets(random: Random, profiles: np.ndarray, judges: int) -> np.ndarray:
    """(judges, products, 2): each judge lays out what they notice most."""
    seen = (profiles + random.normal(size=(judges, *profiles.shape))) * random.uniform(
        size=(judges, 1, _ATTRIBUTES)
    )
    left, sizes, _ = np.linalg.svd(seen - seen.mean(axis=1, keepdims=True))
    return left[..., :2] * sizes[:, None, :2]


def napping(random: Random, profiles: np.ndarray, judges: int) -> pd.DataFrame:
    names = [f"{axis}{judge}" for judge in range(1, judges + 1) for axis in "XY"]
    rows = [f"p{k}" for k in range(len(profiles))]
    return pd.DataFrame(np.hstack(_sheets(random, profiles, judges)), rows, names)


def sorting(random: Random, profiles: np.ndarray, judges: int) -> pd.DataFrame:
    """Each product joins the nearest of three to five that the judge happened to start from."""
    groups = {}
    for judge, sheet in enumerate(_sheets(random, profiles, judges)):
        firsts = random.permutation(sheet)[: random.integers(3, 6)]
        groups[f"j{judge}"] = np.linalg.norm(sheet[:, None] - firsts, axis=2).argmin(axis=1)
    return pd.DataFrame(groups, [f"p{k}" for k in range(len(profiles))])


def _verdicts(tests: Any, what: str) -> Any:
    if what == "letters":
        pairs = (combinations(map(set, one.letters), 2) for one in tests)
        return [any(not first & second for first, second in own) for own in pairs]
    return rejects(*(getattr(one, what) for one in tests))


def rated(random: Random, effect: float, what: str) -> Any:
    is_of_judges = what == "interaction_p_value"
    profiles = (1 if is_of_judges else 3 * effect) * _profiles(random, 6)
    records = ratings(random, profiles, 12, 0.15, 2 * effect if is_of_judges else 1)
    return _verdicts(panel.fit(records).attribute_tests, what)


def ticked(random: Random, effect: float, what: str) -> Any:
    records = ticks(random, 3 * effect * _profiles(random, 6), 80, 0.15)
    return _verdicts(panel.fit(records).attribute_tests, what)


def liked(random: Random, effect: float, what: str) -> Any:
    """Consumers differ in how much they tick and like, but the one says nothing of the other."""
    records = ticks(random, _profiles(random, 7), 80).replace({"Product": {"p6": "Ideal"}})
    levels = np.repeat(random.normal(size=80), 7)
    liking = levels + random.normal(size=len(levels)) + 3 * effect * records.iloc[:, :4].sum(axis=1)
    return _verdicts(panel.fit(records.assign(Liking=liking)).penalties[:4], what)


def _pcoa_of_sorting(data: pd.DataFrame, **options: Any) -> Any:
    return pcoa.fit(read_table(data, layout="sorting"), **options)


_AVERAGED = {"average": "Product", "judges": "Judge"}
_STUDIES = {
    "ratings": ("PCA of ratings", 6, ratings, partial(pca.fit, **_AVERAGED)),
    "gaps": (
        "PCA of ratings with 30% missing",
        6,
        partial(ratings, missing=0.3),
        partial(pca.fit, **_AVERAGED),
    ),
    "ticks": ("CA of ticks", 6, ticks, partial(ca.fit, sum="Product", judges="Judge")),
    "shares": ("PCoA of ticks", 6, ticks, partial(pcoa.fit, metric="braycurtis", **_AVERAGED)),
    "napping": ("MFA of napping", 10, napping, partial(pca.fit, layout="projective")),
    "sorting": ("MCA of sorting", 10, sorting, partial(ca.fit, layout="sorting")),
    "groups": ("PCoA of sorting", 10, sorting, _pcoa_of_sorting),
}


def told_apart(random: Random, effect: float, study: str, judges: int) -> Any:
    _, products, simulate, fit = _STUDIES[study]
    profiles = _profiles(random, products)
    others = profiles[0] + 2 * effect * _profiles(random, 2)
    if effect and simulate is sorting:  # a sorting tells little of outliers, so make three kinds
        profiles = 3 * np.eye(3, _ATTRIBUTES)[np.arange(products) % 3] + 0.3 * profiles
        others = profiles[1:3]
    profiles[1:3] = others
    tests = fit(simulate(random, profiles, judges), bootstrap=20).pair_tests
    return rejects(*(tests[k].p_value for k in (0, 1, products - 1)))


def any_told_apart(random: Random, effect: float) -> Any:
    records = ratings(random, 2 * effect * _profiles(random, 6), 12)
    tests = pca.fit(records, bootstrap=20, **_AVERAGED).pair_tests
    return rejects(min(one.adjusted_p_value for one in tests))


@cache
def _population(study: str, number: int) -> tuple[np.ndarray, np.ndarray]:
    _, products, simulate, fit = _STUDIES[study]
    profiles = _profiles(random := np.random.default_rng(number), products)
    judges = _SHEETS if simulate in (napping, sorting) else _POPULATION
    return profiles, fit(simulate(random, profiles, judges), bootstrap=0).coordinates


def missed(random: Random, effect: float, study: str, judges: int) -> Any:
    *_, simulate, fit = _STUDIES[study]
    profiles, truth = _population(study, int(random.integers(10)))
    if study == "napping":  # each judge adds 1 to the eigenvalues
        truth = truth * (judges / _SHEETS) ** 0.5
    result = fit(simulate(random, profiles, judges), bootstrap=100)
    charts = result.charts()
    layers = (charts.get("products") or charts.get("rows") or charts["map"]).layers
    (drawn,) = (one for one in layers if isinstance(one, Ellipses))
    truth = procrustes(drawn.centres, truth, dilate=False).apply(truth)
    errors = truth + 3 * effect * truth.std() - drawn.centres
    distances = np.einsum("pa,pab,pb->p", errors, np.linalg.inv(drawn.covariances), errors)
    return distances > -2 * np.log(1 - drawn.level)


_RATED, _TICKED = "Panel of 12 judges, 15% missing", "Ticks of 80 consumers"
_ALIKE = "the products are alike"
_OF_PANELS = {
    "f": (f"{_RATED}, F of the products", _ALIKE, rated, "p_value"),
    "letters": (f"{_RATED}, letters", _ALIKE, rated, "letters"),
    "marks": (f"{_RATED}, marks", _ALIKE, rated, "mark_p_values"),
    "interaction": (f"{_RATED}, interaction", "the judges agree", rated, "interaction_p_value"),
    "q": (f"{_TICKED}, 15% missing, Cochran's Q", _ALIKE, ticked, "p_value"),
    "tick-letters": (f"{_TICKED}, 15% missing, letters", _ALIKE, ticked, "letters"),
    "tick-marks": (f"{_TICKED}, 15% missing, marks", _ALIKE, ticked, "mark_p_values"),
    "lift": (f"{_TICKED}, lift", "liking ignores the ticks", liked, "lift_p_value"),
    "penalty": (f"{_TICKED}, penalties", "liking ignores the ticks", liked, "p_value"),
}
_SIZES = [("ratings", 8), ("ratings", 30), ("gaps", 12), ("ticks", 60), ("shares", 60)]
_SIZES += [("napping", 12), ("napping", 30), ("sorting", 30), ("groups", 30)]
CASES = {
    f"panel-{name}": Case(what, truth, partial(simulate, what=field), 400)
    for name, (what, truth, simulate, field) in _OF_PANELS.items()
}
CASES["judges-all-pairs"] = Case(
    "PCA of ratings, 12 judges, any pair after the correction", _ALIKE, any_told_apart
)
for _study, _judges in _SIZES:
    _what, _design = (
        f"{_STUDIES[_study][0]}, {_judges} judges",
        {"study": _study, "judges": _judges},
    )
    CASES[f"judges-pairs-{_study}-{_judges}"] = Case(
        f"{_what}, tests between products", "three are alike", partial(told_apart, **_design), 400
    )
    CASES[f"judges-ellipses-{_study}-{_judges}"] = Case(
        f"{_what}, ellipses", "the population's map", partial(missed, **_design), 150, True
    )
