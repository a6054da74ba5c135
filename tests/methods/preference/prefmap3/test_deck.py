import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

from bellmds import InputError, prefmap3
from bellmds.methods.preference.prefmap.deck import matrix_cards
from bellmds.methods.preference.prefmap3 import deck
from tests.methods.preference.planted import (
    MANGLINGS,
    RANKS,
    SPACE,
    assert_same_solution,
    normal,
    run_cards,
    run_mangled,
    saved,
    through_a_deck,
)
from tests.support import DECKS, ROOT, bellmds, load, parameter_reference, reference, solutions

STIMULI, SCORES = normal(10, 2).round(2), (3 * normal(3, 10)).round()
CARDS = [
    "THREE ROWS",
    "   3  10   2   1   0   1   1   0       0   2",
    *("vm, up", "WS", "2 1 2"),
    *matrix_cards(STIMULI),
    *matrix_cards(SCORES),
    *("MISSING", f"{SCORES[0, 0]}"),
]


def test_sets_defaults_and_the_missing_code():
    result, listing = run_cards("prefmap3", CARDS)
    expected = prefmap3.fit(
        np.where(SCORES[0, 0] == SCORES, np.nan, SCORES),
        configuration=STIMULI,
        analyses="WS",
        row_analyses={2: "VM UP"},
        standardise=False,
        canonical_rotation=True,
        canonical_weights=True,
        iterations=50,
        tolerance=1e-5,
    )
    assert result.to_dict() == expected.to_dict()
    assert listing.startswith("PREFMAP3    THREE ROWS")
    assert "ANALYSIS WS: MODEL W, WEIGHTED UNFOLDING, MONOTONE WITH SECONDARY TIES" in listing


def test_the_example_deck_and_its_copy(tmp_path):
    direct, again = through_a_deck(tmp_path, "prefmap3", DECKS / "fruit.prefmap3")
    assert direct == again
    assert_allclose(direct["r_squared"]["U"], reference("preference")["fruit_prefmap"]["U"])
    assert sum(value is not None for value in direct["r_squared"]["G"]) == 3


def test_a_table_with_gaps_and_codes_by_row_through_a_deck(tmp_path):
    ranks = load("fruit_ranks")
    scores = np.where(normal(16, 28) > 1.5, np.nan, ranks.values)
    data = saved(tmp_path / "gaps.csv", scores, ranks.rows, ranks.columns)
    (tmp_path / "codes.csv").write_text("subject,first,second\nJ2,GM,GS\nJ5,VP UP,\nJ6,,\n")
    flags = ("--analyses", "VM,UM", "--row-analyses", tmp_path / "codes.csv", "--canonical-weights")
    direct, again = through_a_deck(tmp_path, "prefmap3", data, "--configuration", SPACE, *flags)
    assert list(direct["analyses"]) == ["GM", "GS", "UM", "UP", "VM", "VP"]
    assert_same_solution(direct, again)


def test_the_axes_of_json_results_are_mapped(tmp_path):
    result = tmp_path / "md.json"
    bellmds("mdpref", RANKS, "--dims", "2-1", "--json", result)
    flags = ("--configuration", SPACE, "--analyses", "V")
    (found,) = solutions(tmp_path, "prefmap3", result, *flags)
    assert found["subjects"] == ["md2-1", "md2-2", "md1-1"]
    assert_allclose(found["r_squared"]["V"], 1, atol=1e-9)


def test_the_axes_of_several_results_are_matched_by_label(tmp_path):
    result, cards, table = (tmp_path / name for name in ("a.json", "b.punch", "c.csv"))
    bellmds("mdpref", RANKS, "--json", result, "--punch", cards, "--csv", table)
    header, *rows = table.read_text().splitlines()
    table.write_text("\n".join([header, *rows[::-1]]))
    flags = ("--configuration", SPACE, "--analyses", "VM")
    (found,) = solutions(tmp_path, "prefmap3", result, cards, table, result, *flags)
    assert found["subjects"][1::2] == ["a2-2", "b2-2", "c2-2", "a2'-2"]
    assert_allclose(found["vectors"], found["vectors"][:2] * 4, atol=1e-9)


def test_a_first_row_of_codes_is_not_taken_for_a_header(tmp_path):
    (tmp_path / "codes.csv").write_text("J2,GM\nJ5,VP\n")
    flags = ("--configuration", SPACE, "--row-analyses", tmp_path / "codes.csv")
    assert "needs a header" in bellmds("prefmap3", RANKS, *flags, code=2).stderr


def test_a_table_needs_a_configuration():
    assert "needs --configuration" in bellmds("prefmap3", RANKS, code=2).stderr


@pytest.mark.parametrize(
    ("place", "card", "message"),
    [
        (2, "VM UX", "(?s)card 3.*'UX'"),
        (2, "VM UM WM GM GP", "at most 4 codes"),
        (4, "2 3 1", "set number of row 2 must be 1 to 2, not 3"),
    ],
)
def test_bad_decks(place, card, message):
    with pytest.raises(InputError, match=message):
        run_cards("prefmap3", [*CARDS[:place], card, *CARDS[place + 1 :]])


@settings(max_examples=100)
@given(MANGLINGS)
def test_a_mangled_deck_gives_a_result_or_an_input_error(manglings):
    run_mangled("prefmap3", CARDS, manglings)


def test_the_docs_show_the_parameters():
    assert (
        parameter_reference(deck.PARAMETERS)
        in (ROOT / "docs" / "decks" / "prefmap3.md").read_text()
    )
