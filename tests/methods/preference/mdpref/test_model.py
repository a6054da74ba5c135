import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bellmds import InputError, mdpref
from bellmds.tables import Table
from tests.methods.preference.planted import normal
from tests.support import assert_same_axes, load, reference


@pytest.mark.parametrize("name", ["fruit", "breakfast"])
def test_roots_and_coordinates_are_those_of_r(name):
    expected = reference("preference")[f"{name}_mdpref"]
    result = mdpref.fit(load(f"{name}_ranks"), preferred="small")
    assert_allclose(result.vaf_by_dimension, expected["vaf"], atol=1e-8, rtol=0)
    assert_same_axes(result.coordinates, expected["coordinates"], atol=1e-8)
    assert result.roots.sum() == pytest.approx(len(result.subjects) * (len(result.labels) - 1))
    assert result.vaf == pytest.approx(sum(expected["vaf"][:2]))


def test_each_subjects_fit_is_its_regression_on_the_stimuli():
    result = mdpref.fit(load("fruit_ranks"))
    expected = reference("preference")["fruit_prefmap"]["V"]  # on the space cut to 6 decimals
    assert_allclose(result.vaf_by_subject, expected, atol=1e-5)


@pytest.mark.parametrize("subjects", [4, 40])
def test_planted_vectors_and_stimuli_are_recovered(subjects):
    stimuli = np.linalg.qr(normal(12, 3) - normal(12, 3).mean(axis=0))[0]
    vectors = normal(subjects, 3)
    result = mdpref.fit(vectors @ stimuli.T + 7, dims=3, standardise=False, unit_vectors=False)
    rotation = stimuli.T @ result.coordinates
    assert_allclose(rotation.T @ rotation, np.eye(3), atol=1e-12)
    assert_allclose(result.vectors, vectors @ rotation, atol=1e-12)
    assert_allclose(result.second_scores, vectors @ stimuli.T, atol=1e-12)


def test_planted_stimuli_are_recovered_closely_from_ranks():
    stimuli = normal(25, 2)
    ranks = (normal(80, 2) @ stimuli.T).argsort(axis=1).argsort(axis=1)
    plane = np.linalg.qr(stimuli - stimuli.mean(axis=0))[0]
    assert np.linalg.svd(plane.T @ mdpref.fit(ranks).coordinates)[1].min() > 0.97


def test_vectors_point_towards_what_is_preferred():
    ranks = load("fruit_ranks")
    small, large = (mdpref.fit(ranks, preferred=way) for way in ("small", "large"))
    assert (((small.vectors @ small.coordinates.T) * ranks.values).sum(axis=1) < 0).all()
    assert_allclose(small.vectors, -large.vectors, atol=1e-12)
    assert_allclose(np.linalg.norm(small.vectors, axis=1), 1)


def test_the_two_normalisations():
    scores = normal(5, 8) * np.arange(1, 6)[:, None]
    centred = scores - scores.mean(axis=1, keepdims=True)
    assert_allclose(mdpref.fit(scores, standardise=False).first_scores, centred)
    assert_allclose(mdpref.fit(scores).first_scores, centred / scores.std(1, ddof=1)[:, None])


@given(st.integers(0, 1000))
def test_order_and_each_subjects_units_do_not_matter(seed):
    rng, scores = np.random.default_rng(seed), normal(7, 9, seed=seed)
    rows, columns = rng.permutation(7), rng.permutation(9)
    changed = (scores * rng.uniform(0.1, 9, (7, 1)) + rng.normal(size=(7, 1)))[rows][:, columns]
    one, other = mdpref.fit(scores), mdpref.fit(changed)
    assert_allclose(other.coordinates, one.coordinates[columns], atol=1e-9)
    assert_allclose(other.vectors, one.vectors[rows], atol=1e-9)


def test_new_subjects_are_placed_as_the_old_ones_were():
    ranks = load("fruit_ranks")
    result = mdpref.fit(ranks, preferred="small")
    assert_allclose(result.place(ranks.take_columns(np.arange(28)[::-1])), result.vectors)
    assert_allclose(result.place(ranks.values[3]), result.vectors[3:4])


def test_a_frame_keeps_its_labels():
    frame = pd.DataFrame(normal(3, 4), index=list("xyz"), columns=list("ABCD"))
    result = mdpref.fit(frame)
    assert list(result.to_frame().index) == list("ABCD")
    assert list(result.to_frame("vectors").index) == list("xyz")


def pairs(values, columns=("A:B", "A:C", "B:C")):
    values = np.array(values, dtype=float)
    return Table(values, tuple(f"p{k}" for k in range(len(values))), columns)


def test_comparisons_score_wins_less_losses_with_ties_gaps_and_weights():
    table = pairs([[1, 1, 0], [-1, np.nan, 1]])
    plain = mdpref.fit(table, standardise=False)
    assert (plain.kind, plain.labels) == ("pairs", ("A", "B", "C"))
    assert_allclose(plain.first_scores, [[2, -1, -1], [-1, 2, -1]])
    weights = pairs([[1, 1, 3], [4, 1, 0.5]], ("B:C", "A:C", "A:B"))
    weighted = mdpref.fit(table, standardise=False, weights=weights)
    assert_allclose(weighted.first_scores, [[4, -3, -1], [-0.5, 4.5, -4]])


def test_comparisons_that_follow_a_ranking_give_the_rankings_solution():
    ranks = load("fruit_ranks").values
    stack = np.sign(ranks[:, None, :] - ranks[:, :, None])  # the row wins if its rank is smaller
    compared, ranked = mdpref.fit(stack), mdpref.fit(ranks, preferred="small")
    assert_allclose(compared.coordinates, ranked.coordinates, atol=1e-12)
    assert_allclose(compared.vectors, ranked.vectors, atol=1e-12)


def test_the_party_comparisons():
    table = load("party_pairs")
    result = mdpref.fit(table, standardise=False)
    names = [name.split(":") for name in table.columns]
    sides = [[(a == label) - (b == label) for label in result.labels] for a, b in names]
    assert result.labels == ("none", "Linke", "Gruene", "SPD", "CDU/CSU", "FDP")
    assert_allclose(result.roots, np.linalg.svd(table.values @ sides)[1] ** 2, atol=1e-9)


def test_colons_in_other_names_are_not_pairs():
    assert mdpref.fit(pairs(normal(2, 3), ("a:x", "a:y", "b:x"))).kind == "scores"
    assert mdpref.fit(pairs(normal(2, 3)), kind="scores").labels == ("A:B", "A:C", "B:C")


def test_doubts_about_comparisons():
    assert "0 counts as a tie" in mdpref.fit(pairs([[1, 1, 0], [0, 1, 1]])).warnings[0]
    unjudged = pairs([[1, np.nan, np.nan], [-1, np.nan, np.nan]])
    assert "never compared, and so were put at the origin: C" in mdpref.fit(unjudged).warnings[0]
    assert mdpref.fit(pairs([[1, -1, 1], [1, 1, 1]]), dims=1).set_aside == ("p0",)  # a circle


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (pairs([[1, 2, 0]]), {}, "row p0, column A:C: a comparison must be 1.*not 2"),
        (pairs([[1, 1, 1]]), {"weights": [[1, -1, 1]]}, "column A:C: a weight must be 0 or more"),
        (pairs([[1, 1, 1]]), {"weights": [[1, 1]]}, "2 entries"),
        (normal(3, 4), {"kind": "pairs"}, "named for two stimuli"),
        (normal(3, 4), {"weights": normal(3, 4)}, "weights apply to paired comparisons"),
        (np.ones((2, 3, 4)), {}, "subjects by stimuli by stimuli"),
        (normal(3, 1), {}, "at least 2 products"),
        (normal(3, 4), {"preferred": "high"}, "preferred must be one of"),
        (normal(3, 4), {"dims": 0}, "dims must be at least 1"),
        (normal(3, 4), {"labels": "ABC"}, "3 labels were given"),
        ([], {}, "rows and columns"),
        ("ranks.csv", {}, "ranks.csv: cannot be read"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(InputError, match=message):
        mdpref.fit(data, **options)
