import numpy as np
import pytest
from numpy.testing import assert_allclose

from bellmds import InputError, mdpref, prefmap, prefmap3
from tests.methods.preference.planted import normal, squared_distances, turn
from tests.support import load, reference

STIMULI = normal(16, 2)
RATINGS = np.round(2 * normal(4, 16) + STIMULI[:, 0])


def test_every_subjects_r_squared_is_that_of_r():
    result = prefmap3.fit(load("fruit_ranks"), configuration=load("fruit_configuration"))
    for model in "GWUV":
        expected = reference("preference")["fruit_prefmap"][model]
        assert_allclose(result.r_squared[model], expected, atol=1e-8, rtol=0)


@pytest.mark.parametrize(("letter", "ties"), [("P", "primary"), ("S", "secondary")])
def test_it_agrees_with_prefmap(letter, ties):
    one = prefmap3.fit(RATINGS, configuration=STIMULI, analyses=[m + letter for m in "VUWG"])
    other = prefmap.fit(RATINGS, configuration=STIMULI, regression="monotone", ties=ties)
    assert_allclose(one.analyses[f"W{letter}"].weights, other.analyses["W"].weights)
    assert_allclose(one.f_ratios[f"G{letter}-U{letter}"], other.f_ratios["G-U"])


def test_each_row_gets_its_own_analyses():
    chosen = {"1": "UM UP VP", 3: ["us", "g"]}
    result = prefmap3.fit(RATINGS, configuration=STIMULI, analyses="V", row_analyses=chosen)
    rows = {"GM": [2], "UM": [0], "UP": [0], "US": [2], "VM": [1, 3], "VP": [0]}
    assert list(result.analyses) == list(rows)
    for code, analysis in result.analyses.items():
        assert np.flatnonzero(~np.isnan(analysis.r_squared)).tolist() == rows[code]
        alone = prefmap3.fit(RATINGS[rows[code]], configuration=STIMULI, analyses=code)
        assert_allclose(analysis.estimates[rows[code]], alone.analyses[code].estimates)
    fits = {code: analysis.r_squared for code, analysis in result.analyses.items()}
    assert_allclose(result.r_squared["U"], [fits["UM"][0], np.nan, fits["US"][2], np.nan])
    assert result.r_squared["W"] is None
    assert [name for name in result.f_ratios if "-" in name] == ["UP-VP"]
    assert result.analyses["US"].kinds[0] == ""
    assert result.analyses["US"].history(0) == ()
    assert result.analyses["US"].history(2)[-1].r_squared == pytest.approx(fits["US"][2])


@pytest.mark.parametrize("code", ["GM", "WP", "US"])
def test_a_missing_score_leaves_that_stimulus_out_of_that_row_alone(code):
    scores = np.where(np.eye(4, 16), np.nan, RATINGS)
    found = prefmap3.fit(scores, configuration=STIMULI, analyses=code).analyses[code]
    for row in range(4):
        own, space = np.delete(RATINGS[row], row), np.delete(STIMULI, row, axis=0)
        alone = prefmap3.fit(own, configuration=space, analyses=code).analyses[code]
        assert_allclose(found.ideal_points[row], alone.ideal_points[0], atol=1e-8)


def test_a_sparse_row_can_still_take_a_simple_model():
    scores = RATINGS.copy()
    scores[0, 5:] = np.nan
    assert prefmap3.fit(scores, configuration=STIMULI).set_aside == ("1",)
    assert not prefmap3.fit(scores, configuration=STIMULI, row_analyses={1: "VM"}).set_aside


def test_canonical_rotation_and_weights_each_on_its_own():
    def fit(code, rotation, **options):
        scores = -squared_distances(STIMULI, normal(4, 2), [3, 1], rotation)
        return prefmap3.fit(scores, configuration=STIMULI, analyses=code, **options)

    rotated = fit("WM", turn(0.6), canonical_rotation=True)
    weighted = fit("UM", None, canonical_weights=True)
    assert rotated.canonical_weights is weighted.canonical_rotation is None
    assert rotated.mean_r_squared == pytest.approx(1) == weighted.mean_r_squared
    assert fit("UM", turn(0.6), canonical_weights=True).mean_r_squared < 0.99


def test_the_axes_of_results_can_be_the_rows():
    ranks = load("fruit_ranks")
    solutions = [mdpref.fit(ranks, dims=dims) for dims in (3, 1)]
    result = prefmap3.fit(solutions, configuration=mdpref.fit(ranks), analyses="VM")
    assert result.subjects == ("mdpref3-1", "mdpref3-2", "mdpref3-3", "mdpref1-1")
    assert_allclose(result.r_squared["V"], [1, 1, 0, 1], atol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"analyses": "VM XM"}, "analyses: expected a model.*'XM'"),
        ({"analyses": []}, "found nothing"),
        ({"row_analyses": {"9": "VM"}}, "rows not in data: 9"),
        ({"row_analyses": {"2": "M"}}, "the analyses of row 2"),
        ({"row_analyses": ["VM"]}, "must map"),
        ({"configuration": None}, "needs a configuration"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        prefmap3.fit(RATINGS, **{"configuration": STIMULI, **options})
