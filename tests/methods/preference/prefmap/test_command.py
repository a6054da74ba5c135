import numpy as np
import pytest
from numpy.testing import assert_allclose

from bellmds import prefmap
from bellmds.show.plots.charts import Arrows
from bellmds.tables import read_table
from tests.methods.preference.planted import (
    RANKS,
    SPACE,
    assert_same_solution,
    normal,
    saved,
    squared_distances,
    through_a_deck,
)
from tests.support import bellmds, load, reference, solutions

FRUIT = (RANKS, "--configuration", SPACE, "--preferred", "small")


def test_a_table_gets_all_four_metric_models_without_canonical_steps(tmp_path):
    (found,) = solutions(tmp_path, "prefmap", RANKS, "--configuration", SPACE)
    for model in "GWUV":
        expected = reference("preference")["fruit_prefmap"][model]
        assert_allclose(found["r_squared"][model], expected, atol=1e-8)


@pytest.mark.parametrize("width", [80, 132])
def test_the_listing_has_the_seven_outputs(width):
    flags = ("--regression", "monotone", "--canonical-rotation", "--canonical-weights")
    listing = bellmds("prefmap", *FRUIT, *flags, "--width", width).stdout
    for heading in [
        "STIMULUS COORDINATES",
        "ORIGINAL SCALE VALUES",
        "CANONICAL ROTATION",
        "CANONICAL WEIGHTS",
        "PHASE I: DIRECTION COSINES OF EACH SUBJECT'S OWN AXES",
        "PHASE II: REGRESSION COEFFICIENTS",
        "PHASE II: ESTIMATES",
        "PHASE II: WEIGHTS",
        "PHASE III: IDEAL POINTS",
        "PHASE III: THE AVERAGE SUBJECT",
        "PHASE IV: DIRECTION COSINES OF THE VECTORS",
        "SUMMARY: CORRELATIONS",
        "SUMMARY: F RATIOS WITHIN MODELS",
        "SUMMARY: F RATIOS BETWEEN MODELS",
    ]:
        assert listing.count(f"\n{heading}\n") == 1
    assert "SMALL VALUES ARE PREFERRED" in listing
    assert "PLOT OF PHASE III, STIMULI AND IDEAL POINTS" in listing
    assert "PLOT OF PHASE III, THE AVERAGE SUBJECT" in listing
    assert max(len(line) for line in listing.splitlines()) <= width


@pytest.mark.parametrize(
    "arguments",
    [
        FRUIT,
        (*FRUIT, "--first-phase", 2, "--last-phase", 3, "--canonical-rotation", "--no-standardise"),
        (*FRUIT, "--first-phase", 3, "--axis-weights", "3,-1"),
        (*FRUIT, "--regression", "monotone", "--ties", "secondary", "--iterations", 2),
        (RANKS, "--preferred", "small", "--dims", 3, "--canonical-rotation", "--canonical-weights"),
    ],
)
def test_a_written_deck_gives_the_same_result(tmp_path, arguments):
    assert_same_solution(*through_a_deck(tmp_path, "prefmap", *arguments))


def test_infinity_missing_scores_and_constant_subjects_in_every_output(tmp_path):
    space = load("fruit_configuration")
    scores = np.vstack([space.values @ [1, 2], np.ones(28), normal(28)])
    scores[2, :2] = np.nan, -999
    arguments = (saved(tmp_path / "a.csv", scores, columns=space.rows), "--configuration", SPACE)
    arguments += ("--not-missing", -999)  # so that the deck must find another code
    direct, again = through_a_deck(tmp_path, "prefmap", *arguments)
    assert_same_solution(direct, again)
    assert (direct["set_aside"], direct["score_counts"]) == (["r1"], [28, 27])
    assert direct["analyses"]["U"]["kinds"][0] == "at infinity"
    assert direct["analyses"]["U"]["ideal_points"][0] == [None, None]
    outcome = bellmds("prefmap", *arguments, "--punch", tmp_path / "cards")
    for text in ("AT INFINITY", "1 SUBJECT SET ASIDE: r1", "1 SCORE MISSING"):
        assert text in outcome.stdout
    assert (tmp_path / "cards").read_text().count("IDEALS\n") == 3


def test_labels_that_do_not_match_are_named(tmp_path):
    other = saved(tmp_path / "other.csv", normal(28, 2))
    message = bellmds("prefmap", RANKS, "--configuration", other, code=2).stderr
    assert "only in other.csv: r0, r1" in message


def test_a_crowd_is_listed_in_part_and_written_in_full(tmp_path):
    data = saved(tmp_path / "crowd.csv", normal(3000, 28), columns=load("fruit_ranks").columns)
    flags = ("--first-phase", 3, "--csv", tmp_path / "r.csv", "--csv-table", "r_squared")
    listing = bellmds("prefmap", data, "--configuration", SPACE, *flags).stdout
    assert " r199 " in listing
    assert " r200  " not in listing
    assert read_table(tmp_path / "r.csv").values.shape == (3000, 2)


def test_the_map_tells_kinds_apart_and_points_to_what_is_off_it(tmp_path):
    stimuli, ideals = normal(12, 2), np.array([[0, 1], [1, 0], [300, 0]])
    scores = squared_distances(stimuli, ideals) * np.array([[-1], [1], [-1]])
    _, ideal, anti_ideal, far = prefmap.fit(scores, configuration=stimuli).charts()["map"].layers
    assert (ideal.name, anti_ideal.name) == ("ideal points", "anti-ideal points")
    assert_allclose([*ideal.positions, *anti_ideal.positions], ideals[:2], atol=1e-10)
    assert isinstance(far, Arrows)
    assert 0 < far.tips[0, 0] < 5
    picture = tmp_path / "all.svg"
    flags = ("--regression", "monotone", "--first-phase", 3, "--chart", "all")
    bellmds("prefmap", *FRUIT, *flags, "--plot", picture)
    assert "<svg" in picture.read_text()
