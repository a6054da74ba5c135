import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

from bellmds import InputError, kyst, nmds
from bellmds.results.validation import recommend
from tests.methods.proximity.kyst.cases import planted
from tests.support import misfit, solutions


def test_the_permutation_test_tells_structure_from_noise():
    result = kyst.fit(planted(12, noise=0.1)[1], starts=1, permutations=19)
    assert result.p_value == 0.05
    assert result.permuted_stress.min() > 2 * result.stress
    noise = np.random.default_rng(0).uniform(size=(16, 45))
    p_values = [kyst.fit(one, starts=1, permutations=9, tolerance=1e-3).p_value for one in noise]
    assert 0.35 < np.mean(p_values) < 0.75  # 0.55 under the null hypothesis, give or take 0.07


@pytest.mark.parametrize("minkowski", [2, 3])
def test_the_jackknife_grows_with_noise(minkowski):
    exact, slight, heavy = (
        kyst.fit(
            planted(14, noise=noise, minkowski=minkowski)[1],
            regression="ratio",
            minkowski=minkowski,
            starts=5,
            jackknife=True,
        )
        for noise in (0, 0.05, 0.3)
    )
    assert exact.stability == pytest.approx(1)
    assert exact.stability > slight.stability > heavy.stability > 0.9
    assert heavy.jackknife_covariances.shape == (14, 2, 2)
    assert set(heavy.charts()) == {"map", "shepard", "stress_per_point", "history"}


@pytest.mark.parametrize(
    ("distort", "options", "closeness"),
    [
        (lambda d: d, {"regression": "ratio"}, 1e-4),
        (lambda d: d, {"regression": "ratio", "minkowski": 3}, 1e-3),
        (np.sqrt, {"regression": "polynomial"}, 1e-3),
        (np.exp, {"regression": "ratio", "data_function": np.log}, 1e-4),
        (lambda d: np.exp(-d), {"kind": "similarities"}, 0.02),
        (lambda d: d**2, {"split": "rows"}, 0.05),
    ],
)
def test_new_points_land_where_they_were_planted(distort, options, closeness):
    points, distances = planted(34, minkowski=options.get("minkowski", 2))
    data = distort(np.array(distances))
    data[31, :9] = np.nan
    result = kyst.fit(data[:30, :30], starts=3, place=data[30:, :30], **options)
    assert misfit(np.vstack([result.coordinates, result.placed_coordinates]), points) < closeness
    np.testing.assert_allclose(result.place(data[30, :30]), result.placed_coordinates[:1])


def test_new_points_are_matched_by_label_and_need_enough_values():
    names = list("abcdefghijklm")
    data = pd.DataFrame(planted(13)[1], names, names)
    result = kyst.fit(data.iloc[:12, :12], starts=1)
    new = data.iloc[12:, :12]
    np.testing.assert_array_equal(result.place(new.iloc[:, ::-1]), result.place(new))
    with pytest.raises(InputError, match="row m: a new point needs at least 3"):
        result.place(new.where(new < 0))


def test_the_shepard_diagram_holds_the_fit():
    data = planted(12, noise=0.2)[1]
    result = kyst.fit(squareform(data), starts=1)
    first, second, values, distances, disparities, _ = result.shepard()
    np.testing.assert_array_equal(values, data[first, second])
    points = result.coordinates
    np.testing.assert_allclose(distances, np.linalg.norm(points[first] - points[second], axis=1))
    assert np.linalg.norm(distances - disparities) / np.linalg.norm(distances) == pytest.approx(
        result.stress
    )


def test_with_a_metric_new_points_are_raw_rows(tmp_path):
    points = pd.DataFrame(planted(14)[0], list("abcdefghijklmn"), ["x", "y"])
    result = kyst.fit(points[:12], metric="euclidean", regression="ratio", starts=1)
    assert misfit(np.vstack([result.coordinates, result.place(points[12:])]), points) < 1e-5
    points[:12].to_csv(old := tmp_path / "old.csv")
    points[12:].to_csv(new := tmp_path / "new.csv")
    flags = ["--metric", "euclidean", "--regression", "ratio", "--starts", 1, "--place", new]
    (solution,) = solutions(tmp_path, "kyst", old, *flags)
    np.testing.assert_allclose(solution["placed_coordinates"], result.place(points[12:]), atol=1e-8)


def recommended(program, data):
    results = recommend([program.fit(data, dims=k, starts=1, validate=True) for k in (1, 2, 3, 4)])
    return [one.dims for one in results if one.recommended], results


@pytest.mark.parametrize("dims", [1, 2, 3])
def test_validation_finds_the_planted_dimensions(dims):
    random = np.random.default_rng(dims)
    distances = pdist(random.normal(size=(25, dims))) * random.lognormal(0, 0.15, 300)
    chosen, results = recommended(kyst, distances)
    assert chosen == [dims]
    assert results[dims - 1].validated_fit > 0.7
    assert results[dims - 1].chance_fit > 2 * results[dims - 1].stress


def test_validation_finds_no_structure_in_noise():
    random = np.random.default_rng(0)
    assert recommended(kyst, random.random(190))[0] == []
    chosen, results = recommended(nmds, random.poisson(random.lognormal(0.5, 1, 40), (30, 40)))
    assert max(one.validated_fit for one in results) > 0  # and yet shuffled tables do as well
    assert chosen == []
    assert "were shuffled" in results[0].across(results)[0]


def test_validation_does_not_depend_on_the_order_of_the_points():
    random = np.random.default_rng(0)
    square = squareform(pdist(random.normal(size=(15, 2))) * random.lognormal(0, 0.2, 105))
    fits = [kyst.fit(one, starts=1, validate=True) for one in (square, square[::-1, ::-1])]
    assert fits[0].validated_fit == pytest.approx(fits[1].validated_fit, abs=1e-3)
