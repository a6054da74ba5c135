"""Every phrase by its effect, and wrong decks."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bellmds import InputError, kyst
from bellmds.cards.deck import Deck
from bellmds.methods.proximity.kyst.data_decks import CORNER_PARAMETERS, SQUARE_PARAMETERS
from bellmds.methods.proximity.kyst.jobs import read_job, write_job
from bellmds.methods.proximity.kyst.phrases import PHRASES
from tests.methods.proximity.kyst.cases import (
    configuration,
    lower_half,
    planted,
    rows,
    run_deck,
    solve,
)
from tests.support import ROOT, bellmds, parameter_reference

POINTS, MATRIX = planted(9, noise=0.2)
DATA, START = lower_half(MATRIX), configuration(POINTS)
EXAMPLE = """DIMMAX=3, DIMMIN=1, REGRESSION=DESCENDING
DATA, LOWERHALFMATRIX, DIAGONAL=ABSENT
FOUR THINGS
  4  1  1
(3F4.2)
  86
  42  50
  18  22  47
COMPUTE
STOP"""
ROUTINES = {
    "dfunction": lambda values, constants: values ** constants[0] + constants[4],
    "wfunction": lambda values, constants: values ** constants[1],
    "multivariate": lambda values: [values, values**2, np.ones(len(values))],
}


def cells(*cards):
    """The data as the fit saw them, by pair of points counted from 1."""
    shepard = solve("ITERATIONS=0", *cards).shepard()
    return sorted(zip(shepard.first + 1, shepard.second + 1, shepard.data, strict=True))


@pytest.mark.parametrize(
    ("phrases", "size", "values", "pairs"),
    [
        ("MATRIX", "2", "1 2\n3 4", "11 12 21 22"),
        ("MATRIX DIAGONAL=ABSENT", "3", "1 2\n3 4\n5 6", "12 13 21 23 31 32"),
        ("LOWERHALFMATRIX", "2", "1\n2 3", "11 21 22"),
        ("LOWERHALFMATRIX DIAGONAL ABSENT", "3", "1\n2 3", "21 31 32"),
        ("UPPERHALFMATRIX", "2", "1 2\n3", "11 12 22"),
        ("upperh, diagon=absent", "3 0 0", "1 2\n3", "12 13 23"),
        ("LOWERCORNERMATRIX", "2 3", "1 2 3\n4 5 6", "41 42 43 51 52 53"),
        ("UPPERCORNERMATRIX", "2 3", "1 2 3\n4 5 6", "13 14 15 23 24 25"),
        ("LOWERHALF DIAGONAL=ABSENT", "3 2 1", "1 2\n3 4 5 6", "21 21 31 31 32 32"),
        ("LOWERHALF DIAGONAL=ABSENT", "3 1 2", "1\n2 3\n4\n5 6", "21 31 32 21 31 32"),
        ("LOWERHALF DIAGONAL=ABSENT BLOCKD=YES", "3 1 2", "1\n2 3\n4\n5 6", "21 31 32 54 64 65"),
    ],
)
def test_shapes(phrases, size, values, pairs):
    expected = sorted((int(i), int(j), k) for k, (i, j) in enumerate(pairs.split(), 1))
    assert cells(f"DATA, {phrases}", "TITLE", size, "(*)", values) == expected


@pytest.mark.parametrize("optimizer", ["kruskal", "lbfgs"])
@pytest.mark.parametrize(
    ("phrases", "options"),
    [
        ("R=1.5", {"minkowski": 1.5}),
        ("R=.8", {"minkowski": 0.8}),
        ("CUTOFF=1.0", {"cutoff": 1.0}),
        ("REGRESSION=DESCENDING", {"kind": "similarities"}),
        ("REGRESSION=POLYNOMIAL=3", {"regression": "polynomial", "degree": 3}),
        ("REGRESSION=POLYNOMIAL=1=NOCONSTANT", {"regression": "ratio"}),
        ("REGRESSION=MULTIVARIATE=2", {"regression": "polynomial", "constant": False}),
        (
            "DFUNCTION DCON1=0 DCON5=1 SECONDARY",
            {"data_function": np.ones_like, "ties": "secondary"},
        ),
        ("WFUNCTION, WCON2=-1", {"weight_function": np.reciprocal}),
        ("SFORM2", {"formula": 2}),
        ("FIX=3", {"fix": 3}),
        ("COORDINATES=STANDARDIZE", {"orientation": "standardise"}),
        ("COORDINATES=AS-IS", {"orientation": "as-is"}),
        ("ITERATIONS=2", {"iterations": 2}),
        ("STRMIN=.2", {"min_stress": 0.2}),
        ("SRATST=.1", {"tolerance": 0.9}),
        ("SFGRMN=.01", {"min_gradient": 0.01}),
        ("ARBITRARY", {"start": "arbitrary"}),
        ("RANDOM=5", {"start": "random", "seed": 5}),
        ("TORSCA", {"start": "classical", "pre_iterations": 1}),
        ("CLASSICAL", {"start": "classical"}),
        ("DIMMAX=1", {"dims": 1}),
    ],
)
def test_a_phrase_is_its_option(phrases, options, optimizer):
    flags = {"routines": ROUTINES, "optimizer": optimizer}
    result = solve(START, "ITERATIONS=6", phrases, DATA, **flags)
    as_deck = {
        "start": POINTS,
        "iterations": 6,
        "min_stress": 0.01,
        "tolerance": 0.001,
        "starts": 1,
    }
    expected = kyst.fit(MATRIX, optimizer=optimizer, **as_deck | options)
    np.testing.assert_allclose(result.coordinates, expected.coordinates, atol=1e-8)
    plain = solve(START, "ITERATIONS=6", DATA, **flags)
    assert result.dims == 1 or not np.allclose(result.coordinates, plain.coordinates)


def test_phrases_of_the_search():
    plain = solve(DATA)
    assert solve("COSAVW=.1", DATA).history[2].step != plain.history[2].step
    assert solve("ACSAVW=.1", DATA).history[2].step != plain.history[2].step
    assert solve("OPTIMIZER=LBFGS", DATA).optimizer == "lbfgs"
    assert len(solve("PRE-ITERATIONS=2", DATA).pre_iteration_stress) == 3
    assert solve("STARTS=3 SEED=1", DATA).starts[1] != solve("STARTS=3", DATA).starts[1]


@pytest.mark.parametrize(
    ("split", "lists"), [("BYROWS", 32), ("BYGROUPS", 4), ("BYDECKS", 2), ("NOMORE", 1)]
)
def test_splits(split, lists):
    two_groups = DATA.replace("\n9\n", "\n9 1 2\n") + "\n" + DATA.split("(*)\n")[1]
    result = solve(f"SPLIT={split}", two_groups, two_groups)
    assert (len(result.lists), sum(one.count for one in result.lists)) == (lists, 4 * 36)


def test_a_weights_deck():
    result = solve("OPTIMIZER=LBFGS SRATST=1", DATA, lower_half(MATRIX**2, "WEIGHTS"), START)
    assert result.stress == pytest.approx(kyst.fit(MATRIX, weights=MATRIX**2, start=POINTS).stress)


def test_each_deck_keeps_the_regression_in_force_when_it_was_read():
    result = solve(DATA, "REGRESSION=DESCENDING", lower_half(-MATRIX), "REGRESSION=POLYNOMIAL=1")
    assert [one.regression for one in result.lists] == ["ascending", "descending"]
    assert "REGRESSION=POLYNOMIAL=1 has no effect" in result.warnings[0]


def test_later_computes_keep_replace_or_add_data():
    results, _ = run_deck(DATA, "COMPUTE", "SFORM2", "COMPUTE", DATA, "COMPUTE", "SAVE=DATA", DATA)
    assert [(len(one.lists), one.formula) for one in results] == [(1, 1), (1, 2), (1, 2), (2, 2)]


def test_a_solution_starts_the_next():
    (four, two), _ = run_deck("DIMMAX=4 DIMMIN=1 DIMDIF=2", DATA)
    cut = kyst.fit(MATRIX, start=four.coordinates[:, :2], iterations=0)
    assert two.history[0].stress == pytest.approx(cut.stress)
    first, saved, fresh = run_deck(DATA, "COMPUTE", "SAVE=CONFIGURATION COMPUTE", "TORSCA")[0]
    assert saved.history[0].stress == pytest.approx(first.stress)
    assert fresh.history == first.history


def test_mdscal_defaults():
    with_zero = lower_half(np.where(MATRIX.max() == MATRIX, 0, MATRIX))
    result = solve(with_zero, program="mdscal")
    spelled_out = solve("SFORM2 ARBITRARY CUTOFF=0 COORDINATES=STANDARDIZE", with_zero)
    np.testing.assert_array_equal(result.coordinates, spelled_out.coordinates)
    assert (result.missing, solve(with_zero).missing) == (1, 0)
    with pytest.raises(InputError, match="card 1, columns 1-6: MDSCAL has no TORSCA"):
        solve("TORSCA", DATA, program="mdscal")


@pytest.mark.parametrize(
    ("phrases", "text", "times", "by_default"),
    [
        ("PRINT=DATA", "DATA AS READ", 2, 0),
        ("PRINT=NOHISTORY", "HISTORY OF COMPUTATION", 0, 1),
        ("PRINT=NODATA=DISTANCES", r"\nDISTANCES\n", 1, 0),
        ("PLOT=SCATTER=ALL", "PLOT OF THE SHEPARD", 3, 1),
        ("PLOT SCATTER NONE", "PLOT OF THE SHEPARD", 0, 1),
        ("PLOT=CONFIGURATION=ALL", "PLOT OF THE CONFIGURATION", 3, 2),
        ("PLOT=CONFIGURATION=NONE", "PLOT OF THE CONFIGURATION", 0, 2),
        ("DIMMIN=2", "PLOT OF STRESS", 1, 0),
    ],
)
def test_parts_of_the_listing(phrases, text, times, by_default):
    for asked, expected in ((phrases, times), ("", by_default)):
        assert (
            len(re.findall(text, run_deck("DIMMAX=3 DIMMIN=3", asked, DATA, DATA)[1])) == expected
        )


def test_a_job_is_written_as_cards_that_read_back():
    cards = [
        *(
            "R=3 CUTOFF=.5 DIMMAX=3",
            DATA,
            lower_half(MATRIX, "WEIGHTS"),
            START,
            "LABELS\n9",
            *"ABCDEFGHI",
        ),
        *(
            "COMPUTE",
            "SAVE=DATA SAVE=CONFIGURATION SPLIT=BYROWS",
            f"DATA MATRIX DIAGONAL=PRESENT\nFULL\n9\n(*)\n{rows(MATRIX)}",
        ),
        *("COMPUTE", "RANDOM=3 SAVE=NODATA REGRESSION=POLYNOMIAL=2", DATA),
    ]
    written = write_job(read_job(Deck("\n".join([*cards, "COMPUTE", "STOP"])), "kyst"))
    again = run_deck(*written[:-2], written[-2].removesuffix("COMPUTE"))[0]
    assert [one.to_dict() for one in again] == [one.to_dict() for one in run_deck(*cards)[0]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  42  50", "  42  5O", r"card 7, columns 5-8: .*letter O"),
        ("  42  50\n", "", r"card 8, columns 1-4: expected a number \(F4.2\) in row 4"),
        ("DIMMIN", "DIMIN", "card 1, columns 11-15: unknown phrase 'DIMIN'. Did you mean DIMMIN"),
        ("REGRESSION=", "", "Did you mean REGRESSION=DESCENDING"),
        ("DESCENDING", "DOWN", "card 1, columns 32-35: expected ASCENDING, DESCENDING"),
        ("=3", "=2.5", "card 1, columns 8-10: DIMMAX takes a whole number"),
        ("DIMMIN=1", "DIMMIN=4", "DIMMIN exceeds DIMMAX"),
        ("  4  1  1", "  3  1  1", "card 8, columns 3-4: .*a count .* is too small"),
        ("  4  1  1", "  5  1  1", "card 9, columns 1-4: .*row 5 of 5"),
        ("  4  1  1", "1000000000 1 1", "card 4, columns 1-14: .* would need about"),
        ("\nSTOP", "", "card 9, .*STOP should follow"),
        ("COMPUTE\n", "", "expected COMPUTE before STOP"),
        ("STOP", "STOP\nDATA", "card 11, .*left over"),
        ("DIMMAX=3", "COMPUTE", "COMPUTE needs a DATA deck"),
        ("DIMMAX=3", "WEIGHTS", "must come after the data deck"),
        ("DIMMAX=3", "FIX=5", "FIX exceeds"),
        ("DIMMAX=3", "DFUNCTION", "card 1, columns 1-9: .*define dfunction.*--routines"),
        ("COMPUTE", f"{START}\nCOMPUTE", "card 9, .*the configuration has 9 points"),
        ("COMPUTE", "LABELS\n1\nA\nCOMPUTE", "1 labels, but 4 points"),
        (
            "COMPUTE",
            f"{lower_half(MATRIX, 'WEIGHTS')}\nCOMPUTE",
            "counts of the last data deck, 4 1 1",
        ),
        ("COMPUTE", f"SPLIT=NOMORE REGRESSION=ASCENDING\n{DATA}\nCOMPUTE", "same REGRESSION"),
    ],
)
def test_wrong_decks(old, new, message, tmp_path):
    (path := tmp_path / "wrong.kyst").write_text(EXAMPLE.replace(old, new))
    assert re.search(message, bellmds("run", path, code=2).stderr)


PIECES = [
    *"0123456789 ,.=-+()/EOX\n\t",
    "",
    "1E300",
    "9999999",
    *(
        p.text(p.value if p.within is None else (1 if p.value is None else (0, 1))) + " "
        for p in PHRASES
    ),
]


@settings(max_examples=400)
@given(
    st.sampled_from(["kyst", "mdscal"]),
    st.lists(
        st.tuples(st.integers(0, len(EXAMPLE)), st.integers(0, 3), st.sampled_from(PIECES)),
        min_size=1,
        max_size=3,
    ),
    st.lists(st.sampled_from(PIECES[-len(PHRASES) + 6 :]), max_size=4),
)
def test_a_mangled_deck_gives_a_result_or_an_input_error(program, edits, phrases):
    text = EXAMPLE.removesuffix("\nCOMPUTE\nSTOP")
    for place, length, piece in edits:
        text = text[:place] + piece + text[place + length :]
    try:
        results, _ = run_deck(*phrases, text, program=program)
    except InputError:
        return
    assert all(np.isfinite(one.coordinates).all() and np.isfinite(one.stress) for one in results)


def test_the_docs_name_every_phrase():
    page = (ROOT / "docs" / "decks" / "kyst.md").read_text()
    words = {
        word for phrase in PHRASES for word in re.sub(r"CON[2-4]", "CON1", phrase.words).split("=")
    }
    assert [word for word in words if word not in page] == []
    assert parameter_reference(SQUARE_PARAMETERS) in page
    assert parameter_reference(CORNER_PARAMETERS) in page
