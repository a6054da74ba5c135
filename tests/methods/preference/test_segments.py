"""Segments of subjects, in MDPREF, PREFMAP and PREFMAP-3."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import zscore
from sklearn.cluster import KMeans

import bellmds
from bellmds import InputError, mdpref, prefmap, prefmap3
from bellmds.compare import compare
from tests import support
from tests.methods.preference.planted import RANKS, SPACE, normal, squared_distances

STIMULI = np.array([*product((-1.5, -0.5, 0.5, 1.5), (-1.5, 0, 1.5))])
IDEALS = np.array([[1, 0.8], [-1.2, 0.3], [0.2, -1.2]])
TRUTH = np.repeat([1, 2, 3], [60, 40, 20])[normal(120).argsort()]
LIKING = zscore(-squared_distances(STIMULI, IDEALS[TRUTH - 1]), axis=1) + 0.3 * normal(120, 12)
SCORES = 5 + normal(120, 1) + LIKING * np.exp(0.3 * normal(120, 1, seed=1))


@pytest.mark.parametrize("program", [mdpref, prefmap, prefmap3])
def test_planted_segments_come_back_with_their_sizes_and_means(program):
    space = {} if program is mdpref else {"configuration": STIMULI}
    result = program.fit(SCORES, clusters=3, preferred="large", **space)
    assert_array_equal(result.segments.members, TRUTH)
    tables = result.tables()
    assert_allclose(
        tables["segment_sizes"].values, [[60, 1 / 2, 1], [40, 1 / 3, 1], [20, 1 / 6, 1]]
    )
    assert_allclose(tables["segment_means"].values, [SCORES[k == TRUTH].mean(0) for k in (1, 2, 3)])
    assert result.warnings == ()
    if space:
        assert_allclose(tables["best_spots"].values[1:, :2], IDEALS, atol=0.15)


def test_segments_come_back_from_half_of_the_scores():
    scores = np.where(normal(120, 12, seed=5).argsort() < 6, SCORES, np.nan)
    segments = mdpref.fit(scores, clusters=3).segments
    assert (segments.members == TRUTH).mean() > 0.95
    assert_allclose(segments.means[0], np.nanmean(scores[segments.members == 1], axis=0))


@pytest.mark.parametrize("count", [2, 4])
def test_real_ranks_are_divided_at_least_as_well_as_by_scikit_learn(count):
    ranks = support.load("fruit_ranks").values
    tastes, segments = zscore(ranks, axis=1), mdpref.fit(-ranks, clusters=count).segments
    groups = [tastes[segments.members == k + 1] for k in range(count)]
    within = sum(len(group) * group.var(axis=0).sum() for group in groups)
    assert within <= KMeans(count, n_init=30, random_state=0).fit(tastes).inertia_ + 1e-9
    assert segments.vaf == pytest.approx(1 - within / (16 * tastes.var(axis=0).sum()))


def test_segments_of_noise_are_called_unstable_and_depend_on_the_seed():
    one, other = (mdpref.fit(normal(100, 12), clusters=4, seed=seed) for seed in (0, 1))
    assert "another sample of subjects would be divided differently" in one.warnings[-1]
    assert not np.array_equal(one.segments.stability, other.segments.stability)


@pytest.mark.parametrize(
    ("count", "words"), [(1, "at least 2"), (3, "only 2 patterns"), (9, "only 2")]
)
def test_more_segments_than_the_subjects_bear(count, words):
    with pytest.raises(InputError, match=words):
        mdpref.fit([[1, 2, 3], [2, 4, 6], [3, 1, 2], [3, 1, 2]], clusters=count)


@pytest.mark.parametrize("words", [["mdpref"], ["prefmap", "--configuration", SPACE]])
def test_segments_in_the_listing_the_json_and_the_report(tmp_path, words):
    listing, written = tmp_path / "listing.txt", tmp_path / "result.json"
    flags = "--preferred", "small", "--clusters", 2, "-o", listing, "--json", written
    support.bellmds(*words, RANKS, *flags)
    (result,) = bellmds.load(written)
    favourite = result.labels[result.segments.means[0].argmin()]
    assert f"likes product {favourite} most" in " ".join(result.findings())
    assert favourite in listing.read_text().partition("LIKES LEAST")[2].splitlines()[1]
    assert result.charts()["segment_means"].ticks[0][1] == favourite
    assert "k-means" in result.method()
    assert compare(listing, written).same


def test_a_segment_of_one_is_doubted():
    with pytest.warns(UserWarning, match="A single subject makes up segment 2"):
        mdpref.fit([[1, 2, 4], [1, 3, 4], [4, 2, 1]], clusters=2)
