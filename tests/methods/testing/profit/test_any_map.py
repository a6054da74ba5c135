"""`--properties` and `--groups` on the commands and functions that make a map."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bellmds import BellmdsWarning, InputError, ca, cca, pcoa, profit
from tests.jobs import DUNE, FRUIT, MEADOWS, RANKS
from tests.support import DECKS, bellmds, load, solutions

pytestmark = pytest.mark.filterwarnings("ignore::bellmds.BellmdsWarning")
BRAY = ("--metric", "braycurtis")


def fits(solution):
    return {one["name"]: one["r_squared"] for one in solution["properties"]}


def test_a_flag_a_keyword_a_method_and_profit_agree(tmp_path):
    flags = ("--properties", MEADOWS, "--categorical", "Manure", "--groups", "Use", "--seed", 3)
    (solution,) = solutions(tmp_path, "pcoa", DUNE, *BRAY, *flags, "--property-permutations", 99)
    options = {"categorical": ["Manure"], "groups": "Use"}
    plain = pcoa.fit(DUNE, metric="braycurtis")
    for result in (
        plain.with_properties(MEADOWS, permutations=99, seed=3, **options),
        profit.fit(MEADOWS, plain, permutations=99, seed=3, **options),
    ):
        assert result.to_dict()["properties"] == solution["properties"]
        assert result.to_dict()["groups"] == solution["groups"]
    keyword = pcoa.fit(DUNE, metric="braycurtis", properties=MEADOWS, **options)
    assert fits(keyword.to_dict()) == fits(solution)
    assert solution["properties"][-1]["categories"] == list("01234")


def test_correspondence_analysis_weights_the_samples_by_their_totals():
    result = ca.fit(DUNE, properties=MEADOWS)
    table = pd.read_csv(MEADOWS, index_col=0).assign(w=load("dune_species").values.sum(axis=1))
    fitted = [one.r_squared for one in result.properties]
    assert_allclose(fitted, profit.fit(table, result, weights="w").r_squared)
    assert abs(fitted - profit.fit(MEADOWS, result).r_squared).max() > 0.01


def test_a_deck_takes_properties_for_each_solution(tmp_path):
    for command in ("run", "mdpref"):
        (solution,) = solutions(tmp_path, command, DECKS / "fruit.mdpref", "--properties", FRUIT)
        assert min(fits(solution).values()) > 0.99


def test_properties_go_to_the_side_that_has_their_labels(tmp_path):
    (solution,) = solutions(tmp_path, "ca", RANKS, "--dims", 2, "--properties", FRUIT)
    assert [one["points"] for one in solution["properties"]] == [28, 28]


def test_groups_may_come_from_the_explanatory_variables():
    result = cca.fit(DUNE, env=MEADOWS, terms=["A1", "Moisture"], groups="Use")
    assert (result.properties, len(result.groups.categories)) == ((), 3)


def test_variables_that_made_the_map_are_no_test_of_it():
    with pytest.warns(BellmdsWarning, match="with the help of A1, Use, so"):
        cca.fit(DUNE, env=MEADOWS, terms=["A1", "Use"], properties=MEADOWS)


def test_points_and_rows_without_a_partner_are_named():
    frame, result = pd.read_csv(MEADOWS, index_col=0), pcoa.fit(DUNE, metric="braycurtis")
    assert "no row for 3, so" in " ".join(result.with_properties(frame.drop(3)).warnings)
    longer = pd.concat([frame, frame.loc[[1]].rename({1: 21})])
    assert "lacks: 21" in " ".join(result.with_properties(longer).warnings)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--groups", "Use"), "give one with --properties"),
        (("--strata", "Use"), "--strata needs --properties"),
        (("--properties", MEADOWS, "--groups", "use"), "Did you mean Use?"),
        (("--properties", MEADOWS, "--categorical", "Manur"), "Did you mean Manure?"),
    ],
)
def test_a_slip_is_refused_before_the_work(flags, message):
    outcome = bellmds("pcoa", DUNE, *BRAY, *flags, code=2)
    assert message in outcome.stderr and "SOLUTION" not in outcome.stdout


def test_properties_of_other_points_are_refused_at_once(tmp_path):
    flags = ("--properties", FRUIT, "--csv", tmp_path / "map.csv")
    assert "do not match" in bellmds("pcoa", DECKS / "data/us_cities.csv", *flags, code=2).stderr
    assert not (tmp_path / "map.csv").exists()


def test_a_result_without_a_map_takes_none():
    from bellmds import distances

    with pytest.raises(InputError, match="need a map"):
        distances.fit(DUNE, metric="braycurtis").with_properties(MEADOWS)
