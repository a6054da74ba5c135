from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bellmds import InputError, ccm, load
from bellmds.compare import compare
from tests.jobs import JOBS
from tests.support import DATA, bellmds, reference, solutions

JOB = JOBS["ccm"]

KNOWN = reference("ccm")
HOUSING = pd.read_csv(DATA / "housing.csv", index_col=0)
BY_COUNT = {"response": "Sat", "counts": "Freq"}


def test_housing_is_as_in_r_and_its_listing_and_json_agree(tmp_path):
    bellmds("ccm", *JOB, "-o", tmp_path / "listing.txt", "--json", tmp_path / "result.json")
    (result,), known = load(tmp_path / "result.json"), KNOWN["housing"]
    assert_allclose(result.correlations, known["correlations"], atol=1e-8)
    scores = dict(zip(result.categories, result.category_scores, strict=True))
    assert scores == pytest.approx(known["category_scores"], abs=1e-8)
    assert result.constant == pytest.approx(known["constant"], abs=1e-8)
    for factor, worths in known["part_worths"].items():
        assert result.part_worths[factor] == pytest.approx(worths, abs=1e-8)
    assert result.warnings == ()
    assert compare(tmp_path / "listing.txt", tmp_path / "result.json").same
    assert "Low (-1.22), Medium (-0.12), High (1.12)" in result.findings()[-1]
    assert "1,681 cases" in result.method()
    assert_allclose(result.charts()["category_scores"].layers[0].heights, result.category_scores)


def test_one_factor_is_correspondence_analysis(tmp_path):
    (found,), known = (
        solutions(tmp_path, "ccm", DATA / "caithness.csv", "--crosstab"),
        KNOWN["caithness"],
    )
    assert found["correlation"] == pytest.approx(known["correlation"], abs=1e-8)
    # Our last category is positive, and MASS's is negative.
    assert_allclose(
        found["category_scores"], [-v for v in known["category_scores"].values()], atol=1e-8
    )
    rows = -(found["constant"] + np.array(found["level_worths"])) / found["correlation"]
    assert_allclose(rows, [*known["row_scores_unit_variance"].values()], atol=1e-8)


def test_planted_scores_come_back_from_categories_with_shuffled_names():
    a, b = np.array([*product(range(3), range(4))]).T
    result = ccm.fit({"a": a, "b": b, "y": np.array(list("cafebd"))[a + b]}, response="y")
    assert result.categories == tuple("cafebd")
    assert_allclose(result.category_scores, (np.arange(6) - 2.5) / (a + b).std())
    assert result.importance == pytest.approx({"a": 0.4, "b": 0.6})
    assert "The correlation is 1" in result.warnings[0]


@settings(max_examples=5, deadline=None)
@given(st.integers(0, 1000))
def test_counts_are_repeated_rows_in_any_order(seed):
    cases = HOUSING.loc[HOUSING.index.repeat(HOUSING.Freq)].sample(frac=1, random_state=seed)
    cases = cases.drop(columns="Freq").reset_index(drop=True)
    cases["Sat"] = pd.Categorical(cases.Sat, ["Low", "Medium", "High"])
    one, other = ccm.fit(HOUSING, **BY_COUNT), ccm.fit(cases, response="Sat")
    assert_allclose(other.category_scores, one.category_scores)
    for factor, worths in one.part_worths.items():
        assert other.part_worths[factor] == pytest.approx(worths)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (
            HOUSING.rename(columns={"Freq": "Sum"}),
            {"response": "Sat"},
            "Sum has .* values.*--counts",
        ),
        (HOUSING, {"response": "Freq"}, "run monanova"),
        (HOUSING.assign(Sat=[None, *HOUSING.Sat[1:]]), BY_COUNT, "1 row with no response: 1"),
        (np.eye(3) + 1, {"crosstab": True}, "first two correlations are equal"),
    ],
)
def test_doubts(data, options, words):
    with pytest.warns(UserWarning, match=words):
        ccm.fit(data, **options)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (HOUSING, {}, "--response; its columns are Sat.*--crosstab"),
        (HOUSING.assign(Sat="Low"), BY_COUNT, "Sat is constant"),
        (HOUSING.assign(Tall=HOUSING.Type == "Tower"), BY_COUNT, "Tall is confounded with Type"),
        (
            HOUSING.assign(Freq=HOUSING.Freq - 22),
            BY_COUNT,
            "row 1: a count must be 0 or more, not -1",
        ),
        (HOUSING.assign(Freq=0), BY_COUNT, "no case"),
        (HOUSING.assign(Freq=7), BY_COUNT, "no factor has any main effect"),
        (HOUSING, {"response": "Sat", "counts": "Type"}, "column of numbers"),
        (HOUSING, {"response": "Sat", "crosstab": True}, "give it alone"),
    ],
)
def test_refusals(data, options, words):
    with pytest.raises(InputError, match=words):
        ccm.fit(data, **options)
