import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist, squareform

from bellmds import InputError, idioscal, indscal
from bellmds.cards.deck import Deck
from bellmds.cards.punching import read_punched
from bellmds.methods.three_way.idioscal import deck
from tests.methods.three_way.planted import (
    MAYFLY_FILES,
    REFERENCE,
    assert_close,
    deck_file,
    half_cards,
    helm,
    mayflies,
    planted,
    run_mangled,
)
from tests.support import DECKS, ROOT, assert_same_axes, bellmds, parameter_reference, solutions

COMPOSITES = ["unweighted", "weighted", "clusters"]
NOISY = planted(10, 7, 3, noise=0.05)[0]


def fit(data=NOISY, **options):
    return idioscal.fit(data, **{"dims": 3, "kind": "distances", **options})


@pytest.mark.parametrize(("name", "data"), [("helm", helm), ("meaudret", mayflies)])
def test_correlations_agree_with_cmdscale_and_lm(name, data):
    expected = REFERENCE[f"{name}_idioscal"]
    found = fit(data(), dims=expected["dims"]).correlations
    assert_close(found["phase1"], expected["phase1_r"], 1e-6)
    assert_close(found["phase3"], expected["phase3_r"], 1e-6)
    # A source whose own axes are the common ones ties, but for the last bit.
    assert (found["phase2"] <= found["phase1"] + 4 * np.finfo(float).eps).all()


@pytest.mark.parametrize("constant", [True, False])
@pytest.mark.parametrize("composite", COMPOSITES)
@pytest.mark.parametrize("dims", [1, 2, 4])
def test_phase_two_is_the_indscal_solution_of_error_free_data(dims, composite, constant):
    stack, points, weights = planted(10, 7, dims)
    result = fit(stack, dims=dims, composite=composite, constant=constant)
    assert_close(result.phase2_coordinates, points)
    assert_close(result.weights, weights)
    assert_close(result.weights, indscal.fit(stack, dims=dims, kind="distances").weights, 1e-6)
    assert result.warnings == ()


@pytest.mark.parametrize("composite", COMPOSITES)
def test_phase_two_finds_the_axes_where_the_composite_has_equal_roots(composite):
    points = planted()[1]
    mirrored = [pdist(points * stretch) for stretch in ([2, 1], [1, 2])]
    found = fit(mirrored, dims=2, composite=composite).phase2_coordinates
    assert_close(np.abs(found.T @ points).max(axis=0), 1)


def test_the_composites_follow_their_formulas():
    result = fit(constant=False)
    roots, rotation = np.linalg.eigh(result.forms.mean(axis=0))
    starred = (rotation / np.sqrt(roots)).T @ result.forms @ (rotation / np.sqrt(roots))
    squares = starred @ starred
    shares = result.correlations["phase1"] ** 2 / np.trace(squares, axis1=1, axis2=2)
    for composite, q in (
        ("unweighted", squares.mean(0)),
        ("weighted", np.tensordot(shares, squares, 1)),
    ):
        axes = result.coordinates @ (rotation * np.sqrt(roots)) @ np.linalg.eigh(q)[1]
        found = fit(constant=False, composite=composite).phase2_coordinates
        assert_close(np.abs(found.T @ axes / np.linalg.norm(axes, axis=0)).max(axis=0), 1)


def test_two_clusters_make_both_groups_averages_diagonal():
    points, random = planted()[1], np.random.default_rng(0)
    views = [np.diag([2, 1]), np.diag([1, 2])] * 3 + random.normal(0, 0.2, (6, 2, 2))
    result = fit([pdist(points @ view) for view in views], dims=2, composite="clusters")
    back = np.linalg.lstsq(result.phase2_coordinates, result.coordinates)[0]
    turned = back @ result.forms @ back.T
    assert_close([turned[::2, 0, 1].mean(), turned[1::2, 0, 1].mean()], 0)
    assert np.abs(turned[:, 0, 1]).min() > 1e-3


def test_phase_one_recovers_each_sources_own_rotation():
    points, views = planted(dims=3)[1], np.random.default_rng(0).normal(size=(4, 3, 3))
    stack = [cdist(points @ view, points @ view) for view in views]
    result = fit(stack)
    assert_close([cdist(space, space) for space in result.private_spaces], stack)
    assert_close(result.forms.mean(axis=0), np.eye(3))
    assert result.correlations["phase2"].min() < 0.99
    assert np.isinf(result.pseudo_f["phase1-phase2"].f).all()


def test_both_factorings_give_back_each_matrix():
    result = fit()
    rotations, lengths = result.rotations, np.sqrt(result.oblique_weights)
    assert_close(rotations @ rotations.transpose(0, 2, 1), [np.eye(3)] * 7)
    assert_close(
        rotations * result.rotated_weights[:, None] @ rotations.transpose(0, 2, 1), result.forms
    )
    assert_close(lengths[:, :, None] * result.cosines * lengths[:, None], result.forms)
    assert_close(np.einsum("itt->it", result.cosines), 1)


@pytest.mark.parametrize("constant", [True, False])
def test_each_phase_is_an_ordinary_regression_with_table_2s_tests(constant):
    result, source = fit(constant=constant), 4
    rows, columns = np.triu_indices(10, 1)
    squares = squareform(NOISY[source]) ** 2
    average, oriented = (
        x[rows] - x[columns] for x in (result.coordinates, result.phase2_coordinates)
    )
    phases = {
        "phase1": (np.einsum("ps,pt->pst", average, average).reshape(45, 9), result.forms),
        "phase2": (oriented**2, result.weights * result.source_sizes[:, None]),
        "phase3": ((average**2).sum(axis=1, keepdims=True), result.scales),
    }
    unexplained = {"": 1.0}
    for name, (predictors, slopes) in phases.items():
        design = np.column_stack([predictors, np.full(45, float(constant))])
        expected = np.linalg.lstsq(design, squares)[0]
        assert_close([*np.ravel(slopes[source]), result.constants[name][source]], expected)
        assert_close(
            result.correlations[name][source], np.corrcoef(design @ expected, squares)[0, 1]
        )
        unexplained[name] = 1 - result.correlations[name][source] ** 2
    freedom = {"phase1": (6, 38), "phase2": (3, 41), "phase3": (1, 43)}
    freedom |= {"phase1-phase2": (3, 38), "phase2-phase3": (2, 41), "phase1-phase3": (5, 38)}
    assert {name: (test.df1, test.df2) for name, test in result.pseudo_f.items()} == freedom
    for name, (df1, df2) in freedom.items():
        fuller, _, simpler = name.partition("-")
        f = (unexplained[simpler] - unexplained[fuller]) / df1 / (unexplained[fuller] / df2)
        assert result.pseudo_f[name].f[source] == pytest.approx(f)


def test_one_dimension_has_no_comparisons_and_a_saturated_model_no_test():
    assert np.isnan(fit(dims=1).pseudo_f["phase1-phase2"].f).all()
    saturated = fit(planted(4, 5, 3)[0])
    assert np.isnan(saturated.pseudo_f["phase1"].f).all() and not saturated.constant
    assert "fits any data exactly" in saturated.warnings[0]


@given(st.permutations(range(10)), st.permutations(range(7)), st.sampled_from(COMPOSITES))
def test_the_order_of_stimuli_and_sources_changes_nothing(stimuli, sources, composite):
    expected = fit(composite=composite)
    result = fit(NOISY[np.ix_(sources, stimuli, stimuli)], composite=composite)
    assert_close(result.phase2_coordinates, expected.phase2_coordinates[stimuli])
    assert_close(result.forms, expected.forms[sources])


def test_scalar_products_are_turned_into_distances():
    stack, points, _ = planted(10, 7, 3)
    products = [4 - matrix**2 / 2 for matrix in stack]
    result = fit(products, kind="covariances")
    assert_same_axes(result.phase2_coordinates, points, 1e-9)
    assert_close(result.coordinates, fit(stack).coordinates)


def test_doubts_name_the_source():
    stack = np.array(NOISY)
    stack[2] *= 100
    assert "source 3 are over 10 times" in fit(stack).warnings[0]
    assert "negative root (eigenvalue) for source S1, S3" in fit(mayflies(), dims=2).warnings[0]
    with pytest.raises(InputError, match="composite must be one of"):
        fit(composite="median")


def cards(iconst=1, icomp=0, stack=NOISY):
    return ["Seven judges", f"7 10 3 2 3 {iconst} {icomp} -1", *half_cards(stack)]


@pytest.mark.parametrize(("iconst", "icomp"), [(0, 0), (1, 1), (1, 2)])
def test_a_deck_gives_the_result_of_fit(tmp_path, iconst, icomp):
    path = deck_file(tmp_path, "idioscal", cards(iconst, icomp))
    found, lower = solutions(tmp_path, "run", path, "--punch", tmp_path / "cards")
    expected = fit(constant=bool(iconst), composite=COMPOSITES[icomp])
    for phase, correlations in expected.correlations.items():
        assert_close(found["correlations"][phase], correlations)
    assert lower["dims"] == 2
    assert read_punched(Deck.open(tmp_path / "cards"))[2].values.tolist() == found["weights"]


def test_tables_their_written_deck_and_the_example_agree(tmp_path):
    flags = ["--kind", "distances", "--dims", "3-2", "--write-deck", tmp_path / "a.idioscal"]
    expected = solutions(tmp_path, "idioscal", *MAYFLY_FILES, *flags)
    assert solutions(tmp_path, "run", tmp_path / "a.idioscal") == expected
    assert solutions(tmp_path, "run", DECKS / "mayflies.idioscal") == expected


def test_the_listing_has_every_section_within_the_width():
    text = bellmds("run", DECKS / "mayflies.idioscal", "--width", 80).stdout
    for heading in (
        "MATRICES R",
        "ORTHOGONAL FACTORING",
        "OBLIQUE FACTORING",
        "CORRELATIONS BY",
        "DF2",
    ):
        assert text.count(heading) == 2
    assert ["2", "S1", ".741125"] in [line.split()[:3] for line in text.splitlines()]
    assert max(map(len, text.splitlines())) <= 80


def test_every_table_and_chart_is_made():
    result = fit()
    assert result.to_frame("forms").loc["2: dim1", "dim3"] == result.forms[1, 0, 2]
    assert list(result.charts()) == [
        "map",
        "directions",
        "phase2",
        "weights",
        "weight_plane",
        "fit",
    ]


def test_a_deck_one_matrix_short_names_the_source(tmp_path):
    path = deck_file(tmp_path, "idioscal", cards(stack=NOISY[:6]))
    assert "the matrix of source 7" in bellmds("run", path, code=2).stderr


def test_a_mangled_deck_runs_or_is_refused():
    small = ["Title", "3 5 2 2 2 1 0 3", *half_cards(NOISY[:3, :5, :5]), *"abcdexyz"]
    assert 20 < run_mangled(deck, small, 150) < 130


def test_the_docs_give_the_parameter_card():
    assert (
        parameter_reference(deck.PARAMETERS)
        in (ROOT / "docs" / "decks" / "idioscal.md").read_text()
    )
