import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

from bellmds import InputError, mdpref
from bellmds.cards.deck import Deck
from bellmds.methods.preference.mdpref import deck
from tests.methods.preference.planted import MANGLINGS, run_cards, run_mangled
from tests.support import DECKS, ROOT, load, parameter_reference, solutions

PAIRS = [
    "   2   3   2   0   0   1   1   1",
    "   1   2   3   9",
    "(3F2.0)",
    *(" 7 1 1", " 2 7 3", " 2 9 7", " 0 1 1", " 1 0 1", " 2 1 0"),
    *(" 0 2 1", " 1 0 1", " 2 2 0", " 1 1 1", " 1 1 1", " 1 1 1"),
    *("SUBJECTS", "  2", "ANN", "BOB"),
]
SCORES = ["3 4 2 1 1", "(*)", "1 2 3 4", "2 4 9 6", "5 1 1 0", "DIRECTION", "0"]


def test_the_example_decks_give_the_tables_solutions(tmp_path):
    (fruit,) = solutions(tmp_path, "run", DECKS / "fruit.mdpref")
    assert_allclose(fruit["vectors"], mdpref.fit(load("fruit_ranks"), preferred="small").vectors)
    (parties,) = solutions(tmp_path, "run", DECKS / "parties.mdpref")
    expected = mdpref.fit(load("party_pairs").take_rows(np.arange(20)), standardise=False)
    assert_allclose(parties["vectors"], expected.vectors, atol=1e-12)
    assert_allclose(parties["roots"], 4 * expected.roots)  # a matrix holds each pair twice


def test_codes_ties_gaps_and_weights():
    result, listing = run_cards("mdpref", PAIRS)
    assert_allclose(result.first_scores, [[5, -2, -3], [0, 4, -4]], atol=1e-14)
    assert result.subjects == ("ANN", "BOB")
    assert_allclose(result.vectors @ result.coordinates.T, result.first_scores, atol=1e-12)
    assert "PLOT OF" not in listing


def test_scores_are_centred_under_iread_1_and_plotted_in_nfp_dimensions():
    result, listing = run_cards("mdpref", SCORES)
    assert_allclose(result.first_scores[0], [1.5, 0.5, -0.5, -1.5])
    assert "DIMENSION 1 ACROSS" in listing
    assert "DIMENSION 2 UP" not in listing


@pytest.mark.parametrize("cards", [PAIRS, SCORES])
def test_a_job_reads_back_from_its_cards(cards):
    job = deck.read(Deck("\n".join(cards)))
    again = deck.read(Deck("\n".join(deck.write(job))))
    np.testing.assert_equal(vars(again), vars(job))


def test_the_direction_can_be_set_for_a_deck(tmp_path):
    (small,) = solutions(tmp_path, "run", DECKS / "fruit.mdpref")
    (large,) = solutions(tmp_path, "mdpref", DECKS / "fruit.mdpref", "--preferred", "large")
    assert_allclose(large["vectors"], -np.array(small["vectors"]))


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        (["   2   3   2   0   0   1   0   1", *PAIRS[1:]], "(?s)card 6.*found 9.*needs MDATA 1"),
        ([PAIRS[0], "1 1 3 9", *PAIRS[2:]], "must all be different"),
        (["3 4 2 1 1 0 0 1", *SCORES[1:]], "IWT applies only to paired comparisons"),
        (["2 4 2 1 1", *SCORES[1:]], "left over"),
        ([*SCORES, "LABELS", "1", "A"], "expected 4 names, but found 1"),
        ([*SCORES, "DIRECTION", "0", "DIRECTION", "1"], "DIRECTION is given twice"),
        (["9999 999 2 1 0", *PAIRS[1:]], "would need about"),
    ],
)
def test_bad_decks(cards, message):
    with pytest.raises(InputError, match=message):
        run_cards("mdpref", cards)


@settings(max_examples=100)
@given(MANGLINGS)
def test_a_mangled_deck_gives_a_result_or_an_input_error(manglings):
    run_mangled("mdpref", PAIRS, manglings)
    run_mangled("mdpref", SCORES, manglings)


def test_the_docs_show_the_parameters():
    assert (
        parameter_reference(deck.PARAMETERS) in (ROOT / "docs" / "decks" / "mdpref.md").read_text()
    )
