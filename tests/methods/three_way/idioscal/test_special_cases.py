"""PARAFAC-2 and Tucker's three-mode scaling."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import subspace_angles
from scipy.spatial.distance import pdist, squareform

from bellmds import InputError, idioscal
from bellmds.numerics.three_way.restricted_forms import parafac2_errors
from tests.methods.three_way.planted import MAYFLY_FILES, check_outputs, mayflies, with_holes
from tests.support import bellmds, numerical_gradient, reference

COSINES = np.array([[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]])


def study(model, dims=3, noise=0.0, seed=0, sources=12):
    """Distances, the points, and each source's stretches or mixture of two viewpoints."""
    random = np.random.default_rng(seed)
    points = random.normal(size=(14, dims))
    if model == "parafac2":
        own = random.uniform(0.3, 1.5, (sources, dims))
        forms = own[:, :, None] * COSINES[:dims, :dims] * own[:, None, :]
    else:
        own, views = random.uniform(0.1, 1, (sources, 2)), random.normal(size=(2, dims, dims))
        forms = np.tensordot(own, views @ views.transpose(0, 2, 1), 1)
    exact = np.array([pdist(points @ np.linalg.cholesky(form)) for form in forms])
    noisy = exact * random.lognormal(0, noise, exact.shape)
    return np.array([*map(squareform, noisy)]), points - points.mean(axis=0), own


def matched(found, expected):
    """The cosine of each expected column with its match, and the matches."""
    cosines = (found / np.linalg.norm(found, axis=0)).T @ (
        expected / np.linalg.norm(expected, axis=0)
    )
    order = np.abs(cosines).argmax(axis=0)
    return cosines[order, range(len(order))], order


@pytest.mark.parametrize(("dims", "seen"), [(2, 1), (3, 1), (2, 0.8)])
def test_parafac2_finds_the_planted_axes_cosines_and_weights(dims, seen):
    data, points, stretches = study("parafac2", dims)
    result = idioscal.fit(with_holes(data, seen), dims=dims, kind="distances", model="parafac2")
    signs, order = matched(result.coordinates, points)
    assert_allclose(np.abs(signs), 1, atol=1e-6)
    for cosines in result.cosines:
        turned = cosines[np.ix_(order, order)] * np.outer(signs, signs)
        assert_allclose(turned, COSINES[:dims, :dims], atol=1e-3)
    weights = stretches**2 / (stretches**2).mean(axis=0)
    assert_allclose(result.oblique_weights[:, order], weights, atol=2e-3)
    assert_allclose(pdist(result.private_spaces[0]), squareform(data[0]), atol=1e-3)


def test_tucker_finds_the_planted_viewpoints_and_needs_both():
    data, _, mixtures = study("tucker")
    two, one = (
        idioscal.fit(data, dims=3, kind="distances", model="tucker", components=k) for k in (2, 1)
    )
    assert two.mean_r_squared == pytest.approx(1) and one.mean_r_squared < 0.999
    assert subspace_angles(two.source_scores, mixtures).max() < 1e-6
    assert_allclose(np.tensordot(two.source_scores, two.core, 1), two.forms)


def test_noisy_studies_agree_with_tensorly():
    expected = reference("idioscal_models")
    options = {"dims": 3, "kind": "distances"}
    data, points, _ = study("parafac2", noise=0.02)
    result = idioscal.fit(data, model="parafac2", **options)
    theirs = np.array(expected["parafac2"]["points"])
    cosines, order = matched(result.coordinates, theirs)
    assert np.abs(cosines).min() > 0.98  # its loss is another, and it is .989 from the planted axes
    assert abs(matched(result.coordinates, points)[0]).min() > abs(matched(theirs, points)[0]).min()
    stretches = np.abs(expected["parafac2"]["stretches"])
    assert matched(np.sqrt(result.oblique_weights[:, order]), stretches)[0].min() > 0.99
    result = idioscal.fit(study("tucker", noise=0.02)[0], model="tucker", components=2, **options)
    for found, name in ((result.coordinates, "points"), (result.source_scores, "scores")):
        assert np.cos(subspace_angles(found, np.array(expected["tucker"][name])).max()) > 0.99


def test_the_models_lie_between_the_phases_on_real_data():
    fits = idioscal.fit(mayflies(), kind="distances", model="parafac2").phase_r_squared
    assert fits["phase2"] <= fits["parafac2"] <= fits["phase1"]
    fits = idioscal.fit(mayflies(), kind="distances", model="tucker", components=3).phase_r_squared
    assert fits["tucker"] == pytest.approx(fits["phase1"])


@settings(max_examples=3)
@given(st.permutations(range(12)), st.floats(0.01, 100), st.sampled_from(["parafac2", "tucker"]))
def test_the_order_of_sources_and_the_unit_are_irrelevant(order, unit, model):
    data = study(model, 2, noise=0.05)[0]
    one, other = (
        idioscal.fit(d, kind="distances", model=model) for d in (data, unit * data[order])
    )
    assert_allclose(other.coordinates / unit, one.coordinates, atol=1e-3)
    assert_allclose(other.forms, one.forms[order], atol=1e-3)


def test_the_slopes_of_the_errors():
    random = np.random.default_rng(0)
    forms, measures = (x + x.transpose(0, 2, 1) for x in random.normal(size=(2, 4, 3, 3)))
    rows, mix = random.normal(size=(10, 3)), random.normal(size=(4, 4, 1))
    expected = numerical_gradient(
        lambda x: np.vdot(mix, parafac2_errors(x.reshape(10, 3), forms, measures)[0]), rows.ravel()
    )
    _, shared, own = parafac2_errors(rows, forms, measures)
    found = np.append((mix * shared).sum(axis=(0, 1)), (mix * own).sum(axis=1))
    assert_allclose(found, expected, rtol=1e-5, atol=1e-5)


def test_the_map_of_parafac2_has_its_axes_at_their_angle():
    data = study("parafac2", 2)[0]
    points, _ = idioscal.fit(data, kind="distances", model="parafac2").charts()["map"].layers
    assert_allclose(pdist(points.positions) ** 2, squareform((data**2).mean(axis=0)), atol=1e-4)


@pytest.mark.parametrize("model", ["parafac2", "tucker"])
def test_the_command_lists_the_model_and_writes_no_deck_of_it(model, tmp_path):
    job = ["idioscal", *MAYFLY_FILES, "--kind", "distances", "--model", model]
    listing, (result,) = check_outputs(tmp_path, *job)
    assert result.model == model and "THE MATRICES R ARE THOSE OF" in listing
    assert "no card" in bellmds(*job, "--write-deck", tmp_path / "deck", code=2).stderr


def test_few_sources_warn_and_idle_components_are_refused():
    data = study("parafac2", 2, sources=3)[0]
    assert "needs 4" in " ".join(idioscal.fit(data, kind="distances", model="parafac2").warnings)
    with pytest.raises(InputError, match="--components applies"):
        idioscal.fit(data, components=2)
