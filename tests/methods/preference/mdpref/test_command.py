import numpy as np
import pytest
from numpy.testing import assert_allclose

from bellmds import mdpref
from bellmds.show.plots.charts import Arrows
from tests.methods.preference.planted import (
    RANKS,
    assert_same_solution,
    normal,
    saved,
    through_a_deck,
)
from tests.support import DATA, bellmds, load, reference, solutions

PARTIES = DATA / "party_pairs.csv"


def test_json_has_a_solution_for_each_dimensionality(tmp_path):
    found = solutions(tmp_path, "mdpref", RANKS, "--dims", "3-1")
    assert [np.shape(one["vectors"]) for one in found] == [(16, 3), (16, 2), (16, 1)]
    expected = reference("preference")["fruit_mdpref"]["vaf"]
    assert_allclose(found[1]["vaf_by_dimension"], expected, atol=1e-8)


@pytest.mark.parametrize("width", [80, 132])
def test_the_listing_has_the_seven_outputs_and_the_direction(width):
    listing = bellmds("mdpref", RANKS, "--preferred", "small", "--width", width).stdout
    for heading in [
        "SMALL VALUES ARE PREFERRED",
        "\nFIRST SCORE MATRIX",
        "CROSS-PRODUCTS OF SUBJECTS",
        "CROSS-PRODUCTS OF STIMULI",
        "ROOTS OF THE FIRST SCORE MATRIX",
        "SECOND SCORE MATRIX",
        "STIMULUS COORDINATES",
        "SUBJECT VECTORS",
        "PLOT OF STIMULI AND VECTOR TIPS",
        "VARIANCE ACCOUNTED FOR = .620666",
    ]:
        assert heading in listing
    assert max(len(line) for line in listing.splitlines()) <= width


def test_ranks_without_a_direction_are_turned_round():
    assert "small values were taken as preferred" in bellmds("mdpref", RANKS).stderr
    assert not bellmds("mdpref", RANKS, "--preferred", "large").stderr
    assert not bellmds("mdpref", PARTIES).stderr


def test_a_crowd_is_listed_in_part_unless_all_is_asked_for(tmp_path):
    path = saved(tmp_path / "crowd.csv", normal(210, 4))
    brief, full = (bellmds("mdpref", path, *flag).stdout for flag in ([], ["--full-listing"]))
    assert "THE FIRST 200 OF THE 210 SUBJECTS" in brief
    for text in (" r209 ", "CROSS-PRODUCTS OF SUBJECTS"):
        assert text in full
        assert text not in brief


@pytest.mark.parametrize(
    "arguments",
    [
        [RANKS, "--preferred", "small", "--dims", 3],
        [RANKS, "--preferred", "large", "--no-standardise", "--no-unit-vectors"],
        [PARTIES, "--no-standardise", "--preferred", "small"],
    ],
)
def test_a_written_deck_gives_the_same_result(tmp_path, arguments):
    assert_same_solution(*through_a_deck(tmp_path, "mdpref", *arguments))


@pytest.mark.parametrize("flag", ["--standardise", "--no-standardise"])
def test_weighted_comparisons_through_a_deck(tmp_path, flag):
    table = load("party_pairs").take_rows(np.arange(12))
    values, factors = table.values.copy(), np.abs(normal(12, 15))
    values[0, :3], factors[1, 1] = (np.nan, 0, 0), 0
    data = saved(tmp_path / "pairs.csv", values, columns=table.columns)
    weights = saved(tmp_path / "weights.csv", factors, columns=table.columns)
    direct, again = through_a_deck(tmp_path, "mdpref", data, "--weights", weights, flag)
    assert_same_solution(direct | {"kind": ""}, again | {"kind": ""})
    assert direct["vaf"] != solutions(tmp_path, "mdpref", data, flag)[0]["vaf"]


def test_the_joint_plot_has_an_arrow_along_each_vector(tmp_path):
    result = mdpref.fit(load("fruit_ranks"))
    (arrows,) = [layer for layer in result.charts()["map"].layers if isinstance(layer, Arrows)]
    assert_allclose(arrows.tips / np.linalg.norm(arrows.tips, axis=1)[:, None], result.vectors)
    assert arrows.labels == result.subjects
    assert len(mdpref.fit(normal(9000, 4)).charts()["map"].layers[1].positions) <= 2000
    bellmds("mdpref", RANKS, "--plot", tmp_path / "map.svg", "--chart", "all")
    assert "<svg" in (tmp_path / "map.svg").read_text()


def test_the_listing_spells_options_as_flags_and_tells_numbered_subjects_from_stimuli(tmp_path):
    np.save(tmp_path / "scores.npy", [[1, 2, 4], [3, 1, 2], [2, 5, 1]])
    listing = bellmds("mdpref", tmp_path / "scores.npy").stdout
    assert "UNIT-VECTORS = YES" in listing
    assert "4 SUBJECT 1" in listing


def test_every_reason_is_given_when_no_subject_is_left(tmp_path):
    np.save(tmp_path / "scores.npy", [[1, np.nan, 4], [3, 3, 3]])
    refusal = bellmds("mdpref", tmp_path / "scores.npy", "--drop-empty", code=2).stderr
    assert "missing scores: 1. Without --drop-empty" in refusal
    assert "And 1 subject with constant scores: 2" in refusal
