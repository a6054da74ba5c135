"""Which way the data run: it is stated, and doubted where the user did not give it."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from bellmds import (
    InputError,
    idioscal,
    indscal,
    kyst,
    mdpref,
    mdscal,
    pcoa,
    prefmap,
    sindscal,
    unfold,
)
from bellmds.tables import Table, write_csv
from tests.jobs import JOBS, RANKS, VOLES
from tests.support import WRONG_ANSWERS, bellmds, load, solutions

RANDOM = np.random.default_rng(0)
STIMULI, IDEALS = RANDOM.normal(size=(15, 2)), RANDOM.normal(size=(40, 2)) * 0.6
DISTASTE = cdist(IDEALS, STIMULI) + RANDOM.normal(0, 0.1, (40, 15)) ** 2
LIKING = 9 - DISTASTE


def doubted(result, flag):
    return any(f"use {flag}" in warning for warning in result.warnings)


@pytest.mark.parametrize("program", ["indscal", "sindscal", "idioscal"])
def test_a_column_headed_similarity(program):
    path = WRONG_ANSWERS / "headed_similarity.csv"
    assert 'is headed "similarity"' in bellmds(program, path).stderr
    for kind in ("similarities", "dissimilarities"):
        assert "headed" not in bellmds(program, path, "--kind", kind).stderr


@pytest.mark.parametrize(
    ("name", "title", "warns"),
    [
        ("similarities.csv", "", True),
        ("a.csv", "Mean likeness of the voles\n", True),
        ("dissimilarities.csv", "", False),
        ("similarity_study.csv", "Distances between the voles\n", False),
    ],
)
def test_titles_and_file_names_count_as_headings(name, title, warns, tmp_path):
    (tmp_path / name).write_text(title + VOLES.read_text())
    assert (
        "--kind similarities" in bellmds("kyst", tmp_path / name, "--starts", 1).stderr
    ) == warns


@pytest.mark.parametrize("program", [kyst, mdscal, pcoa, indscal, sindscal, idioscal])
def test_similarities_without_a_diagonal_show_in_their_pattern(program):
    distances = pdist(STIMULI)
    options = {} if program in (pcoa, idioscal) else {"starts": 1}
    assert doubted(program.fit(9 - distances, **options), "--kind similarities")
    assert not doubted(program.fit(distances, **options), "--kind")
    assert not doubted(program.fit(9 - distances, kind="dissimilarities", **options), "--kind")


@pytest.mark.parametrize("name", ["ekman_similarities", "wish_similarities", "consonants"])
def test_real_similarities_show_in_their_pattern(name):
    values = load(name).values
    assert doubted(
        kyst.fit(values[np.triu_indices(len(values), 1)], starts=1), "--kind similarities"
    )


@pytest.mark.parametrize("scores", [LIKING, LIKING.round()], ids=["measured", "rated"])
def test_unfolding_doubts_liking_scores_and_preferred_settles_it(scores):
    assert doubted(unfold.fit(scores, starts=1), "--preferred large")
    assert not doubted(unfold.fit(scores, starts=1, preferred="small"), "--preferred")
    right = unfold.fit(scores, starts=1, preferred="large")
    assert np.corrcoef(right.distances.ravel(), scores.ravel())[0, 1] < -0.9
    assert right.stress == unfold.fit(scores, starts=1, kind="similarities").stress
    with pytest.raises(InputError, match="contradicts"):
        unfold.fit(scores, preferred="large", kind="distances")


def test_distances_and_ranks_are_not_doubted_by_unfolding():
    assert not doubted(unfold.fit(DISTASTE, starts=1), "--preferred")
    assert not doubted(unfold.fit(load("fruit_ranks"), starts=1), "--preferred")


def test_column_names_count_as_a_heading(tmp_path):
    names = tuple(f"liking_{k}" for k in range(15))
    write_csv(tmp_path / "a.csv", Table(DISTASTE, tuple(f"s{k}" for k in range(40)), names))
    assert 'headed "liking"' in bellmds("unfold", tmp_path / "a.csv", "--starts", 1).stderr


def test_the_preference_programs_doubt_ranks_and_distances(tmp_path):
    assert "holds ranks" in solutions(tmp_path, "mdpref", RANKS)[0]["warnings"][0]
    assert doubted(mdpref.fit(DISTASTE), "--preferred small")
    assert not mdpref.fit(LIKING).warnings
    assert doubted(prefmap.fit(DISTASTE, configuration=STIMULI), "--preferred small")


def test_a_majority_of_anti_ideal_points_is_said_whatever_was_given():
    inverted = prefmap.fit(DISTASTE, configuration=STIMULI, preferred="large")
    assert any("40 of the 40 points are anti-ideal" in one for one in inverted.warnings)
    assert not prefmap.fit(LIKING, configuration=STIMULI).warnings


@pytest.mark.parametrize(
    "name", ["kyst", "sindscal", "idioscal", "pcoa", "unfold", "mdpref", "prefmap3"]
)
def test_the_listing_and_the_report_state_the_direction(name, tmp_path, monkeypatch):
    monkeypatch.setattr("bellmds.reports.html._image", lambda *_: "")
    listing = bellmds(name, *JOBS[name], "--html", tmp_path / "r.html").stdout.lower()
    assert "were taken as" in listing or "values are preferred" in listing
    assert "were taken as" in (tmp_path / "r.html").read_text()


def test_ranks_down_the_columns_suggest_transposing():
    from tests.jobs import RANKS

    flags = ("mdpref", RANKS, "--preferred", "small")
    assert "use --transpose" in bellmds(*flags, "--transpose").stderr
    assert bellmds(*flags).stderr == ""
