from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.isotonic import IsotonicRegression

from bellmds import InputError, monanova
from tests.support import DATA, data_path, reference

KNOWN = reference("monanova")
POISONS = DATA / "poisons.csv"
FULL = np.array([*product(range(4), range(3), range(3))])
# 18 of the 81 profiles of four factors
FRACTION = np.array(
    [(a, b, (a + b + c) % 3, (a + 2 * b) % 3) for a, b, c in product(range(3), range(3), range(2))]
)


def columns(design, **more):
    return {f"f{k}": column for k, column in enumerate(design.T)} | more


def planted(design, subjects=1, seed=0):
    """Part-worths as MONANOVA scales them, and their sums."""
    random = np.random.default_rng(seed)
    worths = [random.normal(size=(subjects, column.max() + 1)) for column in design.T]
    worths = [own - own.mean(axis=1, keepdims=True) for own in worths]
    size = np.sqrt((np.hstack(worths) ** 2).mean(axis=1, keepdims=True))
    sums = sum(own[:, column] for own, column in zip(worths, design.T, strict=True))
    return np.hstack(worths) / size, sums / size


@pytest.mark.parametrize("name", ["poisons", "wool"])
def test_stress_and_part_worths_are_those_of_r(name):
    known = KNOWN[name]
    primary, secondary = (
        monanova.fit(DATA / f"{name}.csv", response=known["response"], ties=ties)
        for ties in ("primary", "secondary")
    )
    assert primary.stress == pytest.approx(known["primary"]["stress"], abs=1e-8)
    assert primary.metric_stress == pytest.approx(known["untransformed_root_of_1_minus_r2"])
    theirs = known["secondary"]
    assert secondary.stress == pytest.approx(
        theirs.get("stress", theirs["stress_aspect"]), abs=1e-8
    )
    for factor, worths in theirs["part_worths_aspect"].items():
        assert secondary.part_worths[factor] == pytest.approx(worths, abs=0.005)
    assert primary.warnings == ()


def test_the_carpet_cleaners_fit_perfectly_and_their_metric_part_worths_are_radiants():
    result = monanova.fit(
        data_path("carpet"), response="ranking", preferred="small", regression="monotone"
    )
    assert result.stress < 1e-5
    assert "The stress is zero" in result.warnings[0]
    worths = dict(zip(result.labels, result.metric_worths, strict=True))
    bases = {"design": "A", "brand": "K2R", "price": "1.19", "seal": "No", "money_back": "No"}
    base = {factor: worths[f"{factor}: {level}"] for factor, level in bases.items()}
    known = dict(KNOWN["carpet"]["metric_read"]["values"])
    assert 19 + result.metric_constant + sum(base.values()) == pytest.approx(known.pop("base"))
    for name, value in known.items():
        gain = worths[name.replace(" ", ": ")] - base[name.split()[0]]
        assert gain == pytest.approx(value, abs=0.005)


def test_a_table_of_squares_becomes_additive():
    design, known = np.array([*product(range(3), repeat=2)]), KNOWN["squares"]
    result = monanova.fit(
        columns(design, y=np.ravel(known["table"])),
        response="y",
        ties="secondary",
        regression="monotone",
    )
    assert result.stress < 1e-6
    assert_allclose(result.level_worths, 2 * known["part_worths_of_each_factor"], atol=1e-6)


def test_the_stress_is_kruskals_of_the_part_worths_and_never_rose():
    result = monanova.fit(POISONS, response="time", ties="secondary")
    time, transformed, fitted = result.transformation.T
    worths = result.part_worths
    cells = [line.split(",")[2:] for line in POISONS.read_text().split()[1:]]
    assert_allclose(fitted, [worths["poison"][a] + worths["treat"][b] for a, b in cells])
    regression = IsotonicRegression().fit_transform(time, fitted)
    assert_allclose(transformed, regression, atol=1e-6)
    assert np.sqrt(((regression - fitted) ** 2).mean() / fitted.var()) == pytest.approx(
        result.stress
    )
    course = [step.stress for step in result.history]
    assert course == sorted(course, reverse=True)
    assert (course[0], course[-1]) == pytest.approx((result.metric_stress, result.stress))


def test_planted_part_worths_come_back_exactly_from_a_fraction_and_closely_through_a_distortion():
    worths, sums = planted(FRACTION)
    assert_allclose(
        monanova.fit(columns(FRACTION, y=sums[0]), response="y").level_worths, worths[0]
    )
    design = np.array([*product(range(4), range(3), range(3), range(5))])
    worths, sums = planted(design)
    result = monanova.fit(columns(design, y=np.exp(2 * sums[0])), response="y")
    assert result.stress < 1e-4 < 0.4 < result.metric_stress
    assert_allclose(result.level_worths, worths[0], atol=0.1)
    ranges = np.array([np.ptp(own) for own in np.split(worths[0], [4, 7, 10])])
    assert_allclose([*result.importance.values()], ranges / ranges.sum(), atol=0.02)


def test_ranks_rescue_a_start_that_an_outlier_has_misled():
    worths, sums = planted(FULL, 40)
    noisy = sums + 0.7 * np.random.default_rng(1).normal(size=sums.shape)
    ranks = monanova.fit(noisy.argsort().argsort(), design=FULL, regression="monotone")
    wild = monanova.fit(np.exp(6 * noisy), design=FULL, regression="monotone")
    assert (wild.subject_stress <= ranks.subject_stress + 1e-5).all()
    assert np.corrcoef(wild.subject_part_worths.ravel(), worths.ravel())[0, 1] > 0.9


@settings(max_examples=10, deadline=None)
@given(st.integers(0, 1000), st.sampled_from([1e-150, 1, 1e150]))
def test_units_direction_and_the_order_of_rows_change_nothing(seed, unit):
    random = np.random.default_rng(seed)
    y, order = planted(FULL, seed=seed)[1][0] + random.normal(size=36), random.permutation(36)
    one = monanova.fit(columns(FULL, y=y), response="y")
    other = monanova.fit(
        columns(FULL[order], y=(5 - y[order]) * unit), response="y", preferred="small"
    )
    assert_allclose(other.level_worths, one.level_worths, atol=1e-5)
    assert_allclose(other.metric_worths / unit, one.metric_worths, atol=1e-9)


def test_three_forms_of_many_subjects_give_each_its_own_fit():
    design = np.vstack([FRACTION, FRACTION[:2]])  # two profiles are repeated
    random = np.random.default_rng(2)
    scores = (planted(design, 4)[1] + random.normal(size=(4, 20))).round()
    scores[1, 3] = scores[2, 19] = np.nan
    named = dict(zip("abcd", scores, strict=True))
    alone = [monanova.fit(columns(design, y=row), response="y") for row in scores]
    kept = random.permutation(np.flatnonzero(~np.isnan(scores)))
    records = columns(design[kept % 20], y=scores.ravel()[kept], who=kept // 20)
    for result in (
        monanova.fit(scores, design=columns(design)),
        monanova.fit(columns(design, **named), response=list(named)),
        monanova.fit(records, response="y", subject="who"),
    ):
        assert_allclose(result.subject_stress, [one.stress for one in alone], atol=1e-6)
        assert_allclose(result.subject_part_worths, [one.level_worths for one in alone], atol=1e-4)
        assert_allclose(result.level_worths, result.subject_part_worths.mean(axis=0))


def test_subjects_who_cannot_be_fitted_are_named():
    scores = planted(FULL, 3)[1]
    scores[0], scores[1, FULL[:, 0] == 2] = 4, np.nan
    result = monanova.fit(scores, design=FULL)
    assert (result.subjects, result.set_aside) == (("3",), ("1", "2"))
    assert "constant scores: 1" in result.warnings[0]
    assert "too few, or that cannot tell the factors' effects apart: 2" in result.warnings[1]


Y = planted(FULL)[1][0] + np.random.default_rng(3).normal(size=36)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (columns(FULL, y=Y + 50 * (FULL[:, 0] > 1) + 9 * np.sin(np.arange(36))), {}, "merged"),
        (columns(FULL, y=Y), {"iterations": 1}, "iteration limit"),
        (columns(FULL, y=Y, age=np.arange(36) % 13), {}, "age has 13 different values"),
        ({"a": [0, 0, 1], "b": [0, 1, 0], "y": [1, 5, 7]}, {}, "any responses would fit"),
        (
            {"a": [0, 0, 1, 1], "b": [0, 1, 0, 1], "y": [1, 5, 5, 1]},
            {"ties": "secondary"},
            "No factor has",
        ),
    ],
)
def test_doubts(data, options, words):
    with pytest.warns(UserWarning, match=words):
        monanova.fit(data, response="y", regression="monotone", **options)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (columns(FULL, y=Y, big=FULL[:, 1] > 0), {}, "big is confounded with f1"),
        (columns(FULL, y=Y, id=np.arange(36)), {}, "confounded.*id has 36 levels"),
        (columns(FULL, y=0 * Y), {}, "response is constant"),
        (columns(FULL, y=Y, site=["x"] * 36), {}, "site has only one level"),
        (columns(FULL, y=Y, g=[np.nan, *[0, 1, 2, 3, 4] * 7]), {}, "row 1, column g: .* missing"),
        (columns(FULL, y=["good", "bad"] * 18), {}, "holds words.*use ccm"),
        (columns(FULL, y=np.nan * Y), {}, "every value of the response y is missing"),
        (columns(FULL, y=Y), {"response": None}, "--response; its columns are f0"),
        (columns(FULL, y=Y), {"design": FULL}, "give it alone"),
        ({"y": Y}, {}, "no column is left"),
    ],
)
def test_refusals(data, options, words):
    with pytest.raises(InputError, match=words):
        monanova.fit(data, **{"response": "y"} | options)
