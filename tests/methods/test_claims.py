"""What a report tells a client must hold outside the data that it was fitted to."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from bellmds import (
    biplot,
    candecomp,
    dca,
    gaussian,
    idioscal,
    indscal,
    kyst,
    mdpref,
    monanova,
    prefmap,
)
from bellmds.results.sentences import percent
from tests.support import DATA, ROOT, data_path

pytestmark = pytest.mark.all_refits

STUDIES = ROOT / "tests" / "data" / "studies"


def market(random, noise):
    """16 products, and 4 more that nobody is shown. Each has an appeal that the map lacks."""
    products, ideals = random.normal(size=(16, 2)), 0.5 + random.normal(size=(200, 1, 2))

    def scores(places):
        liking = -((places - ideals) ** 2).sum(axis=2) + noise / 2 * random.normal(size=len(places))
        return liking + noise * random.normal(size=liking.shape)

    return products, scores


@pytest.mark.parametrize("noise", [2, 6])
def test_the_share_at_the_best_spot_is_what_new_products_there_get(noise):
    errors = []
    for random in map(np.random.default_rng, range(15)):
        products, scores = market(random, noise)
        rated = scores(products)
        if liking := prefmap.fit(rated, configuration=products, preferred="large").liking:
            new = scores(np.tile(liking.best_spot, (100, 1)))
            errors.append(liking.best_share - np.mean(new > rated.mean(axis=1, keepdims=True)))
    assert len(errors) > 8 and abs(np.mean(errors)) < 0.06


def test_six_chocolates_get_the_models_they_bear_and_shuffled_likings_no_advice():
    space = biplot.fit(STUDIES / "chocolates_means.csv")
    result = prefmap.fit(STUDIES / "chocolates_liking_shuffled.csv", configuration=space)
    assert list(result.analyses) == ["W", "U", "V"]
    assert result.liking is None
    assert "no better than chance" in " ".join(result.findings())


def test_a_map_of_the_same_scores_is_tested_by_permutations_and_an_outside_one_by_f():
    products, scores = market(np.random.default_rng(0), 2)
    rated = scores(products)[:40]
    own = prefmap.fit(rated, configuration=mdpref.fit(rated).coordinates, preferred="large")
    assert own.from_scores and own.permutations == 199 and "p_values" not in own.tables()
    assert np.isnan(own.f_test("V").p_value).all()
    fair = prefmap.fit(rated, configuration=products, preferred="large")
    assert not fair.from_scores and fair.permutations == 0 and "p_values" in fair.tables()


def test_nearly_all_is_not_all():
    assert [*map(percent, (299 / 300, 1, 1 / 300, 0.5))] == ["over 99%", "100%", "under 1%", "50%"]


def test_the_medium_price_of_tea_is_the_worst_and_wool_and_poisons_stay_monotone():
    tea = monanova.fit(DATA / "tea_ratings.csv", design=DATA / "tea_design.csv")
    assert min(tea.part_worths["price"], key=tea.part_worths["price"].get) == "medium"
    assert monanova.fit(data_path("wool"), response="cycles").stress == pytest.approx(
        0.071, abs=5e-4
    )
    assert monanova.fit(data_path("poisons"), response="time").stress == pytest.approx(
        0.3064, abs=5e-4
    )


@pytest.mark.parametrize("profiles", [13, 36])
@pytest.mark.parametrize("form", ["ratings", "ranks"])
def test_the_default_part_worths_are_no_worse_than_least_squares(profiles, form):
    random = np.random.default_rng(1)
    design = np.column_stack([random.permutation(profiles) % 3 for _ in range(4)])
    worths = random.normal(size=(200, 4, 3))
    worths -= worths.mean(axis=2, keepdims=True)
    sums = worths[:, np.arange(4), design].sum(axis=2) + random.normal(size=(200, profiles))
    data = sums.round() if form == "ratings" else sums.argsort().argsort()

    def recovery(regression):
        result = monanova.fit(data, design=design, preferred="large", regression=regression)
        pairs = zip(result.subject_part_worths, worths, strict=True)
        return np.mean([np.corrcoef(found, true.ravel())[0, 1] for found, true in pairs])

    assert recovery("auto") > recovery("interval") - 0.001
    assert recovery("auto") > recovery("monotone")


def thinned(values, kept):
    return np.where(np.random.default_rng(0).random(values.shape).argsort() < kept, values, np.nan)


def test_gaps_do_not_raise_the_vaf_of_noise():
    whole, gappy = (
        indscal.fit(STUDIES / f"noise_pairs{end}.csv", kind="dissimilarities")
        for end in ("", "_40pct")
    )
    assert gappy.known_vaf > 0.4 and gappy.vaf == pytest.approx(whole.vaf, abs=0.03)
    noise = 1 + np.random.default_rng(0).random((60, 45))
    for fit, data, kept, field, options in (
        (mdpref.fit, noise[:, :16], 6, "vaf", {"preferred": "large"}),
        (candecomp.fit, noise[:12].reshape(12, 5, 9) - 1.5, 5, "vaf", {}),
        (idioscal.fit, noise[:12], 20, "mean_r_squared", {"kind": "dissimilarities"}),
    ):
        given = list if fit is idioscal.fit else np.asarray
        whole, gappy = (
            getattr(fit(given(x), **options), field) for x in (data, thinned(data, kept))
        )
        assert gappy == pytest.approx(whole, abs=0.05)


def test_identical_judges_are_not_found_to_differ():
    tests = idioscal.fit(STUDIES / "identical_judges.csv", kind="distances").pseudo_f
    assert (tests["phase1-phase3"].p_value <= 0.05).sum() <= 5  # 99% of binomial counts are
    assert np.isnan(tests["phase1"].p_value).all()


def test_a_small_nonmetric_map_gets_no_ellipses():
    data = pdist(np.random.default_rng(0).normal(size=(8, 3)))
    result = kyst.fit(data, jackknife=True, starts=1)
    assert result.stability and "jackknife_errors" not in result.tables()
    assert "jackknife_errors" in kyst.fit(data, jackknife=True, regression="ratio").tables()


def test_gaussian_ordination_of_sparse_tables_recovers_gradients_as_well_as_dca():
    def recovery(found, truth):
        found, truth = (x - x.mean(axis=0) for x in (found, truth))
        return (
            np.linalg.svd(found.T @ truth)[1].sum() / np.linalg.norm(found) / np.linalg.norm(truth)
        )

    rows = []
    for seed in range(6):
        table = gaussian.simulate(50, 40, lengths=(6, 4), maxima=2, seed=seed)
        maps = [
            gaussian.fit(table.values, dims=2, starts=1, shrinkage=s).coordinates for s in (None, 0)
        ]
        maps.append(dca.fit(table.values, dims=2).scores().rows)
        rows.append([recovery(one, table.coordinates) for one in maps])
    default, unshrunk, detrended = np.mean(rows, axis=0)
    assert default > max(unshrunk, detrended)
