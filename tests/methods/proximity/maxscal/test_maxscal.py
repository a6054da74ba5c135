import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from bellmds import InputError, maxscal
from bellmds.methods.proximity.maxscal.trials import rankings_of, read_trials
from bellmds.numerics.continuity import normalised
from bellmds.numerics.rankings import covariance
from benchmarks.calibration.regions import judged, shown_pairs
from tests.jobs import JOBS
from tests.methods.clusters.common.outputs import checked_outputs, doubted
from tests.support import data_path, load, misfit, numerical_gradient, reference

JOB = JOBS["maxscal"]

EXPECTED = reference("maxscal")
ERRORS = ("additive", "multiplicative")
TRUTH = normalised(np.random.default_rng(3).uniform(size=(8, 2)))


def simulated(form, trials, error="additive", picks=1):
    random = np.random.default_rng(0)
    return judged(random, TRUTH, shown_pairs(random, form, 8, trials), 3, error, picks)


def test_transparency_gives_the_logistic_regression_of_r():
    tetrads = pd.read_csv(data_path("transparency"))[["S1", "S2", "S3", "S4", "resp"]]
    result = maxscal.fit(tetrads, judgements="tetrads", picked="different", dims=1)
    expected, points = EXPECTED["transparency"], result.coordinates
    for field in ("log_likelihood", "aic", "parameters"):
        assert getattr(result, field) == pytest.approx(expected[field], abs=1e-6)
    scale = result.c * (points - points[0])[:, 0]
    assert abs(scale) == pytest.approx(expected["c_times_coordinates_from_stimulus_1"], abs=1e-4)
    rankings = rankings_of(read_trials(tetrads, "tetrads", ""), "different", "additive")[0]
    whole = covariance(rankings.information(points, result.c), points)
    assert np.sqrt(np.diagonal(whole)[:-1]) == pytest.approx(result.standard_errors[:, 0])
    slopes = np.c_[result.c * (np.eye(10) - np.eye(10)[0]), scale]
    errors = np.sqrt(np.diagonal(slopes @ whole @ slopes.T))
    assert errors == pytest.approx(expected["standard_errors"], abs=1e-4)


@pytest.mark.parametrize("error", ERRORS)
def test_helms_rows_give_the_cox_regression_of_r(error):
    names = [1, 2, 3, 4, 5, "6a", "6b", 7, 8, 9, 10]
    rows, expected = [load(f"helm/N{k}") for k in names], EXPECTED["helm_rows"]
    options = {"judgements": "rows", "error": error}
    fixed = maxscal.fit(rows, configuration=expected["configuration"], **options)
    assert fixed.log_likelihood == pytest.approx(expected[error]["log_likelihood"], abs=1e-6)
    assert (fixed.c, fixed.parameters) == pytest.approx((expected[error]["c"], 1), abs=1e-5)
    free = maxscal.fit(rows, **options)
    assert free.log_likelihood == pytest.approx(expected["free_configuration_trial"][error])
    assert doubted(free, "not independent")


@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize("in_logs", [False, True])
def test_the_likelihood_its_gradient_and_the_information_with_ties_and_unpicked_pairs(
    error, in_logs, monkeypatch
):
    if in_logs:  # as where some chances are too small to be held
        monkeypatch.setattr("bellmds.numerics.rankings._LEAST_UTILITY", 1)
    records = pd.DataFrame(simulated("rows", 20, error, picks=5)).drop([3, 9, 10])
    records["rank"] //= 2
    rankings = rankings_of(read_trials(records, "pairs", ""), "similar", error)[0]

    def picks(parameters):
        """The log chances of all that remain at each pick, and which of them was picked."""
        points = parameters[:-1].reshape(8, 2)
        d = cdist(points, points)[records["first"], records["second"]]
        u = -np.exp(parameters[-1]) * (d if error == "additive" else np.log(d))
        trials, ranks = records["trial"].to_numpy(), records["rank"].to_numpy()
        for k in np.flatnonzero(ranks >= 0):
            left = (trials == trials[k]) & ~(ranks < ranks[k])
            yield u[left] - np.log(np.exp(u[left]).sum()), left[:k].sum()

    at = np.r_[TRUTH.ravel(), 0.5]
    total, gradient = rankings.log_likelihood(at)
    assert total == pytest.approx(sum(chances[k] for chances, k in picks(at)))
    expected = numerical_gradient(lambda x: rankings.log_likelihood(x)[0], at)
    np.testing.assert_allclose(gradient, expected, atol=1e-5)
    logs = np.array([np.concatenate([c for c, _ in picks(at + x)]) for x in 1e-7 * np.eye(18, 17)])
    scores = (logs[:-1] - logs[-1]) / 1e-7
    information = rankings.information(TRUTH, np.exp(0.5))
    np.testing.assert_allclose(information, scores * np.exp(logs[-1]) @ scores.T, atol=2e-3)


@pytest.mark.parametrize(
    ("form", "trials", "error", "picks"),
    [("triads", 2000, ERRORS[0], 1), ("tetrads", 3000, ERRORS[1], 1), ("rows", 300, ERRORS[0], 7)],
)
def test_a_planted_map_comes_back_and_aic_finds_its_dimensions(form, trials, error, picks):
    records = simulated(form, trials, error, picks)
    fits = [maxscal.fit(records, dims=dims, error=error, starts=2) for dims in (1, 2, 3)]
    assert np.argmin([one.aic for one in fits]) == 1
    assert misfit(fits[1].coordinates, TRUTH) < 0.1
    assert abs(fits[1].c - 3) < 3 * fits[1].c_standard_error < 1
    assert not fits[1].warnings


def test_the_short_forms_equal_their_pairs():
    triads = pd.read_csv(JOB[0]).to_numpy()[:300]
    for form, places in (("triads", [(0, 1), (0, 2), (1, 2)]), ("triplets", [(0, 1), (0, 2)])):
        pairs = [
            (trial, row[b], row[a], np.nan if k else 1)
            for k, (a, b) in enumerate(places)
            for trial, row in enumerate(triads)
        ]
        short = maxscal.fit(triads, judgements=form, starts=2)
        assert short.log_likelihood == pytest.approx(maxscal.fit(pairs, starts=2).log_likelihood)
    tetrads = maxscal.fit(
        triads[:, [0, 2, 0, 1]], judgements="tetrads", picked="different", starts=2
    )
    assert tetrads.log_likelihood == pytest.approx(short.log_likelihood)
    assert short.null_log_likelihood == pytest.approx(300 * np.log(0.5))


def test_doubts_name_their_causes():
    perfect = maxscal.fit(cdist(TRUTH, TRUTH), judgements="rows", starts=1)
    assert perfect.satisfied == 1
    assert doubted(perfect, "discriminate, grows without limit")
    assert np.isnan(perfect.standard_errors).all()
    assert maxscal.fit(9 - cdist(TRUTH, TRUTH), judgements="rows", starts=1).picked == "different"
    records = pd.DataFrame(simulated("triads", 150))
    assert doubted(maxscal.fit(records, starts=1), "picks for each parameter")
    assert doubted(maxscal.fit(records, starts=1, iterations=2), "iteration limit")
    with pytest.raises(InputError, match="--missing-code 0"):
        maxscal.fit(records.fillna(0))
    assert doubted(maxscal.fit(records[:-2], starts=1), "left out: 1 of 150")
    wrong_way = maxscal.fit(records, configuration=TRUTH, picked="different")
    assert doubted(wrong_way, "no better than guessing")
    hinged = [(0, 8, 1, 2), (1, 2, 0, 8), *TETRADS]  # stimulus 8 can swing round 0
    assert doubted(maxscal.fit(hinged, judgements="tetrads", starts=2), "do not fix the map")


TETRADS = np.random.default_rng(0).random((300, 8)).argsort(axis=1)[:, :4].tolist()


@pytest.mark.parametrize(
    ("rows", "form", "words"),
    [
        ([(1, 2, 3), (4, 5, 6)], "triads", "disconnected"),
        ([(1, 2, 3), (1, 2, 2)], "triads", "record 2: 2 is paired with itself"),
        ([(1, 2, 3)], "pairs", "3 columns, but pairs need 4"),
        ([(1, 2, 2, 1)], "tetrads", "compared with itself"),
        ([(1, 2, 3, 4, 2)], "tetrads", "the response is 2"),
        ([(1, 1, 2, 1), (1, 2, 1, 2)], "pairs", "trial 1 shows 2 and 1 a second time"),
        ([(1, 1, 2, 1), (1, 1, 3, 1)], "pairs", "no trial picks"),
        ([(1, 1, 2, "x")], "pairs", "holds text"),
    ],
)
def test_bad_input_is_refused(rows, form, words):
    with pytest.raises(InputError, match=words):
        maxscal.fit(rows, judgements=form)


def test_a_second_maximum_that_is_nearly_as_likely_is_reported():
    result = maxscal.fit(simulated("triads", 60), starts=10)
    gaps = np.array([start.loss for start in result.starts]) + result.log_likelihood
    assert doubted(result, f"only {gaps[gaps > 1e-3].min():.2g} lower")


@settings(max_examples=5)
@given(st.permutations(range(8)), st.sampled_from(ERRORS))
def test_the_names_of_stimuli_and_the_order_of_trials_change_nothing(names, error):
    random = np.random.default_rng(0)
    rows = np.array([random.permutation(8)[:3] for _ in range(300)])
    gaps = cdist(TRUTH, TRUTH)[rows[:, :1], rows[:, 1:]] + random.gumbel(0, 0.3, (300, 2))
    rows = np.where(gaps[:, :1] < gaps[:, 1:], rows, rows[:, [0, 2, 1]])
    one, other = (
        maxscal.fit(data, judgements="triplets", error=error, starts=2)
        for data in (rows, np.array(names)[rows[::-1]])
    )
    assert other.log_likelihood == pytest.approx(one.log_likelihood)
    assert misfit(other.coordinates[names], one.coordinates) < 1e-3


def test_the_outputs_agree(tmp_path):
    listing = checked_outputs(tmp_path, "maxscal", *JOB, "--dims", "2-1")[0]
    assert "AIC AGAINST DIMENSION" in listing


@pytest.mark.parametrize(
    ("form", "header", "order"),
    [("triads", ["x", "y", "Odd one"], [2, 0, 1]), ("triplets", ["anchor", "x", "y"], [1, 2, 0])],
)
def test_a_heading_that_names_its_role_may_stand_in_any_column(form, header, order):
    random = np.random.default_rng(0)
    names = ["tea", "milk", "cola", "beer", "wine"]
    trials = pd.DataFrame([random.permutation(names)[:3] for _ in range(80)], columns=header)
    with pytest.warns():  # the choices are noise
        usual, moved = (
            maxscal.fit(one, judgements=form, starts=1, iterations=3)
            for one in (trials, trials.iloc[:, order])
        )
    np.testing.assert_array_equal(moved.coordinates, usual.coordinates)
