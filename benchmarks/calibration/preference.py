"""PREFMAP's tests, its choice of a model, and whether it recommends a product."""

from functools import cache, partial
from typing import Any

import numpy as np

from bellmds import mdpref, monanova, prefmap, prefmap3
from bellmds.methods.shared.subject_groups import directions, matched_subjects
from bellmds.tables.table import numbered
from benchmarks.calibration.cases import Case, Random, permuting, rejects

_ORDER = ["none", "V", "U", "W", "G"]


def _scores(random: Random, model: str, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Of 20 subjects for 14 stimuli. At a size of 2, the model holds 80% of the variance."""
    stimuli, places = random.normal(size=(14, 2)), random.normal(size=(20, 1, 2))
    offsets = stimuli - places
    signal = {
        "none": random.normal(size=(20, 14)),
        "V": (stimuli * places).sum(axis=2),
        "U": -(offsets**2).sum(axis=2),
        "W": offsets**2 @ [-1, 1],
        "G": offsets.prod(axis=2),
    }[model]
    return stimuli, size * signal / signal.std(axis=1, keepdims=True) + random.normal(size=(20, 14))


def _fit(scores: np.ndarray, stimuli: np.ndarray, space: str, **options: Any) -> Any:
    maps = {"given": stimuli, "derived": None}
    if space == "mdpref":
        maps[space] = mdpref.fit(scores, preferred="large").coordinates
    program = prefmap3 if "analyses" in options else prefmap
    options |= {"configuration": maps[space], "preferred": "large", "tolerance": 1e-6}
    return program.fit(scores, **options)


def fits(random: Random, effect: float, by: str, space: str = "given", **options: Any) -> Any:
    stimuli, scores = _scores(random, "V", 4 * effect)
    result = _fit(scores, stimuli, space, **options, **permuting(random, 0 if by == "F" else 19))
    if by == "F":
        return rejects(*(result.f_test(name).p_value for name in result.analyses))
    return rejects(*result.permutation_p_values.values())


def too_rich(
    random: Random, effect: float, truth: str, space: str = "given", size: float = 4, **options: Any
) -> Any:
    """With an effect, the next richer model is the true one. On a given map, scores have holes."""
    stimuli, scores = _scores(random, _ORDER[_ORDER.index(truth) + int(effect)], size + 8 * effect)
    if space == "given":
        scores[random.random(scores.shape).argsort(axis=1) < 2] = np.nan
    chosen = _fit(scores, stimuli, space, permutations=0, **options).simplest_models
    return np.array([*map(_ORDER.index, chosen)]) > _ORDER.index(truth)


def recommends(random: Random, effect: float, space: str) -> Any:
    """On a given map the subjects agree, but about something that the map does not show."""
    stimuli, scores = _scores(random, "V", 2 * effect)
    scores += random.normal(size=14) * (space == "given")
    return _fit(scores, stimuli, space, **permuting(random, 0)).liking is not None


def who_differs(random: Random, effect: float, crossed: bool) -> Any:
    """Of 30 people, against three unequal groups and a skewed number."""
    names, group, income = numbered(30), np.repeat([0, 1, 2], [18, 8, 4]), random.lognormal(size=30)
    rows = 1 + random.normal(size=(30, 2)) + 3 * effect * np.column_stack([group, -np.log(income)])
    who = matched_subjects(names, {"group": ["abc"[k] for k in group], "income": income}, None)
    seed = int(random.integers(2**31))
    if crossed:
        tests = who.crossed(names, 1 + (rows > np.median(rows, axis=0)) @ [1, 2], "ABCD", seed)
    else:
        tests = who.fields(names, directions(rows), "xy", seed)["subject_tests"]
    return rejects(*(one.p_value for one in tests))


_PRODUCTS = np.random.default_rng(0).normal(size=(12, 2))
_ATTRIBUTES = _PRODUCTS @ [[1, 0, 1], [0, 1, 1]] + np.random.default_rng(1).normal(0, 0.3, (12, 3))


# The centre and the scatter of the ideal points, and the noise beside a signal of size 1.
_MARKETS = {
    "peak": ([0.2, 0.1], 0.7, 1.0),
    "plateau": ([0.2, 0.1], 0.35, 0.6),
    "left": ([-1.0, 0.0], 0.3, 0.5),
    "right": ([0.8, 0.3], 0.3, 0.5),
}


def _market(random: Random, count: int, *shapes: str) -> Any:
    """So many consumers of each shape. Several shapes are found again as segments."""
    scores = []
    for centre, scatter, noise in map(_MARKETS.get, shapes):
        ideals = random.normal(centre, scatter, (count, 1, 2))
        signal = -((_PRODUCTS - ideals) ** 2).sum(axis=2)
        signal /= signal.std(axis=1, keepdims=True)
        scores.append(signal + random.normal(0, noise, signal.shape))
    options = {"seed": int(random.integers(2**31)), "clusters": len(shapes) if shapes[1:] else None}
    return _fit(np.vstack(scores), _PRODUCTS, "given", first_phase=3, **options)


@cache
def _true_spot(shape: str) -> np.ndarray:
    return _market(np.random.default_rng(0), 100_000, shape).liking.best_spot


def _sought(shape: str, effect: float) -> np.ndarray:
    return _true_spot(shape) + 3 * effect * _PRODUCTS.std()


def _misses(liking: Any, spot: np.ndarray) -> bool:
    error = spot - liking.best_spot
    reach = liking.spread + 1e-12 * np.eye(2)  # a region with no width holds only its centre
    return error @ np.linalg.solve(reach, error) > -2 * np.log(0.05)


def segment_spots(random: Random, effect: float) -> Any:
    result = _market(random, 60, "left", "right")
    found = sorted(result.segment_liking, key=lambda one: one.best_spot[0])
    spots = (_sought(shape, effect) for shape in ("left", "right"))
    return np.array([*map(_misses, found, spots)], bool)


def best_spot(random: Random, effect: float, region: str, shape: str, count: int) -> Any:
    """Whether a sample of consumers misses the best spot of all, or its attributes."""
    result = _market(random, count, shape)
    if not (liking := result.liking):
        return np.zeros(0, bool)
    if region == "ellipse":
        return _misses(liking, _sought(shape, effect))
    own = result.with_properties(_ATTRIBUTES, use="all", permutations=0).profile(liking)
    terms = np.column_stack([np.ones(12), _PRODUCTS])
    truth = [1, *_sought(shape, effect)] @ np.linalg.lstsq(terms, _ATTRIBUTES, rcond=None)[0]
    return (truth < own.low) | (truth > own.high)


def mean_worths(random: Random, effect: float) -> Any:
    """The 30 consumers differ in their part-worths, whose means are 0."""
    design = np.indices((3, 2, 2)).reshape(3, -1).T
    worths = random.normal(size=(30, 3, 3)) + effect * np.arange(3)
    scores = worths[:, np.arange(3), design].sum(axis=2) + random.normal(size=(30, 12))
    low, high = monanova.fit(scores, design=design, preferred="large").worth_intervals
    return (low * high > 0)[[0, 3, 5]]


def shared_permutations(random: Random, effect: float) -> Any:
    """So many consumers that they share their permutations, and so only 50 of them are counted."""
    stimuli = random.normal(size=(30, 2))
    scores = random.normal(size=(700, 30)) + effect * stimuli[:, 0]
    options = {"regression": "monotone", "first_phase": 4, "seed": int(random.integers(2**31))}
    return rejects(*_fit(scores, stimuli, "given", **options).permutation_p_values["V"][:50])


_NOISE, _RICHER = "scores are noise", "PREFMAP, a richer model than the true one"
_KINDS = {
    "monotone": ("monotone", {"regression": "monotone"}),
    "derived": ("a derived map", {"space": "derived"}),
    "mdpref": ("MDPREF's map of the same scores", {"space": "mdpref"}),
}
_CANONICAL = {"canonical_rotation": True, "canonical_weights": True}
_UNRELATED = "the properties are unrelated to the people's rows"
CASES = {
    "subjects": Case("Who differs", _UNRELATED, partial(who_differs, crossed=False)),
    "subjects-segments": Case(
        "Who differs, by segment", _UNRELATED, partial(who_differs, crossed=True)
    ),
    # These regions span any plateau, so they promise only to miss no more often than they say.
    **{
        f"prefmap-{region}-{shape}": Case(
            f"PREFMAP, {what} (at most 5%)",
            f"{count} consumers, whose liking has a {shape}",
            partial(best_spot, region=region, shape=shape, count=count),
            500,
            is_region=True,
            is_bound=True,
        )
        for region, what in (("ellipse", "a best spot"), ("profile", "its attributes"))
        for shape, count in (("peak", 80), ("plateau", 200))
    },
    "prefmap-segments": Case(
        "PREFMAP, the segments' best spots (at most 5%)",
        "two segments of 60, each with a plateau",
        segment_spots,
        200,
        is_region=True,
        is_bound=True,
    ),
    "prefmap-shared": Case("PREFMAP, shared permutations", _NOISE, shared_permutations, 100),
    "monanova": Case("MONANOVA, mean part-worths", "30 consumers", mean_worths, is_region=True),
    "prefmap-f": Case("PREFMAP, F tests", _NOISE, partial(fits, by="F"), 200),
    "prefmap-f-canonical": Case(
        "PREFMAP, F tests on canonical axes", _NOISE, partial(fits, by="F", **_CANONICAL), 200
    ),
    **{
        f"prefmap-{name}": Case(
            f"PREFMAP, permutations, {what}",
            _NOISE,
            partial(fits, by="permutation", **options),
            100,
        )
        for name, (what, options) in (
            _KINDS | {"canonical": ("canonical axes", _CANONICAL)}
        ).items()
    },
    "prefmap3": Case(
        "PREFMAP-3, permutations", _NOISE, partial(fits, by="permutation", analyses="VM US"), 100
    ),
    **{
        f"prefmap-choice-{truth}": Case(_RICHER, words, partial(too_rich, truth=truth), 250)
        for truth, words in zip(
            _ORDER, (_NOISE, "a vector", "an ideal point", "a saddle point"), strict=False
        )
    },
    **{
        f"prefmap-choice-{name}-{truth}": Case(
            f"{_RICHER}, {what}", words, partial(too_rich, truth=truth, **options), 200
        )
        for name, (what, options) in _KINDS.items()
        for truth, words in (("none", _NOISE), ("V", "a vector"))
        if name == "monotone" or truth == "none"
    },
    **{
        f"prefmap-spot-{space}": Case(
            f"PREFMAP, a best spot on {what}", truth, partial(recommends, space=space)
        )
        for space, what, truth in (
            ("given", "a given map", "subjects agree, but not because of the map"),
            ("derived", "a derived map", _NOISE),
            ("mdpref", "MDPREF's map of the same scores", _NOISE),
        )
    },
}
