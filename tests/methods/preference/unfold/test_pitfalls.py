import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.spatial.distance import cdist

from bellmds import BellmdsWarning, InputError, unfold
from tests.methods.preference.unfold.planted import assert_consistent, joint, planted
from tests.support import DATA, load, read_only

NOISY = planted(noise=0.1)[0]


def frame(values):
    rows, columns = ([f"{c}{k}" for k in range(n)] for c, n in zip("rc", values.shape, strict=True))
    return pd.DataFrame(values, rows, columns)


def test_zero_is_data_and_identical_rows_land_together():
    _, x, y = planted()
    x[0], x[1] = y[0], x[2]
    result = unfold.fit(cdist(x, y), starts=1)
    assert result.weights[0, 0] == 1 and result.distances[0, 0] < 1e-5
    np.testing.assert_allclose(result.coordinates[1], result.coordinates[2], atol=1e-9)


@pytest.mark.parametrize("kind", ["dissimilarities", "similarities", "abundances"])
def test_unit_weights_are_none_and_zero_weight_is_missing(kind):
    def fit(data, weights=None):
        return joint(unfold.fit(read_only(data), weights=weights, kind=kind, starts=1))

    assert np.array_equal(fit(NOISY), fit(NOISY, read_only(np.ones(NOISY.shape))))
    gap, junk, weights = NOISY.copy(), NOISY.copy(), np.ones(NOISY.shape)
    gap[[2, 5], 3], junk[[2, 5], 3], weights[[2, 5], 3] = np.nan, (1e30, -5), 0
    assert np.array_equal(fit(gap), fit(junk, weights))


def test_a_weight_of_two_is_a_repeated_row():
    weights = np.ones(NOISY.shape)
    weights[0] = 2
    doubled = unfold.fit(np.vstack((NOISY, NOISY[:1])))
    assert unfold.fit(NOISY, weights=weights).stress == pytest.approx(doubled.stress, abs=1e-7)


def test_a_row_with_no_positive_weight_is_named_and_an_empty_column_dropped():
    data, weights = frame(NOISY.copy()), np.ones(NOISY.shape)
    weights[4], data["c2"] = 0, np.nan
    with pytest.raises(InputError, match="no positive weight: r4.*--drop-empty"):
        unfold.fit(data, weights=weights)
    env, start = {"age": np.arange(18.0)}, planted()[2]
    with pytest.warns(BellmdsWarning):
        result = unfold.fit(
            data,
            weights=weights,
            drop_empty=True,
            env=env,
            order="age",
            column_start=start,
            starts=1,
        )
    assert (result.dropped_rows, result.dropped_columns) == (("r4",), ("c2",))
    dropped = [doubt for doubt in result.warnings if "Left out" in doubt]
    assert "r4" in dropped[0] and "c2" in dropped[1]
    assert result.distances.shape == (17, 10)


def test_other_tables_are_matched_by_label():
    data, weights = frame(NOISY), frame(np.random.default_rng(0).random(NOISY.shape))
    y = pd.DataFrame(planted()[2], data.columns)
    env = pd.DataFrame({"age": np.arange(18.0)}, data.index)
    options = {"order": "age", "starts": 1}
    straight = unfold.fit(data, weights=weights, configuration=y, env=env, **options)
    turned = unfold.fit(
        data, weights=weights.iloc[::-1, ::-1], configuration=y[::-1], env=env[::-1], **options
    )
    np.testing.assert_allclose(joint(straight), joint(turned), atol=1e-12)
    with pytest.raises(InputError, match="c3.*other"):
        unfold.fit(data, configuration=y.rename({"c3": "other"}))
    with pytest.raises(InputError, match="more than once: r0"):
        unfold.fit(data.rename({"r1": "r0"}))


def test_similarities_given_as_dissimilarities_are_recognised():
    table = pd.read_csv(DATA / "voting.csv", index_col=0)
    assert unfold.fit(20 - table, starts=1).settings["kind"] == "similarities"
    assert not unfold.fit(table, starts=1).warnings


def test_a_disconnected_design_is_named_by_its_groups():
    data = NOISY.copy()
    data[:14, 7:] = data[14:, :7] = np.nan
    warning = unfold.fit(frame(data), starts=1).warnings[0]
    assert (
        "disconnected" in warning
        and "(rows r14, r15, r16, r17; columns c7, c8, c9, c10)" in warning
    )
    assert not unfold.fit(data, configuration=planted()[2], starts=1).warnings


def test_too_few_data_are_doubted():
    assert any("too few data" in warning for warning in unfold.fit(NOISY[:3, :3]).warnings)


def test_every_start_is_recorded():
    result = unfold.fit(load("fruit_ranks"), starts=6)
    assert [start.origin for start in result.starts] == ["correspondence", *5 * ["random"]]
    assert result.stress == pytest.approx(min(start.loss for start in result.starts))
    assert result.repeats == sum(start.loss < result.stress + 1e-5 for start in result.starts) - 1
    assert (
        "only once"
        in unfold.fit(load("spiders28_species"), kind="abundances", starts=2).warnings[0]
    )


@pytest.mark.parametrize("iterations", [0, 1, 5])
def test_the_iteration_limit_is_reported_with_the_fit_of_the_returned_points(iterations):
    result = unfold.fit(NOISY, starts=1, iterations=iterations)
    assert (result.converged, result.stop, result.iterations) == (
        False,
        "iteration limit",
        iterations,
    )
    assert "iteration limit" in result.warnings[0]
    assert_consistent(result)


@pytest.mark.parametrize("factor", [1e-85, 1e85, 1e-200, 1 + 2**-52])
@pytest.mark.parametrize(
    "options", [{}, {"weighting": "ramsay"}, {"regression": "interval", "bound": 0.5}]
)
def test_the_unit_of_the_data_and_weights_does_not_matter(factor, options):
    plain = unfold.fit(NOISY, starts=1, **options)
    scaled = unfold.fit(NOISY * factor, weights=np.full(NOISY.shape, factor), starts=1, **options)
    np.testing.assert_allclose(joint(scaled) / factor, joint(plain), atol=1e-6)


def test_axes_are_centred_principal_and_signed():
    points = joint(unfold.fit(NOISY, dims=3, starts=1))
    products = points.T @ points
    np.testing.assert_allclose(points.mean(axis=0), 0, atol=1e-12)
    np.testing.assert_allclose(products, np.diag(np.sort(np.diag(products))[::-1]), atol=1e-9)
    assert (points.max(axis=0) == abs(points).max(axis=0)).all()


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (5, 1), (2, 2), (3, 3)])
def test_tiny_tables_have_only_the_dimensions_that_exist(shape):
    result = unfold.fit(NOISY[: shape[0], : shape[1]], dims=4, starts=2)
    assert result.coordinates.shape == (shape[0], min(shape)) and "not 4" in result.warnings[0]
    assert_consistent(result)


def test_aliased_constant_and_duplicate_terms_are_dropped_and_named():
    a, b = planted()[1].T
    result = unfold.fit(
        NOISY, env={"a": a, "b": b, "flat": 0 * a, "twin": 2 * a, "sum": a + b}, starts=1
    )
    assert result.terms == ("constant", "a", "b")
    assert all(name in result.warnings[0] for name in ("flat", "twin", "sum"))


def test_an_impossible_size_is_refused(monkeypatch):
    monkeypatch.setenv("BELLMDS_MEMORY_GB", "0.00001")
    with pytest.raises(InputError, match="would need about"):
        unfold.fit(NOISY)


@settings(max_examples=150)
@given(
    arrays(
        float,
        array_shapes(min_dims=2, max_dims=2, max_side=5),
        elements=st.sampled_from([0, 1, 1, 2, 3.5, np.nan]),
    ),
    st.sampled_from(
        [{}, {"kind": "similarities"}, {"kind": "abundances"}, {"weighting": "sstress"}]
    ),
    st.sampled_from([{}, {"regression": "interval"}, {"regression": "monotone", "bound": 0.5}]),
    st.sampled_from(["none", "rows", "columns"]),
    st.sampled_from(
        [{}, {"centroids": "rows"}, {"centroids": "columns", "nearest": 1}, {"dims": 1}]
    ),
)
def test_any_small_table_gives_a_finite_result_or_a_message(data, kind, model, conditional, more):
    try:
        result = unfold.fit(
            data,
            conditional=conditional,
            drop_empty=True,
            starts=2,
            iterations=30,
            **kind,
            **model,
            **more,
        )
    except InputError:
        return
    assert np.isfinite(joint(result)).all() and 0 <= result.stress <= 1 + 1e-9
