"""Designs in which each subject scores only some of the stimuli."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import subspace_angles

from bellmds import InputError, mdpref
from bellmds.compare import compare
from bellmds.methods.preference.mdpref.factoring import first_score_matrix
from bellmds.numerics.preferences.incomplete import first_model, fit_vector_model
from tests.methods.preference.planted import assert_same_solution, normal, saved, through_a_deck
from tests.support import bellmds, load, numerical_gradient


def planted(subjects, stimuli, noise=0.0):
    """Each subject has a level and a unit of its own."""
    scores = (normal(subjects, 2) * [1, 0.7] + [0.5, 0]) @ normal(2, stimuli)
    scores = scores + noise * normal(subjects, stimuli) + 3 * normal(subjects, 1)
    return scores * np.exp(0.3 * normal(subjects, 1, seed=1))


def with_holes(scores, kept, seed=0):
    return np.where(normal(*scores.shape, seed=9 + seed).argsort() < kept, scores, np.nan)


@pytest.mark.parametrize("standardise", [True, False])
def test_a_balanced_block_design_gives_the_solution_of_the_complete_scores(standardise):
    blocks = np.array([np.isin(range(9), block) for block in combinations(range(9), 5)])
    scores, options = planted(126, 9), {"standardise": standardise, "unit_vectors": False}
    whole = mdpref.fit(scores, **options)
    result = mdpref.fit(np.where(blocks, scores, np.nan), preferred="large", **options)
    assert (result.set_aside, result.missing, result.warnings) == ((), 126 * 4, ())
    for name in ("coordinates", "vectors", "first_scores", "vaf_by_dimension", "vaf_by_subject"):
        assert_allclose(getattr(result, name), getattr(whole, name), atol=1e-5)
    assert_allclose(whole.place(with_holes(scores, 5)), whole.vectors, atol=1e-5)


def test_with_noise_the_map_is_close_and_the_fit_is_not_overstated():
    scores = planted(600, 12, noise=0.5)
    whole, result = mdpref.fit(scores), mdpref.fit(with_holes(scores, 6))
    assert np.degrees(subspace_angles(whole.coordinates, result.coordinates)).max() < 8
    assert result.vaf == pytest.approx(whole.vaf, abs=0.02)
    assert (result.second_scores**2).sum() / (result.first_scores**2).sum() > whole.vaf + 0.05


def test_one_hole_in_real_ranks_changes_little():
    ranks = load("fruit_ranks").values.copy()
    whole = mdpref.fit(ranks, preferred="small")
    ranks[3, 5] = np.nan
    result = mdpref.fit(ranks, preferred="small")
    assert_allclose(result.coordinates[:, 0], whole.coordinates[:, 0], atol=0.02)
    assert result.vaf == pytest.approx(whole.vaf, abs=0.005)


@pytest.mark.parametrize("own_units", [False, True])
def test_the_model_is_a_maximum_of_the_likelihood_of_the_observed_contrasts(own_units):
    data = with_holes(planted(25, 6, noise=0.7), 5)
    scores, present = first_score_matrix(data, "large", False), ~np.isnan(data)
    start = first_model(scores, present, 1, None)._replace(own_units=own_units)
    model = fit_vector_model(start, scores, present).model
    contrasts = np.linalg.svd(np.ones((1, 5)))[2][1:]

    def deviance(point):
        covariances, total = np.outer(point[1:], point[1:]) + point[0] * np.eye(6), 0
        for row, seen in zip(scores, present, strict=True):
            own, values = (
                contrasts @ covariances[seen][:, seen] @ contrasts.T,
                contrasts @ row[seen],
            )
            square = values @ np.linalg.solve(own, values)
            total += np.linalg.slogdet(own)[1] + (4 * np.log(square) if own_units else square)
        return total

    point = np.append(model.noise, model.loadings)
    assert_allclose(numerical_gradient(deviance, point), 0, atol=1e-4)
    assert deviance(point + 0.05 * normal(7)) > deviance(point)


def test_each_subjects_level_and_unit_and_the_direction_change_nothing():
    data = with_holes(planted(60, 8, noise=0.5), 6)
    other = mdpref.fit(7 - data * 10 ** (20 * normal(60, 1).clip(0)), preferred="small")
    assert_allclose(other.coordinates, mdpref.fit(data).coordinates, atol=1e-6)


def test_designs_that_cannot_fix_a_map():
    scores = planted(40, 9)
    apart = scores.copy()
    apart[:20, :4] = apart[20:, 4:] = np.nan
    with pytest.raises(InputError, match="2 sets that nobody compared.*1, 2, 3, 4"):
        mdpref.fit(apart)
    apart[20:, 4] = scores[20:, 4]
    with pytest.warns(UserWarning, match="overlap too little"):
        mdpref.fit(apart, dims=1)
    scores[:, 2], scores[0, 3:] = np.nan, np.nan
    with pytest.raises(InputError, match="has a score for 3.*--drop-columns"):
        mdpref.fit(scores)
    with pytest.warns(UserWarning, match="1 subject with too few scores for 2 dimensions: 1"):
        mdpref.fit(np.delete(scores, 2, axis=1))


def test_holes_through_a_deck_and_a_listing(tmp_path):
    data = saved(tmp_path / "blocks.csv", with_holes(planted(40, 8, noise=0.3), 6))
    assert_same_solution(*through_a_deck(tmp_path, "mdpref", data, "--preferred", "large"))
    listing, written = tmp_path / "listing.txt", tmp_path / "range.json"
    bellmds("mdpref", data, "--dims", "2-1", "--clusters", 2, "-o", listing, "--json", written)
    assert listing.read_text().count("80 OF THE 320 SCORES ARE MISSING") == 2
    assert compare(listing, written).same
