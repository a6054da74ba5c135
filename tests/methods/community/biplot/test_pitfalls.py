import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bellmds import BellmdsWarning, InputError, biplot
from tests.methods.community.biplot.meadows import factors, meadows
from tests.support import load, read_only


def with_a_gap():
    frame = meadows()
    frame.loc[7, "Use"] = None
    return frame


def test_identical_samples_land_together():
    result = biplot.fit(factors())
    assert_allclose(result.coordinates[2], result.coordinates[3], atol=1e-12)


def test_weights_of_one_are_none_and_weight_zero_is_absence():
    frame = meadows()
    ones = biplot.fit(frame, weights=dict.fromkeys(frame, 1))
    assert_array_equal(ones.coordinates, biplot.fit(frame).coordinates)
    without = biplot.fit(frame.drop(columns="Use"))
    assert_array_equal(
        biplot.fit(with_a_gap(), weights={"Use": 0}).coordinates, without.coordinates
    )


def test_a_missing_value_is_refused_with_the_way_out():
    with pytest.raises(InputError, match="row 7, column Use.*--drop-empty"):
        biplot.fit(with_a_gap())
    with pytest.warns(BellmdsWarning, match="left out: 7"):
        result = biplot.fit(with_a_gap(), drop_empty=True)
    assert_allclose(result.coordinates, biplot.fit(meadows().drop(7)).coordinates)


def test_a_category_that_goes_with_a_dropped_sample_has_no_point():
    frame = with_a_gap()
    frame.loc[7, "Management"] = "AA"
    assert biplot.fit(frame, drop_empty=True).categories["Management"] == ("BF", "HF", "NM", "SF")


@pytest.mark.parametrize("column", [3.0, "sand", [0.3] * 19 + [0.1 + 0.2]])
def test_a_constant_variable_is_dropped_and_named(column):
    with pytest.warns(BellmdsWarning, match="Constant variables were left out: Soil"):
        result = biplot.fit(meadows().assign(Soil=column))
    assert_array_equal(result.coordinates, biplot.fit(meadows()).coordinates)


def test_a_column_of_labels_is_doubted():
    with pytest.warns(BellmdsWarning, match="Name has a different category for every sample"):
        biplot.fit(meadows().assign(Name=list("abcdefghijklmnopqrst")))


@pytest.mark.parametrize(
    "change, message",
    [
        ({"Moisture": 3}, "row 1: the category 3 of Moisture did not occur among the fitted"),
        ({"Use": "Golf"}, "category Golf of Use.*Hayfield, Haypastu, Pasture"),
        ({"A1": np.nan}, "row 1, column A1: the value is missing"),
        ({"A1": "deep"}, "column A1: this holds text"),
        ({"A1": 0}, "0 has no logarithm"),
    ],
)
def test_bad_new_samples_are_named(change, message):
    with pytest.raises(InputError, match=message):
        biplot.fit(meadows(), log=["A1"]).place(meadows().assign(**change))


def test_new_samples_are_matched_by_column_name():
    frame = meadows()
    result = biplot.fit(frame)
    assert_allclose(result.place(frame.iloc[:, ::-1].assign(x=1)), result.coordinates)
    with pytest.raises(InputError, match="no variable 'Use'"):
        result.place(frame.drop(columns="Use"))
    with pytest.raises(InputError, match="has 2 entries where a fitted row has 5"):
        result.place([1, 2])
    with pytest.warns(BellmdsWarning, match="outside the fitted range of A1: 1"):
        result.place(frame[:1].assign(A1=30))
    with pytest.raises(InputError, match="Did you mean Manure"):
        result.locate("manure", 1)


@pytest.mark.parametrize("factor", [1e-85, 1e85])
@pytest.mark.parametrize("scale", ["range", "sd", "none"])
@pytest.mark.parametrize("distance, power", [("pythagorean", 1), ("sqrt-l1", 0.5)])
def test_extreme_units(factor, scale, distance, power):
    x = load("spiders28_environment").values
    options = {"scale": scale, "distance": distance, "joint": "weighted"}
    expected, result = biplot.fit(x, **options), biplot.fit(read_only(x * factor), **options)
    unit = factor**power if scale == "none" else 1
    assert_allclose(result.coordinates / unit, expected.coordinates, atol=1e-9)
    assert_allclose(result.variable_vaf, expected.variable_vaf)


def test_extreme_units_among_many_samples():
    x = np.random.default_rng(0).normal(size=(700, 6))
    expected, result = (biplot.fit(x * u, scale="none", distance="sqrt-l1") for u in (1, 1e-86))
    assert_allclose(result.coordinates * 1e43, expected.coordinates, atol=1e-9)
    assert_allclose(result.eigenvalues * 1e86, expected.eigenvalues)


@pytest.mark.parametrize("joint", [None, "unweighted"])
def test_axis_signs(joint):
    y = biplot.fit(meadows(), dims=5, joint=joint).coordinates
    assert np.all(y[np.abs(y).argmax(axis=0), range(5)] > 0)


@pytest.mark.parametrize(
    "data", [[[1, 2], [3, 5]], [[1, 2], [2, 4], [3, 6]], {"x": [1, 2, 4]}, {"x": ["a", "b", "a"]}]
)
def test_only_the_axes_that_exist(data):
    with pytest.warns(BellmdsWarning, match="only 1 axis"):
        result = biplot.fit(data, dims=3)
    assert result.dims == 1
    assert result.vaf == pytest.approx(1)
    assert_allclose(result.place(data), result.coordinates, atol=1e-12)


def test_tied_axes_are_reported():
    with pytest.warns(BellmdsWarning, match="Axes 2 and 3 have the same eigenvalue"):
        biplot.fit({"x": list("abcdabcd")})


@pytest.mark.parametrize(
    "options, message",
    [
        ({"dims": 0}, "dims"),
        ({"variables": ["Manur"]}, "Did you mean Manure"),
        ({"variables": ["Use"], "log": ["A1"]}, "log names A1, which is not among"),
        ({"variables": ["Use"], "distance": "sqrt-l1"}, "is for quantitative variables"),
        ({"variables": ["A1"], "distance": "matching"}, "--categorical"),
        ({"variables": ["Use"], "concurrent": True}, "no variable is quantitative"),
        ({"variables": ["Use"], "weights": {"Use": 0}}, "every variable a weight of 0"),
        ({"distance": "chisquare"}, "Did you mean chi-square"),
        ({"distance": ["sqrt-l1", "pythagorean"]}, "more than one distance"),
        ({"distance": [{"A1": "sqrt-l1"}, {"A1": "pythagorean"}]}, "names A1 twice"),
        ({"distance": {"Use": "sqrt-l1"}}, "does not suit Use"),
        ({"distance": {"A1": lambda a, b: a - b}}, "function of A1 gave -0.5 for 2.8 and 3.3"),
        ({"distance": {"A1": lambda a, b: None}}, "gave None"),
        ({"distance": {"A1": lambda a, b: max(a - b, 0)}}, "not symmetric in 2.8 and 11.5"),
        ({"distance": {"Use": lambda a, b: 1}}, "not 0 from 'Hayfield' to itself"),
        ({"distance": {"Use": lambda a, b: 0}}, "is 0 for all"),
        ({"log": ["Use"]}, "Use, which is categorical"),
        ({"log": ["Manure"]}, "row 14, column Manure: 0 has no logarithm"),
        ({"weights": {"A1": -1}}, "the weight of A1"),
        ({"weights": [1, 2]}, "must map the names"),
        ({"scale": "max"}, "scale"),
        ({"rule": "mean"}, "rule"),
        ({"joint": True}, "joint"),
        ({"regression": "ratio"}, "only to a map that is given"),
        ({"joint": "weighted", "configuration": np.eye(20, 2)}, "--configuration fixes them"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        biplot.fit(meadows(), **options)


def test_hopeless_data():
    with pytest.raises(InputError, match="1 complete sample"):
        biplot.fit([[1, 2]])
    with pytest.raises(InputError, match="every variable is constant: a, b"):
        biplot.fit({"a": [1, 1], "b": ["x", "x"]})
    with pytest.raises(InputError, match="range of a.*too extreme"):
        biplot.fit({"a": [0, 1e200]}, scale="none")


def test_a_job_too_large_is_refused(monkeypatch):
    monkeypatch.setenv("BELLMDS_MEMORY_GB", "0.1")
    with pytest.raises(InputError, match="joint ordination of 5000 samples would need about"):
        biplot.fit({"x": np.arange(5000.0)}, distance="sqrt-l1", joint="weighted")
