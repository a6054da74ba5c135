import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform
from scipy.stats import f_oneway, levene

from bellmds import InputError, pcoa, permanova
from bellmds.numerics.correspondence import constrained
from bellmds.numerics.dispersion import CentroidDispersion
from bellmds.numerics.shuffling import holm
from tests.jobs import JOBS
from tests.methods.shared.constrained import (
    DUNE,
    DUNE_FILE,
    ENV,
    ENV_FILE,
    LICHENS,
    SOIL,
    VEGAN,
    assert_effects,
    assert_near_p,
    through_files,
)
from tests.support import assert_same_axes, bellmds

JOB = JOBS["permanova"]

BRAY = pdist(DUNE, "braycurtis")
THREE = ["A1", "Management", "Moisture"]
CASES = {
    "dune_terms": {"terms": THREE},
    "dune_margin": {"terms": THREE, "by": "margin"},
    "dune_interaction": {"terms": "Management*A1"},
    "dune_aliased": {"terms": ["Management", "Manure"]},
    "dune_strata": {"terms": "Management", "strata": "Use"},
    "dune_sqrt": {"terms": "Management", "correction": "sqrt"},
    "dune_lingoes": {"terms": "Management", "correction": "lingoes"},
}


def meadows(**options):
    return permanova.fit(BRAY, env=ENV, categorical=["Moisture", "Manure"], **options)


@pytest.mark.parametrize("case", CASES)
def test_the_analysis_agrees_with_vegan(case):
    result, table = meadows(dispersions=False, **CASES[case]), VEGAN["adonis2"][case]["table"]
    effects = result.term_tests or result.marginal_tests
    assert_effects(effects, table)
    assert [one.name for one in effects] == table["rows"][:-2]
    assert_allclose([one.r_squared for one in effects], [row[2] for row in table["values"][:-2]])
    for effect, row in zip(effects, table["values"], strict=False):
        assert_near_p(effect.p_value, row[-1])


def test_the_whole_model_and_raw_data_agree_with_vegan():
    result = meadows(terms=THREE, permutations=0)
    model = VEGAN["adonis2"]["dune_overall"]["table"]["values"][0]
    assert_allclose([result.constrained_inertia, result.r_squared, result.pseudo_f], model[1:4])
    assert result.p_value is None
    options = {"env": SOIL, "terms": ["N", "P", "Al"], "by": "margin", "permutations": 0}
    result = permanova.fit(LICHENS, metric="braycurtis", **options)
    assert_effects(result.marginal_tests, VEGAN["adonis2"]["varespec_margin"]["table"])


@pytest.mark.parametrize(
    ("case", "terms", "by"),
    [
        ("nested", ["Management:A1", "Management"], "term"),
        ("aliased_margin", ["Management", "Manure"], "margin"),
    ],
)
def test_nested_and_aliased_terms_agree_with_vegan(case, terms, by):
    result = meadows(terms=terms, by=by, permutations=0)
    effects = result.term_tests or result.marginal_tests
    assert [one.df for one in effects] == VEGAN["more"][case]["df"]
    assert_allclose([one.inertia for one in effects], VEGAN["more"][case]["inertia"])


def test_dispersions_agree_with_vegan():
    [test], theirs = meadows(terms=["A1", "Management"]).dispersion_tests, VEGAN["betadisper"]
    assert_allclose(test.distances, [*theirs["distances"].values()])
    assert_allclose(test.mean_distances, [theirs["group_means"][name] for name in test.categories])
    assert_allclose(test.pseudo_f, theirs["anova"]["values"][0][3])


def test_one_variable_gives_the_classical_f_ratios():
    values, groups = np.random.default_rng(0).normal(size=(18, 1)), np.arange(18) % 3
    result = permanova.fit(pdist(values), env={"g": groups.astype(str)}, permutations=0)
    samples = [values[groups == k, 0] for k in range(3)]
    assert_allclose(result.pseudo_f, f_oneway(*samples).statistic)
    assert_allclose(result.dispersion_tests[0].pseudo_f, levene(*samples, center="mean").statistic)


def test_the_dispersion_statistic_is_that_of_moving_the_residuals():
    random = np.random.default_rng(1)
    points, groups = random.normal(size=(12, 3)), np.repeat([0, 1, 2], [3, 4, 5])

    def residuals(rows):
        return rows - np.array([rows[groups == k].mean(axis=0) for k in groups])

    errors = residuals(points) / np.sqrt(1 - 1 / np.bincount(groups))[groups, None]
    order = random.permutation(12)
    distances = np.linalg.norm(residuals(errors[order]), axis=1)
    ratio = f_oneway(*(distances[groups == k] for k in range(3))).statistic * 2 / 9
    assert_allclose(CentroidDispersion(points @ points.T, groups)(order[None]), ratio / (1 + ratio))


def test_large_skewed_groups_get_nearly_the_exact_statistic(monkeypatch):
    random = np.random.default_rng(1)
    points, groups = random.exponential(size=(400, 1)), np.arange(400) % 2
    orders = np.array([random.permutation(400) for _ in range(20)])
    quick = CentroidDispersion(points @ points.T, groups)(orders)
    monkeypatch.setattr("bellmds.numerics.dispersion._LARGE", 1000)
    exact = CentroidDispersion(points @ points.T, groups)(orders)
    assert np.abs(quick - exact).mean() < 0.1 * exact.mean()


@pytest.mark.parametrize("size", [15, 60])
def test_a_shift_is_told_from_a_spread(size):
    points, second = np.random.default_rng(2).normal(size=(2 * size, 4)), np.arange(2 * size) % 2
    options = {"env": {"g": second.astype(str)}, "metric": "euclidean", "permutations": 199}
    shifted = permanova.fit(points + 2 * second[:, None], **options)
    assert shifted.p_value == 0.005 < 0.05 < shifted.dispersion_tests[0].p_value
    assert not shifted.warnings
    spread = permanova.fit(points * (1 + 3 * second[:, None]), **options)
    assert spread.dispersion_tests[0].p_value == 0.005
    assert "differ in dispersion" in spread.warnings[0]
    assert "1 varies most and 0 least" in spread.findings()[-1]
    assert not permanova.fit(points, dispersions=False, **options).dispersion_tests


@pytest.mark.parametrize("others", [[], ["A1"]])
def test_a_pair_is_tested_as_if_it_were_alone(others):
    options = {"terms": [*others, "Management"], "permutations": 199, "metric": "braycurtis"}
    pairs = permanova.fit(DUNE, env=ENV, pairwise=True, **options).pairwise_tests
    assert len(pairs) == 6
    for pair in pairs:
        chosen = ENV["Management"].isin([pair.first, pair.second])
        alone = permanova.fit(DUNE[chosen], env=ENV[chosen], **options).term_tests[-1]
        ours = pair.inertia, pair.r_squared, pair.pseudo_f
        assert_allclose(ours, (alone.inertia, alone.r_squared, alone.pseudo_f))
        assert (
            pair.p_value == alone.p_value or alone.p_value <= 0.05
        )  # which gets more permutations
    corrected = holm(np.array([pair.p_value for pair in pairs]))
    assert_allclose([pair.adjusted_p_value for pair in pairs], corrected)


def test_holms_correction():
    corrected = holm(np.array([0.04, 0.01, np.nan, 0.03, 0.6]))
    assert_allclose(corrected, [0.09, 0.04, np.nan, 0.09, 0.6])


def test_what_cannot_be_tested_is_said():
    assert "too few to tell" in meadows(terms="Use", strata="Use", permutations=9).warnings[0]
    env = {"g": list("aabbcd")}
    result = permanova.fit(DUNE.to_numpy()[:6], metric="braycurtis", env=env, pairwise=True)
    assert "g: c - d" in result.warnings[-1]
    assert result.dispersion_tests[0].categories == ("a", "b")
    assert result.dispersion_tests[0].p_value is None
    assert result.charts()


def test_the_kernel_for_groups_gives_the_same_p_value(monkeypatch):
    env = {"g": (np.arange(20) ** 2 % 7).astype(str), "block": np.arange(20) % 2}
    options = {"env": env, "strata": "block", "dispersions": False}
    expected = permanova.fit(BRAY, **options).p_value
    monkeypatch.setattr(constrained, "_LEAST_FOR_THE_KERNEL", 0)
    monkeypatch.delattr(constrained, "_Statistic")
    assert 0.02 < permanova.fit(BRAY, **options).p_value == expected < 0.98


def test_only_the_seed_changes_the_p_values():
    options = {"terms": ["Use"], "permutations": 299, "pairwise": True}
    expected = meadows(**options).to_dict()
    assert meadows(jobs=2, **options).to_dict() == expected != meadows(seed=1, **options).to_dict()
    tests = meadows(**options).tables()["tests"].values[:, 2:]
    for data, kind in ((BRAY * 1e-9, "distances"), (1 - squareform(BRAY) ** 2 / 2, "similarities")):
        other = permanova.fit(data, env=ENV, kind=kind, **options)
        assert_allclose(other.tables()["tests"].values[:, 2:], tests)


def test_a_covariable_is_an_earlier_term():
    partial = meadows(terms="Use", condition="A1", permutations=199)
    last = meadows(terms=["A1", "Use"], permutations=199).term_tests[-1]
    assert_allclose([partial.pseudo_f, partial.p_value], [last.pseudo_f, last.p_value])


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DUNE, {}, "name a distance with --metric"),
        (BRAY, {"terms": "A1", "pairwise": True}, "--categorical"),
        (BRAY, {"terms": ()}, "no terms"),
        (BRAY, {"by": "axis"}, "by"),
        (BRAY, {"transform": "sqrt"}, "needs --metric"),
        (np.where(BRAY[3] == BRAY, np.nan, BRAY), {}, "needs every pair"),
    ],
)
def test_bad_input_is_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        permanova.fit(data, env=ENV, **options)


def test_the_command(tmp_path):
    result = through_files(tmp_path, "permanova", *JOB)
    assert (result.metric, len(result.pairwise_tests)) == ("braycurtis", 3)
    bellmds("distances", DUNE_FILE, "--metric", "braycurtis", "--csv", path := tmp_path / "d.csv")
    flags = ["--terms", "Moisture", "--categorical", "Moisture", "--drop-empty"]
    result = through_files(tmp_path, "permanova", path, "--env", ENV_FILE, *flags)
    assert result.p_value == meadows(terms="Moisture").p_value
    assert result.term_tests[0].df == 3


def test_the_first_picture_shows_the_groups_on_principal_coordinates():
    result = meadows(terms=["Management", "Use", "A1"], permutations=199)
    assert_same_axes(result.scores, pcoa.fit(BRAY).coordinates, 1e-9)
    name, chart = next(iter(result.charts().items()))
    assert name == "groups" and [len(one.positions) for one in chart.layers] == [3, 5, 6, 6]
    assert result.to_frame("scores")["Use"].tolist() == ENV["Use"].tolist()
    said = " ".join(result.findings())
    assert all(f"{one.name} ({one.r_squared:.1%}" in said for one in result.term_tests)


def test_pairs_of_plain_groups_get_the_p_values_of_the_general_test():
    env = {"g": np.repeat(list("abcd"), [4, 4, 9, 9])}
    data = np.random.default_rng(0).normal(size=(26, 3))
    for pair in permanova.fit(pdist(data), env=env, terms="g", pairwise=True).pairwise_tests:
        kept = np.isin(env["g"], [pair.first, pair.second])
        alone = permanova.fit(pdist(data[kept]), env={"g": env["g"][kept]}).model_test
        assert (pair.p_value, pair.least_p_value) == (alone.p_value, alone.least_p_value)
