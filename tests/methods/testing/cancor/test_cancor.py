import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bellmds import InputError, cancor, pcoa
from tests.jobs import JOBS
from tests.methods.three_way.planted import assert_close, check_outputs
from tests.support import DATA, assert_same_axes, bellmds, data_path, reference

JOB = JOBS["cancor"]

REFERENCE = reference("cancor")
SETS = [np.random.default_rng(n).normal(size=(25, n)) for n in (2, 3, 4)]


def test_two_sets_give_rs_canonical_correlations():
    result = cancor.fit(JOB[:2], dims=3)
    expected = np.array(REFERENCE["linnerud"]["canonical_correlations"])
    assert_close(result.canonical_correlations, expected)
    assert_close(result.roots, [*(1 + expected), *(1 - expected[::-1])])
    assert result.sets == ("linnerud_body", "linnerud_exercise") and not result.warnings


def test_three_sets_give_rs_roots_and_variates():
    frame, expected = pd.read_csv(data_path("russett"), index_col=0), REFERENCE["russett"]
    result = cancor.fit([frame[columns] for columns in expected["sets"]])
    assert_close(result.roots, expected["roots"])
    assert_same_axes(result.coordinates, expected["variates"], 1e-9)
    first = expected["first_variate"]["squared_correlations"]
    assert_close(result.correlations[:, 0] ** 2, first, 1e-8)


def test_a_planted_variate_is_found_in_every_set():
    shared = np.linspace(-1, 1, 25)
    result = cancor.fit([np.c_[one, shared + one.sum(axis=1)] for one in SETS], dims=1)
    assert_close(result.roots[0], 3)
    assert_same_axes(result.coordinates[:, 0], shared / np.linalg.norm(shared), 1e-9)


def test_each_set_is_an_ordinary_regression_and_the_weights_count():
    result = cancor.fit(SETS, set_weights=[1, 2, 5], dims=3)
    centred = SETS[1] - SETS[1].mean(axis=0)
    assert_close(result.coefficients[2:5], np.linalg.lstsq(centred, result.coordinates)[0])
    assert_close(result.variates[1], centred @ result.coefficients[2:5])
    assert_close(result.loadings[2:5], np.corrcoef(centred.T, result.coordinates.T)[:3, 3:])
    assert_close([1, 2, 5] @ result.correlations**2, result.roots[:3])
    assert result.correlations[2, 0] > cancor.fit(SETS).correlations[2, 0]


@given(st.integers(0, 10_000))
def test_units_mixtures_and_the_order_of_rows_change_nothing(seed):
    random = np.random.default_rng(seed)
    mixed = (SETS[1] @ random.normal(size=(3, 3)) + 7) * [1e-150, 1, 1e150]
    names = [f"p{k}" for k in range(25)]
    frames = [pd.DataFrame(one, names) for one in (SETS[0], mixed, SETS[2])]
    frames[1] = frames[1].sample(frac=1, random_state=seed)
    assert_close(cancor.fit(frames).coordinates, cancor.fit(SETS).coordinates, 1e-8)


def test_categories_give_the_correlation_ratio():
    groups, values = np.arange(25) % 3, SETS[0][:, :1]
    result = cancor.fit([{"group": groups}, values], factors=["group"], dims=1)
    means = np.array([values[groups == k].mean() for k in range(3)])
    assert_close(result.canonical_correlations**2, means[groups].var() / values.var())
    assert not result.warnings


@pytest.mark.parametrize(
    ("sets", "dims", "message"),
    [
        ([SETS[0][:5], SETS[2][:5]], 1, "set 2 fits any variate exactly"),
        ([SETS[1][:6], SETS[2][:6]], 1, "agree perfectly on some variate whatever the data"),
        ([SETS[0], np.c_[SETS[1], SETS[1].sum(axis=1)]], 1, "columns of set 2 are confounded"),
        ([SETS[0], np.c_[SETS[1], np.full(25, 0.1)]], 1, "set 2: 4 does not vary"),
        (SETS[:2], 3, "From variate 3 on"),
        (SETS[:2], 6, "only 5 dimensions"),
        ([SETS[0], SETS[0]], 1, "Roots 1 and 2 are equal"),
    ],
)
def test_doubts(sets, dims, message):
    assert message in " ".join(cancor.fit(sets, dims=dims).warnings)


@pytest.mark.parametrize(
    ("sets", "options", "message"),
    [
        (SETS[:1], {}, "two or more sets"),
        (SETS[0], {}, "two or more sets"),
        ([SETS[0], SETS[1][:20]], {}, "set 2 has 20 entries where set 1 has 25"),
        ([SETS[0], np.ones((25, 2))], {}, "set 2: every column is constant"),
        (
            [SETS[0], np.where(np.eye(25, 3, -4), np.nan, 1)],
            {},
            "set 2, row 5, column 1: .* missing",
        ),
        (SETS, {"set_weights": [1, 2]}, "each of the 3 sets"),
        (SETS, {"set_weights": [1, 0, 2]}, "must be positive"),
        (SETS, {"factors": ["sex"]}, "sex, which no set has"),
    ],
)
def test_bad_input_is_refused(sets, options, message):
    with pytest.raises(InputError, match=message):
        cancor.fit(sets, **options)


def test_the_command(tmp_path):
    _, results = check_outputs(
        tmp_path, "cancor", *JOB[:2], "--dims", "3-2", "--set-weights", "2,1"
    )
    assert_close(
        results[0].coordinates, cancor.fit(JOB[:2], dims=3, set_weights=[2, 1]).coordinates
    )


def test_a_map_is_a_set_and_a_factor_may_stand_in_one_file(tmp_path):
    species, meadows = DATA / "dune_species.csv", DATA / "dune_environment.csv"
    bellmds("pcoa", species, "--metric", "braycurtis", "--json", saved := tmp_path / "map.json")
    _, (result,) = check_outputs(tmp_path, "cancor", saved, meadows, "--factors", "Moisture")
    expected = cancor.fit([pcoa.fit(species, metric="braycurtis"), meadows], factors=["Moisture"])
    assert_close(result.roots, expected.roots)
    assert "dune_environment: Moisture: 5" in result.variables
