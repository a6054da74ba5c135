import numpy as np
import pytest
from scipy.spatial.distance import pdist

from bellmds import kyst
from bellmds.methods.proximity.kyst import solving
from bellmds.numerics.stress import curvature, starts
from bellmds.numerics.stress.lbfgs import lbfgs


def noisy_distances(points, dims, seed):
    random = np.random.default_rng(seed)
    distances = pdist(random.normal(size=(points, dims)) * np.linspace(2, 1, dims))
    return distances * random.lognormal(0, 0.1, len(distances))


@pytest.mark.parametrize(("dims", "axes"), [(2, (0, 0)), (4, ())])
def test_blocks_invert_those_of_the_hessian_of_a_perfect_fit(dims, axes):
    random = np.random.default_rng(0)
    points, (first, second) = random.normal(size=(7, dims)), np.triu_indices(7, 1)
    weights, masses = random.uniform(size=21), random.uniform(size=7)
    blocks = np.empty((7, dims, dims))
    curvature.update_blocks(
        points.ravel(), np.zeros(points.size), axes, first, second, weights, masses, blocks
    )

    def misfit(point, shift):
        moved = points.copy()
        moved[point] += 1e-5 * shift
        return weights @ (pdist(moved) - pdist(points)) ** 2

    for point, block in enumerate(blocks):
        steps = np.eye(dims)
        hessian = np.array(
            [[misfit(point, a + b) - misfit(point, a - b) for a in steps] for b in steps]
        )
        expected = masses[point] * (hessian / hessian.trace() + 0.03 * steps)
        np.testing.assert_allclose(np.linalg.inv(block), expected, atol=1e-4)


@pytest.mark.parametrize("dims", [2, 4])
@pytest.mark.parametrize("kept", [1.0, 0.6])
def test_the_same_minimum_is_reached_in_fewer_iterations(dims, kept, monkeypatch):
    def fits():
        for seed in range(4):
            data = noisy_distances(100, dims, seed)
            data[np.random.default_rng(seed).random(len(data)) > kept] = np.nan
            result = kyst.fit(data, dims=dims, starts=1)
            yield result.stress, result.iterations

    stresses, iterations = np.transpose([*fits()])
    monkeypatch.setattr(curvature, "FEW", np.inf)
    plain_stresses, plain_iterations = np.transpose([*fits()])
    np.testing.assert_allclose(stresses, plain_stresses, rtol=1e-6)
    assert iterations.sum() < 0.8 * plain_iterations.sum()


def test_coinciding_and_unlinked_points_get_finite_blocks():
    blocks, ends = np.empty((3, 2, 2)), (np.array([0]), np.array([1]))
    curvature.update_blocks(np.zeros(6), np.ones(6), (0, 0), *ends, None, np.ones(3), blocks)
    assert (np.linalg.eigvalsh(blocks) > 0).all()


@pytest.mark.parametrize("options", [{}, {"minkowski": 1}, {"optimizer": "kruskal", "formula": 2}])
def test_one_start_reports_the_stress_and_shares_of_the_map_that_it_returns(options):
    data = noisy_distances(50, 3, 0).round(1)
    result = kyst.fit(data, starts=1, **options)
    again = kyst.fit(data, start=result.coordinates, iterations=0, **options)
    assert result.stress == pytest.approx(again.stress, rel=1e-12)
    np.testing.assert_allclose(result.stress_per_point, again.stress_per_point, rtol=1e-9)


@pytest.mark.parametrize("kind", ["dissimilarities", "similarities"])
def test_a_loosened_random_start_reaches_the_same_minimum_sooner(kind, monkeypatch):
    def fit():
        descents = []
        monkeypatch.setattr(
            solving, "lbfgs", lambda *given: descents.append(lbfgs(*given)) or descents[-1]
        )
        data = noisy_distances(100, 2, 0) * (1 if kind == "dissimilarities" else -1)
        losses = [start.loss for start in kyst.fit(data, kind=kind, starts=7).starts]
        return np.median(losses), sum(one.iterations for one in descents)

    stress, iterations = fit()
    monkeypatch.setattr(starts, "loosened", lambda _, start: start)
    plain_stress, plain_iterations = fit()
    assert stress == pytest.approx(plain_stress, rel=1e-5)
    assert iterations < 0.75 * plain_iterations
