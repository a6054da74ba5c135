"""How many dimensions, and who differs."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

from bellmds import InputError, indscal
from bellmds.results import recommend
from bellmds.results.validation import validation_findings
from tests.methods.three_way.planted import planted, with_holes
from tests.support import ROOT, bellmds, solutions

NOISE = ROOT / "tests" / "data" / "studies" / "noise_pairs.csv"
SENSORY = ROOT.parent / "shared" / "studies" / "sensory"


def ratings(dims, seed, items=12, judges=10, noise=0.2):
    """On a scale of 1 to 9, with errors that grow with the distance."""
    random = np.random.default_rng(seed)
    points = np.linalg.qr(random.normal(size=(items, dims)))[0]
    exact = np.array([pdist(points * random.uniform(0.2, 1, dims) ** 0.5) for _ in range(judges)])
    seen = exact / exact.max(axis=1, keepdims=True) * random.lognormal(0, noise, exact.shape)
    return [*map(squareform, np.round(1 + 8 * seen).clip(1, 9))]


def recommended(data, **options):
    tried = [indscal.fit(data, dims=k, validate=True, starts=1, **options) for k in (1, 2, 3, 4)]
    return [one.dims for one in recommend(tried) if one.recommended]


@pytest.mark.parametrize("dims", [1, 2, 3])
def test_the_planted_number_of_dimensions_is_recommended(dims):
    assert recommended(ratings(dims, seed=dims)) == [dims]


def test_gaps_and_similarities_are_validated_too():
    assert recommended(10 - with_holes(ratings(2, 0), 0.7), kind="similarities") == [2]


def test_exact_data_are_predicted_exactly_and_chance_is_far_below():
    result = indscal.fit(planted()[0], kind="distances", validate=True, starts=1)
    assert result.validated_fit > 0.99 and result.chance_fit < 0.7 and result.recommended


def test_the_order_of_the_sources_does_not_change_the_validation():
    data = ratings(2, 5)
    one, other = (indscal.fit(d, validate=True, starts=1) for d in (data, data[::-1]))
    assert one.fold_fits == pytest.approx(other.fold_fits, abs=1e-6)
    assert one.chance_fit == pytest.approx(other.chance_fit, abs=1e-6)


def test_noise_has_no_structure_and_fits_as_chance_does(tmp_path):
    saved = tmp_path / "noise.json"
    run = bellmds("indscal", NOISE, "--dims", "2-1", "--validate", "--json", saved, summary=True)
    assert "No structure" in run.stdout
    for one in json.loads(saved.read_text())["solutions"]:
        assert not one["recommended"]
        assert one["chance_fit"] == pytest.approx(one["vaf"], abs=0.02)


def test_too_few_pairs_and_a_fixed_map_are_refused():
    data, points, _ = planted(stimuli=4, sources=3)
    with pytest.raises(InputError, match="needs 30"):
        indscal.fit(data, validate=True)
    with pytest.raises(InputError, match="--validate does not apply"):
        indscal.fit(data, validate=True, configuration=points)
    assert validation_findings([indscal.fit(data)]) == []


def test_judges_who_stretch_another_axis_are_found_and_coloured():
    random = np.random.default_rng(0)
    points = random.normal(size=(9, 3))
    stretches = np.repeat([[2, 1, 1], [1, 1, 2]], 6, axis=0) * random.uniform(0.8, 1.2, (12, 3))
    known = pd.DataFrame({"side": np.repeat(["a", "b"], 6), "coin": ["x", "y"] * 6})
    data = [pdist(points * row) for row in stretches]
    result = indscal.fit(data, dims=3, subject_properties=known, subject_groups="side")
    side, coin = result.subject_tests
    assert side.p_value < 0.01 < 0.2 < coin.p_value
    rows, plane = (result.charts()[name] for name in ("weights", "weight_plane"))
    assert [one.name for one in plane.layers] == ["side: a", "side: b"]
    assert [text[-2] for _, text in rows.up_ticks] == ["b"] * 6 + ["a"] * 6
    assert pytest.approx(result.weights) == np.array([one.positions[:, 0] for one in rows.layers]).T


def test_the_findings_put_each_judge_in_one_group_and_noise_in_none():
    random = np.random.default_rng(0)
    points = random.normal(size=(20, 2))
    stretches = {"A": [2, 1], "B": [1, 1], "C": [1, 1], "D": [1, 1], "E": [1, 2]}
    data = {name: pdist(points * row) for name, row in stretches.items()}
    *_, first, second, usual, poor = indscal.fit(data | {"F": random.random(190)}).findings()[:-2]
    assert {first.split("for ")[1], second.split("for ")[1]} == {"judge A.", "judge E."}
    assert usual.endswith("alike for judges B, C and D.") and poor.endswith("of judge F.")
    assert "use --validate" in indscal.fit(NOISE, starts=1).findings()[1]


@pytest.mark.skipif(not SENSORY.exists(), reason="Helm's data may not be distributed")
def test_helms_colour_deficient_judges_differ_as_in_r(tmp_path):
    known = ["--subject-properties", SENSORY / "helm_groups.csv", "--subject-groups", "vision"]
    (found,) = solutions(tmp_path, "indscal", SENSORY / "helm_pairs.csv", *known)
    expected = json.loads((SENSORY / "helm_groups.json").read_text())
    (test,) = found["subject_tests"]
    assert test["statistic"] == pytest.approx(expected["t"] ** 2, rel=0.05)  # R tested the angles
    assert test["p_value"] <= 0.001
