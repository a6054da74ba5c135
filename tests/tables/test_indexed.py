"""Proximities and properties in the shapes that pandas gives them."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

from bellmds import InputError, idioscal, indscal, kyst, mantel, maxscal, pcoa, permanova

RANDOM = np.random.default_rng(0)
NAMES, POINTS = [*"hcafbged"], RANDOM.normal(size=(8, 2))
LONG = pd.DataFrame(
    [
        (subject, NAMES[i], NAMES[j], np.linalg.norm(weights * (POINTS[i] - POINTS[j])))
        for subject, weights in zip((3, 1, 4, 2), RANDOM.uniform(0.5, 1, (4, 2)), strict=True)
        for i, j in combinations(range(8), 2)
    ],
    columns=["subject", "a", "b", "rating"],
)
BOTH = pd.concat([LONG, LONG.rename(columns={"a": "b", "b": "a"})], ignore_index=True)
FORMS = {
    "series": LONG.groupby(["a", "b"]).rating.mean(),
    "pivot of one half": LONG.pivot_table("rating", "a", "b"),
    "pivot with margins": BOTH.pivot_table("rating", "a", "b", margins=True),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_mean_of_each_pair_gives_the_same_map(form):
    expected = pcoa.fit(BOTH.pivot_table("rating", "a", "b")).to_frame()
    found = pcoa.fit(FORMS[form]).to_frame()
    pd.testing.assert_frame_equal(found.sort_index(), expected)


def test_labels_that_cannot_be_used_are_never_passed_over():
    with pytest.raises(InputError, match="two levels of its index"):
        kyst.fit(FORMS["series"].set_axis(FORMS["series"].index.map(":".join)))
    with pytest.raises(InputError, match="do not match"):
        pcoa.fit(BOTH.pivot_table("rating", "a", "b").rename(columns={"c": "k"}))


def test_sources_keep_their_names_in_every_form():
    each = {
        subject: pd.DataFrame(squareform(own.rating), NAMES, NAMES)
        for subject, own in LONG.groupby("subject", sort=False)
    }
    numbers = LONG.replace({name: str(k) for k, name in enumerate(NAMES, 1)})
    filtered = pd.concat([numbers, numbers], ignore_index=True).astype({"a": int, "b": int})[112:]
    expected = indscal.fit(each, starts=1)
    for form in pd.concat(each), LONG[["a", "b", "subject", "rating"]], filtered:
        found = indscal.fit(form, starts=1)
        assert found.sources == ("3", "1", "4", "2")
        assert found.weights == pytest.approx(expected.weights, abs=1e-6)
    assert kyst.fit(each, starts=1).stress == kyst.fit([*each.values()], starts=1).stress


def test_the_map_of_an_array_is_not_joined_one_row_off():
    frame, result = pd.DataFrame(POINTS, columns=["x", "y"]), pcoa.fit(POINTS, metric="euclidean")
    assert result.join(frame).dim1.tolist() == result.coordinates[:, 0].tolist()
    for join in result.join, result.with_properties:
        with pytest.raises(InputError, match="labels=frame.index"):
            join(frame[1:])
    named = pcoa.fit(POINTS, metric="euclidean", labels=frame.index)
    assert named.join(frame[1:]).dim1.tolist() == result.coordinates[1:, 0].tolist()


def test_raw_data_keep_an_index_of_numbers():
    raw = pd.DataFrame(RANDOM.normal(size=(8, 3)), RANDOM.permutation(8) + 101, [*"xyw"])
    square = pd.DataFrame(squareform(pdist(raw)), raw.index, raw.index)
    found = mantel.fit(square, raw.sort_index(), second_metric="euclidean")
    assert found.correlation == pytest.approx(1)


def test_a_series_of_metadata_keeps_its_name():
    diet = pd.Series([*"xxxxyyyy"], name="diet")
    assert permanova.fit(POINTS, metric="euclidean", env=diet).term_names == ("diet",)


def test_values_that_run_the_other_way_are_named():
    backwards = LONG.assign(rating=LONG.rating.where(LONG.subject != 4, 5 - LONG.rating))
    assert any("source 4 run against" in one for one in idioscal.fit(backwards).warnings)
    with pytest.raises(InputError, match="--picked different"):
        maxscal.fit(LONG.rename(columns={"rating": "similarity"}))


def test_a_keyword_for_reading_says_where_it_belongs():
    with pytest.raises(TypeError, match=r"read_table\(data, symmetrise="):
        pcoa.fit(FORMS["series"], symmetrise=True)
