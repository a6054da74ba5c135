"""Records of tastings, as they come when judges missed some, or with a line for each score."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bellmds import InputError, ca, mdpref, panel, pca, pcoa
from bellmds.tables import prepare, read_variables

RANDOM = np.random.default_rng(0)
CODES, ATTRIBUTES = ["12", "31", "48", "56", "70"], ["sweet", "sour", "thick"]
TRUTH = RANDOM.uniform(3, 7, (5, 3))
WHOLE = pd.DataFrame(
    [
        (judge, code, *(profile + (2 if judge < 4 else -2)))
        for judge in range(8)
        for code, profile in zip(CODES, TRUTH, strict=True)
    ],
    columns=["Judge", "Sample", *ATTRIBUTES],
)
# The generous judges missed one product, and the strict ones another.
GAPPY = WHOLE[WHOLE.Sample != np.where(WHOLE.Judge < 4, "12", "31")].reset_index(drop=True)
AVERAGED = {"average": "Sample", "judges": "Judge"}


def test_every_program_gets_means_that_allow_for_generous_judges():
    prepared = prepare(GAPPY, **AVERAGED)
    assert_allclose(prepared.table.values, TRUTH)
    assert "adjusted" in prepared.steps[-1]
    found = pcoa.fit(GAPPY, metric="euclidean", bootstrap=0, **AVERAGED)
    assert_allclose(found.coordinates, pcoa.fit(TRUTH, metric="euclidean").coordinates)


def test_adjusting_invents_no_species_and_no_share_above_one():
    counts = GAPPY.assign(sweet=GAPPY.sweet.where(GAPPY.Sample != "12", 0), sour=np.nan)
    counts.loc[counts.Sample != "70", "sour"] = 1.0  # which has no adjusted means
    values = prepare(counts, **AVERAGED).table.values
    assert values[0, 0] == 0 and values[:, 2] == pytest.approx(TRUTH[:, 2])
    ticks = GAPPY.assign(**{name: 1 * (GAPPY[name] > 4) for name in ATTRIBUTES})
    assert prepare(ticks, **AVERAGED).table.values.max() == 1


def test_ticks_and_answers_may_be_words_and_a_blank_liking_is_no_zero(saved):
    ticks = WHOLE.assign(**{name: 1 * (WHOLE[name] > 5) for name in ATTRIBUTES})
    ticks["Liking"] = np.where(ticks.index == 3, np.nan, RANDOM.integers(1, 10, 40))
    words = ticks.replace({name: {0: "No", 1: "Yes"} for name in ATTRIBUTES})
    words["Liking"] = ticks.Liking.map("{:.0f} - like".format, na_action="ignore")
    blanks = saved(ticks.replace({name: {0: None} for name in ATTRIBUTES}).to_csv(index=False))
    expected = panel.fit(ticks)
    for found in panel.fit(words), panel.fit(read_variables(blanks, empty="zero")):
        assert_allclose(found.means, expected.means)
        assert_allclose(found.liking.means, expected.liking.means)
    with pytest.raises(InputError, match="only 1 and 2"):
        panel.fit(ticks.replace({name: {0: 2} for name in ATTRIBUTES}))


def test_plain_means_are_refused_only_where_tastings_are_missing():
    with pytest.raises(InputError, match="not every Judge.*--judges Judge"):
        prepare(GAPPY, average="Sample")
    assert_allclose(prepare(WHOLE, average="Sample").table.values, TRUTH)


def test_a_pair_that_no_judge_tasted_is_not_tested():
    result = pca.fit(GAPPY, bootstrap=20, **AVERAGED)
    assert len(result.pair_tests) == 9 and "not tested: 12 vs 31." in result.warnings[-1]


@pytest.mark.parametrize(("fit", "options"), [(panel.fit, {}), (pca.fit, AVERAGED)])
def test_attributes_are_never_averaged_together_nor_a_record_dropped_for_a_product(fit, options):
    long = WHOLE.melt(["Judge", "Sample"], var_name="Attribute", value_name="Score")
    with pytest.raises(InputError, match="a line for each Attribute"):
        fit(long, **options)
    with pytest.raises(InputError, match="--where 'Sample!=12'"):
        fit(WHOLE, drop_rows="12", **options)


def test_the_judges_own_maps_are_not_averaged():
    sheets = WHOLE.drop(columns="thick").rename(columns={"sweet": "X", "sour": "Y"})
    with pytest.raises(InputError, match="own map.*--layout projective"):
        pca.fit(sheets, **AVERAGED)


def test_liking_alone_is_tested():
    records = WHOLE[["Judge", "Sample"]].assign(Liking=RANDOM.normal(WHOLE.sweet))
    found, expected = panel.fit(records), panel.fit(records.rename(columns={"Liking": "sweet"}))
    assert found.attribute_tests[0].p_value == expected.attribute_tests[0].p_value < 0.05


def test_ranks_of_favourites_are_told_from_ranks_of_what_was_served():
    def ranks(liking, shown):
        return pd.DataFrame(np.where(shown, liking, np.nan)).add_prefix("p").rank(axis=1)

    liking = RANDOM.normal(np.arange(6) / 2, 1, (60, 6))
    served = RANDOM.random((60, 6)).argsort(axis=1) < 4
    assert mdpref.fit(ranks(liking, served), preferred="small", dims=1).dims == 1
    with pytest.raises(InputError, match="0 for the rest"):
        mdpref.fit(ranks(liking, served).fillna(0), preferred="small")
    with pytest.raises(InputError, match="best ranks.* 5.5.*--empty missing"):
        mdpref.fit(ranks(liking, liking.argsort().argsort() < 4), preferred="small")


def test_a_sorting_without_words_has_its_multiple_correspondence_analysis():
    piles = pd.DataFrame(RANDOM.choice([*"abc"], (5, 7)), [*"vwxyz"]).add_prefix("judge ")
    found = ca.fit(piles, layout="sorting", bootstrap=0)
    assert_allclose(found.eigenvalues, ca.fit(piles, multiple=True).eigenvalues)
