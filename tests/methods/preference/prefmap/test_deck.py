import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

from bellmds import InputError, prefmap
from bellmds.cards.deck import Deck
from bellmds.cards.parameters import parameter_cards
from bellmds.methods.preference.prefmap import deck
from tests.methods.preference.planted import MANGLINGS, normal, run_cards, run_mangled
from tests.support import DECKS, ROOT, parameter_reference, reference, solutions

STIMULI, SCORES = normal(9, 2).round(2), (2 * normal(3, 9)).round()


def cards(*closing, **values):
    values = {"N": 9, "K": 2, "NSUB": 3, **values}
    space = [STIMULI, STIMULI.T, None][values.get("IRX", 0)]
    weights = np.array([2.0, -1]) if values.get("IRWT") else None
    matrices = [card for matrix in (space, weights, SCORES) for card in deck.matrix_cards(matrix)]
    return [*parameter_cards(deck.PARAMETERS, values), *matrices, *closing]


def test_the_example_deck(tmp_path):
    (found,) = solutions(tmp_path, "run", DECKS / "fruit.prefmap")
    expected = reference("preference")["fruit_prefmap"]
    for model in "GV":  # the canonical steps do not touch these two
        assert_allclose(found["r_squared"][model], expected[model], atol=1e-8)
    assert found["canonical_rotation"] == found["average"]["G"]["rotations"][0]
    assert found["subjects"][0] == "J1"


BOTH = {"canonical_rotation": True, "canonical_weights": True}
MONOTONE = {"regression": "monotone", "phase_start": "previous", **BOTH}


@pytest.mark.parametrize(
    ("deck_cards", "options"),
    [
        (cards(), BOTH),
        (cards(IRX=1, ISV=1, NORS=0), {"preferred": "large", "standardise": False, **BOTH}),
        (cards(IRX=2), {"configuration": None, **BOTH}),
        (cards(IPS=2, IPE=3), {"first_phase": 2, "last_phase": 3, "canonical_weights": True}),
        (cards(IPS=3), {"first_phase": 3}),
        (cards(IRWT=1), {"axis_weights": [2, -1]}),
        (cards("CANONICAL", "1 0"), {"canonical_rotation": True}),
        (cards(LFITSW=2, IAV=1), MONOTONE | {"average": "each-phase"}),
        (cards(LFITSW=3, ISHAT=1), MONOTONE | {"ties": "secondary", "phase_start": "data"}),
        (cards(LFITSW=2, MAXIT=3, CRIT=1e-7), MONOTONE | {"iterations": 3, "tolerance": 1e-7}),
    ],
)
def test_each_parameter_has_its_effect_and_reads_back(deck_cards, options):
    usual = {"configuration": STIMULI, "preferred": "small", "iterations": 15, "tolerance": 0.001}
    result, _ = run_cards("prefmap", deck_cards)
    assert result.to_dict() == prefmap.fit(SCORES, **usual | options).to_dict()
    written = deck.write(deck.read(Deck("\n".join(deck_cards))))
    assert run_cards("prefmap", written)[0].to_dict() == result.to_dict()


def test_ties_that_lfitsw_1_denies_are_reported():
    result, listing = run_cards("prefmap", cards(LFITSW=1))
    assert "LFITSW 1 says that there are no ties" in result.warnings[-1]
    assert "PHASE I: COEFFICIENTS AND ESTIMATES BY ITERATION, SUBJECT 3" in listing


def test_iplot_adds_functions_and_then_maps():
    listings = [run_cards("prefmap", cards(IPS=4, IPLOT=level))[1] for level in range(3)]
    assert [text.count("PLOT OF PHASE IV, SUBJECT") for text in listings] == [0, 3, 6]


@pytest.mark.parametrize(
    ("deck_cards", "message"),
    [
        (cards(IPS=3, IPE=2), "comes before the first"),
        (cards(IPS=4, IRWT=1), "weights are for phase III"),
        (cards(NSUB=2), "left over"),
        (cards(NSUB=4), "the deck ends"),
        (cards(LFITSW=4), "LFITSW .* must be 0 to 3"),
    ],
)
def test_bad_decks(deck_cards, message):
    with pytest.raises(InputError, match=message):
        run_cards("prefmap", deck_cards)


@settings(max_examples=100)
@given(MANGLINGS)
def test_a_mangled_deck_gives_a_result_or_an_input_error(manglings):
    run_mangled("prefmap", cards("MISSING", "-1", LFITSW=2, MAXIT=2, IPS=2), manglings)


def test_the_docs_show_the_parameters():
    assert (
        parameter_reference(deck.PARAMETERS) in (ROOT / "docs" / "decks" / "prefmap.md").read_text()
    )
