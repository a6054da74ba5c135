import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.special import xlogy

from bellmds import BellmdsWarning, InputError, gaussian
from tests.support import DATA, read_only

SPIDERS = pd.read_csv(DATA / "spiders28_species.csv", index_col=0).astype(float)
ENV = pd.read_csv(DATA / "spiders28_environment.csv", index_col=0)


def changed(row, column, value):
    table = SPIDERS.copy()
    table.loc[row, column] = value
    return table


def test_a_negative_abundance_is_refused_by_place():
    with pytest.raises(InputError, match="row 3, column Alopcune.*negative"):
        gaussian.fit(changed(3, "Alopcune", -1), kind="presence")


@pytest.mark.parametrize("table", [changed(7, slice(None), 0), changed(7, "Alopcune", np.nan)])
@pytest.mark.parametrize("options", [{}, {"env": ENV}, {"configuration": ENV["WaterCon"].values}])
def test_empty_samples_and_gaps_are_refused_with_the_way_out(table, options):
    with pytest.raises(InputError, match="7.*--drop-empty"):
        gaussian.fit(table, **options)
    result = gaussian.fit(table, drop_empty=True, starts=1, **options)
    assert result.dropped_rows == ("7",) and len(result.coordinates) == 27


def test_a_species_that_never_occurs_is_dropped_and_reported():
    with pytest.warns(BellmdsWarning, match="never occur.*Dodo"):
        result = gaussian.fit(SPIDERS.assign(Dodo=0), starts=1)
    assert result.dropped_columns == ("Dodo",) and len(result.maxima) == 12


@pytest.mark.parametrize("option", ["env", "configuration", "start"])
def test_rows_are_matched_by_label(option):
    table = ENV[["WaterCon"]]
    one, other = (gaussian.fit(SPIDERS, starts=1, **{option: t}) for t in (table, table[::-1]))
    np.testing.assert_array_equal(one.coordinates, other.coordinates)
    with pytest.raises(InputError, match="only in data: 5.*99"):
        gaussian.fit(SPIDERS, **{option: table.rename({5: 99})})
    with pytest.raises(InputError, match="more than once: 6"):
        gaussian.fit(SPIDERS, **{option: table.rename({5: 6})})


def test_a_disconnected_table_is_named_and_stays_finite():
    block = np.array([[5, 2, 0], [2, 6, 1], [0, 2, 7], [1, 4, 4]])
    with pytest.warns(BellmdsWarning, match=r"disconnected.*\(1, 2, 3, 4\), \(5, 6, 7, 8\)"):
        result = gaussian.fit(np.kron(np.eye(2), block), starts=1)
    assert np.abs(result.coordinates).max() < 100


def test_every_start_is_reported():
    result = gaussian.fit(SPIDERS)
    assert [start.origin for start in result.starts[:3]] == ["dca", "ca", "random"]
    losses = np.array([start.loss for start in result.starts])
    assert losses.max() > result.deviance + 1 and result.deviance == pytest.approx(losses.min())
    assert result.repeats == (losses < result.deviance + 0.001).sum() - 1 > 0
    assert "found only once" in gaussian.fit(SPIDERS, starts=2).warnings[0]


@pytest.mark.parametrize("iterations", [1, 2, 10])
def test_at_the_iteration_limit_the_deviance_is_that_of_the_result(iterations):
    with pytest.warns(BellmdsWarning, match=rf"iteration limit \({iterations}\)"):
        result = gaussian.fit(SPIDERS, starts=1, iterations=iterations)
    assert (result.converged, result.stop) == (False, "iteration limit")
    means = result.maxima * np.exp(-((result.coordinates - result.column_coordinates.T) ** 2) / 2)
    counts = SPIDERS.to_numpy()
    deviance = 2 * (xlogy(counts, counts / means) - counts + means).sum()
    assert result.deviance == pytest.approx(deviance)


@pytest.mark.parametrize("factor", [1e-85, 1e85])
def test_the_scale_of_the_data_does_not_matter(factor):
    for options in ({}, {"kind": "compositions"}, {"env": ENV * factor}):
        one, other = (gaussian.fit(SPIDERS * f, starts=1, **options) for f in (1, factor))
        np.testing.assert_allclose(other.coordinates, one.coordinates, atol=1e-4)
        assert other.deviance / factor == pytest.approx(one.deviance)
    one, other = (gaussian.fit(SPIDERS, configuration=ENV["WaterCon"] * f) for f in (1, factor))
    np.testing.assert_allclose(other.column_coordinates / factor, one.column_coordinates, atol=1e-4)


@pytest.mark.parametrize("kind", ["counts", "compositions"])
def test_the_largest_score_of_each_axis_is_positive(kind):
    counts = gaussian.simulate(30, 20, lengths=(4, 3), maxima=20).values
    scores = gaussian.fit(counts, kind=kind, dims=2, starts=1).coordinates
    assert (scores.max(axis=0) > -scores.min(axis=0)).all()
    mirrored = gaussian.fit(counts, kind=kind, start=-scores, starts=1)
    np.testing.assert_allclose(mirrored.coordinates, scores, atol=0.01)


@pytest.mark.parametrize(
    ("table", "found", "message"),
    [
        ([[3, 1], [1, 4]], 1, "only 1 axis"),
        ([[3, 1, 0], [1, 4, 1], [0, 1, 5]], 2, "only 2 axes"),
        ([[1, 2, 3], [2, 4, 6], [3, 6, 9]], 0, "No axis exists"),
        ([[1, 2, 3]], 0, "No axis exists"),
        ([[1], [2], [4]], 0, "No axis exists"),
    ],
)
def test_only_the_axes_that_exist(table, found, message):
    with pytest.warns(BellmdsWarning, match=message):
        result = gaussian.fit(table, dims=3, starts=1)
    assert result.coordinates.shape == (len(table), found)
    assert result.deviance <= result.null_deviance + 1e-6


def test_one_species_and_one_variable():
    for options in ({"configuration": ENV["WaterCon"]}, {"env": ENV[["WaterCon"]], "dims": 2}):
        result = gaussian.fit(SPIDERS[["Trocterr"]], drop_empty=True, **options)
        assert result.column_coordinates.shape == (1, 1)
        assert result.deviance == pytest.approx(result.deviance_table[0, 3])


def test_aliased_constant_and_duplicate_variables_are_dropped_and_named():
    env = ENV.assign(total=ENV["WaterCon"] + ENV["BareSand"], flat=1.0, twin=ENV["CoveMoss"])
    with pytest.warns(BellmdsWarning, match="total.*flat.*twin"):
        result = gaussian.fit(SPIDERS, env=env, starts=1)
    assert result.dropped_variables == ("total", "flat", "twin")
    assert result.deviance == pytest.approx(gaussian.fit(SPIDERS, env=ENV, starts=1).deviance)


def test_the_callers_arrays_are_left_alone():
    counts, scores = read_only(SPIDERS), ENV[["WaterCon"]].to_numpy().copy()
    result = gaussian.fit(counts, configuration=scores, place=counts)
    assert not np.shares_memory(result.coordinates, scores)
    np.testing.assert_array_equal(scores[:, 0], ENV["WaterCon"])


def test_a_job_too_large_is_refused(monkeypatch):
    monkeypatch.setenv("BELLMDS_MEMORY_GB", "0.00005")
    with pytest.raises(InputError, match="Gaussian ordination would need"):
        gaussian.fit(SPIDERS)


@settings(max_examples=40)
@given(
    arrays(int, st.tuples(st.integers(1, 6), st.integers(1, 5)), elements=st.integers(0, 3)),
    st.sampled_from(["counts", "presence", "compositions", "nominal"]),
    st.sampled_from([{}, {"dims": 2}, {"tolerances": "free"}, {"terms": "a"}, {"condition": "b"}]),
)
def test_any_small_table_gives_a_finite_result_or_a_message(table, kind, options):
    rows = np.arange(len(table))
    env = {"a": rows**2, "b": rows % 2} if options.keys() & {"terms", "condition"} else None
    try:
        result = gaussian.fit(
            table, kind=kind, env=env, starts=1, iterations=100, drop_empty=True, **options
        )
    except InputError:
        return
    for values in (result.coordinates, result.column_coordinates, result.deviance_table):
        assert np.isfinite(values).all()
    assert np.isfinite(result.deviance) and np.isfinite(result.fitted()).all()
