import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bellmds import InputError, rda, varpart
from tests.jobs import JOBS
from tests.methods.shared.constrained import (
    DUNE,
    ENV,
    MITE_ENV,
    MITE_PLACES,
    MITES,
    through_files,
    vegan_study,
)
from tests.support import DATA

VEGAN = vegan_study("varpart")
SETS = {"soil": ["A1", "Moisture"], "use": "Use", "care": "Management", "dung": "Manure"}


def shares(result):
    return {frozenset(one.sets) or one.name: one.adjusted_r_squared for one in result.fractions}


@pytest.mark.parametrize(
    ("case", "options"), [("two", {"transform": "hellinger"}), ("bray", {"metric": "braycurtis"})]
)
def test_two_sets_agree_with_vegan(case, options):
    sets = {"habitat": [*MITE_ENV], "place": "x,y"}
    result = varpart.fit(MITES, env=[MITE_ENV, MITE_PLACES], set=sets, permutations=0, **options)
    assert_allclose([*shares(result).values()], VEGAN[case]["indfract"]["Adj.R.squared"])
    totals = [one.adjusted_r_squared for one in result.totals]
    assert_allclose(totals, VEGAN[case]["fract"]["Adj.R.squared"])


def test_three_sets_with_space_agree_with_vegan():
    sets = ["soil=SubsDens,WatrCont", "cover=Substrate,Shrub,Topo"]
    options = {"coordinates": MITE_PLACES[::-1], "transform": "hellinger", "permutations": 0}
    result = varpart.fit(MITES, env=MITE_ENV, set=sets, **options)
    expected = np.array(VEGAN["three"]["indfract"]["Adj.R.square"])[[0, 1, 2, 3, 5, 4, 6, 7]]
    assert_allclose([*shares(result).values()], expected)
    assert [one.df for one in result.fractions[:3]] == [2, 9, 22]
    assert result.findings()[1].startswith("space explains 44.7%, and adds 10.1%")


@settings(max_examples=4)
@given(st.permutations([*SETS]))
def test_four_sets_in_any_order_add_up_to_their_own_fits(order):
    result = varpart.fit(DUNE, env=ENV, set={name: SETS[name] for name in order}, permutations=0)
    assert len(result.fractions) == 16 and sum(shares(result).values()) == pytest.approx(1)
    for name, terms in SETS.items():
        whole = sum(one.adjusted_r_squared for one in result.fractions if name in one.sets)
        assert whole == pytest.approx(rda.fit(DUNE, env=ENV, terms=terms).adjusted_r_squared)


def test_a_fraction_is_tested_as_the_partial_rda_is():
    options = {"env": ENV, "permutations": 99}
    result = varpart.fit(DUNE, set=["A1", "Use"], condition="Moisture", **options)
    partial, own = (
        rda.fit(DUNE, terms="A1", condition="Moisture,Use", **options),
        result.fractions[0],
    )
    assert (own.p_value, own.pseudo_f) == pytest.approx((partial.p_value, partial.pseudo_f))
    covariable = rda.fit(DUNE, env=ENV, terms="Moisture").adjusted_r_squared
    assert shares(result)["covariables"] == pytest.approx(covariable)


def test_a_set_that_repeats_another_has_nothing_of_its_own():
    sets = {"both": "A1,Moisture", "copy": "twin"}
    result = varpart.fit(DUNE, env=ENV.assign(twin=-ENV["A1"]), set=sets, permutations=19)
    assert result.fractions[1].df == 0 and result.fractions[1].adjusted_r_squared == pytest.approx(
        0
    )
    assert result.totals[1].df == 1 and not any("Dropped" in one for one in result.warnings)


def test_each_set_is_tested_against_its_own_units():
    options = {"env": DATA / "pyrifos_design.csv", "categorical": "dose,week", "permutations": 19}
    options |= {"data": DATA / "pyrifos_species.csv", "set": ["dose", "week"]}
    result = varpart.fit(units="ditch", **options)
    assert [one.error_term for one in result.totals] == ["ditch", "residual", "ditch and residual"]
    with pytest.raises(InputError, match="--units ditch"):
        varpart.fit(**options)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_each_figure_of_the_diagram_stands_inside_just_its_own_outlines(count):
    from matplotlib.path import Path

    result = varpart.fit(DUNE, env=ENV, set=dict([*SETS.items()][:count]), permutations=0)
    texts, *others = result.charts()["venn"].layers
    for one, spot, text in zip(result.fractions, texts.positions, texts.labels, strict=True):
        around = [hull.name for hull in others[::2] if Path(hull.positions).contains_point(spot)]
        assert tuple(around) == one.sets and f"{one.adjusted_r_squared:.1%}" in text


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        ("A1", "two to four sets, not 1"),
        (["a=A1", "a=Use"], "same name"),
        (["A1", "flat"], "the set flat has no term"),
        (["A1", "b=Uze"], "Did you mean Use"),
    ],
)
def test_bad_sets(sets, message):
    with pytest.raises(InputError, match=message):
        varpart.fit(DUNE, env=ENV.assign(flat=1), set=sets)


def test_the_listing_and_the_json_say_the_same(tmp_path):
    result = through_files(tmp_path, "varpart", *JOBS["varpart"])
    assert result.sets == {"soil": ("A1", "Moisture"), "Use": ("Use",)}


def test_too_few_units_are_not_taken_for_no_effect():
    options = {"env": DATA / "pyrifos_design.csv", "where": "dose=0.1,44", "units": "ditch"}
    result = varpart.fit(DATA / "pyrifos_species.csv", set=["dose", "week"], **options)
    assert all(one.is_too_small for one in result.totals)
    assert "too few units" in result.findings()[0] and "chance" not in " ".join(result.findings())


def test_a_variable_whose_name_begins_with_space_does_not_displace_the_places():
    options = {"env": MITE_ENV.rename(columns={"Topo": "spacer"}), "coordinates": MITE_PLACES}
    assert [*varpart.fit(MITES, set=["spacer"], permutations=0, **options).sets][1] == "space"
