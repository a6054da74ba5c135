"""Whole jobs: what to make, conjoint shares, who differs, and how many dimensions and segments."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bellmds
from bellmds import InputError, mdpref, monanova, pca, prefmap, unfold
from bellmds.results import write_json
from bellmds.results.validation import recommend
from bellmds.show.plots.charts import Curve, Ellipses
from tests import support
from tests.methods.preference.planted import normal, squared_distances
from tests.methods.preference.test_segments import IDEALS, SCORES, STIMULI, TRUTH

SENSORY = support.ROOT.parent / "shared" / "studies" / "sensory"
RATINGS, DESIGN, NEW = (
    pd.read_csv(support.DATA / f"tea_{name}.csv", index_col=0)
    for name in ("ratings", "design", "new")
)
MAP = pd.DataFrame(STIMULI, [f"p{k}" for k in range(12)], ["sweetness", "body"])
LIKING = pd.DataFrame(SCORES, [f"c{k}" for k in range(120)], MAP.index)
ATTRIBUTES = pd.DataFrame({"sugar": 10 + 2 * MAP["sweetness"], "fat": 5 - MAP["body"]})
PEOPLE = pd.DataFrame(
    {"region": np.where(TRUTH == 1, "north", "south"), "age": 40 + 9 * normal(120, seed=9)},
    LIKING.index,
)


@pytest.mark.skipif(not SENSORY.is_dir(), reason="the cocktails may not be distributed")
def test_the_best_cocktail_has_the_profile_that_r_finds():
    known = json.loads((SENSORY / "cocktail_prefmap.json").read_text())
    liking = pd.read_csv(SENSORY / "cocktail_liking.csv", index_col=0).T
    space = pd.DataFrame(known["coordinates"], liking.columns)
    attributes = SENSORY / "cocktail_senso.csv"
    result = prefmap.fit(liking, configuration=space, properties=attributes)
    assert_allclose(result.liking.best_spot, known["spot"], atol=1e-4)
    profiles = result.to_frame("profiles")
    assert profiles["all"].to_dict() == pytest.approx(known["ideal_profile"], abs=1e-4)
    assert_allclose(profiles["product 2"], pd.read_csv(attributes, index_col=0).loc[2])


def test_each_segment_gets_its_planted_product_on_named_axes(tmp_path):
    result = prefmap.fit(LIKING, configuration=MAP, clusters=3, properties=ATTRIBUTES)
    write_json(tmp_path / "result.json", result)
    (result,) = bellmds.load(tmp_path / "result.json")
    profiles = result.to_frame("profiles")[[*result.segments.names]]
    assert_allclose(profiles.T, [10, 5] + IDEALS * [2, -1], atol=0.3)
    intervals = result.to_frame("profile_intervals")
    assert intervals["best"].between(intervals["low"], intervals["high"]).all()
    assert (intervals["high"] - intervals["low"]).max() > 0
    assert "with more sugar (1" in result.findings()[1]
    first = next(iter(result.charts().values()))
    assert first.axis_names == result.table("best_spots").columns[:2] == ("sweetness", "body")
    assert sum(isinstance(layer, Ellipses) for layer in first.layers) == 3


@pytest.mark.parametrize("form", ["result", "scaled axes", "axes", "sums"])
def test_the_attributes_that_made_the_map_get_no_p_value(form):
    count = 4 if form == "sums" else 13
    rated = pd.DataFrame(STIMULI @ normal(2, count) + 0.3 * normal(12, count), MAP.index)
    rated = rated.add_prefix("a") * np.arange(1, count + 1)
    made = pca.fit(rated, scale=form != "axes")
    space = made if form == "result" else made.coordinates.round(4)
    if form in ("result", "sums"):
        rated["price"] = MAP["body"] + normal(12, seed=5)
    result = prefmap.fit(LIKING, configuration=space, properties=rated)
    assert [one.name for one in result.properties if one.p_value] == [*rated.filter(["price"])]
    assert "are not tested against it" in " ".join(str(result).split())


def test_attributes_from_elsewhere_are_tested():
    rated = pd.DataFrame(STIMULI @ normal(2, 13) + normal(12, 13), MAP.index).add_prefix("a")
    result = prefmap.fit(LIKING, configuration=MAP, properties=rated)
    assert all(one.p_value for one in result.properties)


def test_the_region_of_a_best_spot_spans_a_plateau():
    """All like a wide area, so they cannot tell where in it others would agree most."""
    scores = -squared_distances(STIMULI, 0.05 * normal(50, 2))
    liking = prefmap.fit(scores, configuration=STIMULI).liking
    grid = liking.table().values
    errors = grid[grid[:, 2] == liking.best_share, :2] - liking.best_spot
    assert len(errors) > 100
    assert ((errors @ np.linalg.inv(liking.spread) * errors).sum(axis=1) < 5.99).mean() > 0.9


def test_noise_gets_no_profile():
    noise = LIKING * 0 + normal(120, 12)
    result = prefmap.fit(noise, configuration=MAP, clusters=2, properties=ATTRIBUTES)
    assert not {"profiles", "profile_intervals", "best_spots"} & {*result.tables()}
    assert result.findings()[0].startswith("No product can be recommended")


def test_attributes_that_are_given_as_the_map_are_doubted():
    with pytest.warns(UserWarning, match="first map them with pca"):
        prefmap.fit(LIKING, configuration=pd.DataFrame(normal(12, 5), MAP.index, [*"abcde"]))


@pytest.mark.all_refits
def test_a_crowd_without_ties_shares_its_permutations():
    space = normal(30, 2)
    scores = normal(700, 30) + np.outer(np.arange(700) < 100, 2 * space[:, 0])
    result = prefmap.fit(scores, configuration=space, regression="monotone", first_phase=4)
    p_values = result.permutation_p_values["V"]
    assert result.permutations == 199
    assert p_values[:100].max() < 0.02
    assert 0.4 < p_values[100:].mean() < 0.6


def test_tea_is_as_in_the_r_package_conjoint():
    result = monanova.fit(RATINGS, design=DESIGN, simulate=NEW)
    first = [3.394, -1.517, -1.141, 2.659, -0.475, -0.675, 1.149, 0.659, -1.517, 0.859, 0.629]
    assert_allclose(result.subject_metric_worths[0, :-1], first, atol=1e-3)
    assert_allclose([*result.importance.values()], [0.2476, 0.3222, 0.2715, 0.1588], atol=1e-4)
    assert_allclose(result.shares["first_choice"], [0.11, 0.28, 0.26, 0.35])
    assert [own.sum() for own in result.shares.values()] == pytest.approx([1, 1, 1])
    # For its other two rules, R leaves out everyone who has a negative utility.
    worths = result.to_frame("subject_metric_worths")
    levels = [[f"{factor}: {level}" for factor, level in row.items()] for _, row in NEW.iterrows()]
    kept = np.all([worths[["constant", *own]].sum(axis=1) > 0 for own in levels], axis=0)
    theirs = monanova.fit(RATINGS[kept], design=DESIGN, simulate=NEW).shares
    assert_allclose(theirs["btl"], [0.188488, 0.289598, 0.301362, 0.220552], atol=1e-6)
    assert_allclose(theirs["logit"], [0.130434, 0.348378, 0.357907, 0.163281], atol=1e-6)


def test_shares_do_not_depend_on_the_direction_of_the_scale_and_ties_are_split():
    one = monanova.fit(RATINGS, design=DESIGN, simulate=NEW, clusters=2)
    other = monanova.fit(10 - RATINGS, design=DESIGN, simulate=NEW, preferred="small")
    assert_allclose([*other.shares.values()], [*one.shares.values()])
    assert_allclose(one.segments.shares @ one.segment_shares, one.shares["first_choice"])
    twins = NEW.iloc[[0, 0]].set_axis(["a", "b"])
    assert_allclose([*monanova.fit(RATINGS, design=DESIGN, simulate=twins).shares.values()], 0.5)
    with pytest.raises(InputError, match="column variety: nobody judged white.*black, green"):
        monanova.fit(RATINGS, design=DESIGN, simulate=NEW.replace("red", "white"))


def test_intervals_are_students_and_only_ordered_levels_are_joined():
    design = DESIGN.replace({"bags": "100 g", "granulated": "25 g", "leafy": "50 g"})
    design["aroma"] = (DESIGN["aroma"] == "yes") + 1
    result = monanova.fit(RATINGS, design=design)
    known = stats.ttest_1samp(result.subject_part_worths, 0).confidence_interval()
    assert_allclose(result.to_frame("mean_worths")[["95% low", "95% high"]].T, known)
    chart = result.charts()["part_worths"]
    assert [name for _, name in chart.ticks][:3] == ["low", "medium", "high"]
    assert [*result.part_worths["kind"]] == ["25 g", "50 g", "100 g"]
    assert [one.name for one in chart.layers if isinstance(one, Curve)] == ["price", "kind"]


@pytest.mark.parametrize(
    ("program", "options"),
    [
        (mdpref, {"clusters": 3}),
        (prefmap, {"configuration": MAP, "clusters": 3}),
        (monanova, {"design": MAP, "clusters": 3}),
        (unfold, {"starts": 1}),
    ],
)
def test_a_planted_group_is_found_and_coloured(program, options, tmp_path):
    asked = {"subject_properties": PEOPLE[::-1], "subject_groups": "region", "preferred": "large"}
    write_json(tmp_path / "result.json", program.fit(LIKING, **asked, **options))
    (result,) = bellmds.load(tmp_path / "result.json")
    region, age = result.subject_tests
    assert region.p_value < 0.001 < 0.05 < age.p_value
    assert any("differ by region" in sentence for sentence in result.findings())
    names = {layer.name for chart in result.charts().values() for layer in chart.layers}
    assert {"region: north", "region: south"} <= names
    assert f"{PEOPLE['age'].iloc[0]:.4f}"[:-1] not in (tmp_path / "result.json").read_text()
    if "clusters" in options:
        assert result.to_frame("segment_groups").loc["region: north", "segment 1"] > 0.95


@pytest.mark.parametrize("dims", [0, 2])
def test_validation_finds_the_planted_dimensions_or_none(dims):
    scores = normal(80, dims, seed=1) @ normal(dims, 12) + normal(80, 12)
    results = recommend([mdpref.fit(scores, dims=k, validate=True) for k in (1, 2, 3)])
    assert [one.dims for one in results if one.recommended] == ([dims] if dims else [])
    assert (results[1].vaf > results[1].chance_fit + 0.1) == bool(dims)


def test_validation_takes_scores_with_holes():
    scores = 2 * normal(40, 1) @ normal(1, 8) + normal(40, 8)
    whole = mdpref.fit(scores, dims=1, validate=True)
    holes = mdpref.fit(np.where(normal(40, 8, seed=2) > 1.5, np.nan, scores), dims=1, validate=True)
    assert holes.validated_fit == pytest.approx(whole.validated_fit, abs=0.1)
    assert holes.chance_fit == pytest.approx(whole.chance_fit, abs=0.05)


def test_a_range_of_clusters_finds_planted_segments_and_none_in_a_smooth_ring():
    result = mdpref.fit(SCORES, clusters="2-4")
    assert result.segment_choice.recommended == len(result.segments.sizes) == 3
    ring = -squared_distances(STIMULI, 9 * normal(120, 2)) + 8 * normal(120, 12)
    result = mdpref.fit(ring.argsort().argsort(), clusters=range(2, 5), preferred="large")
    assert (result.segment_choice.recommended, result.segments) == (1, None)
    assert "none are both distinct and stable" in result.findings()[1]
    with pytest.raises(InputError, match="a range such as 2-10"):
        mdpref.fit(SCORES, clusters="few")
