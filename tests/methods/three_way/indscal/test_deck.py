import numpy as np
import pytest

from bellmds import indscal
from bellmds.cards.deck import Deck
from bellmds.cards.punching import read_punched
from bellmds.methods.three_way.indscal import deck
from bellmds.tables.table import Table
from bellmds.tables.writing import write_csv
from tests.methods.three_way.planted import (
    MAYFLY_FILES,
    REFERENCE,
    assert_close,
    deck_file,
    free_rows,
    half_cards,
    planted,
    run_mangled,
    scalar_products,
    source_files,
)
from tests.support import DECKS, ROOT, bellmds, parameter_reference, solutions

STACK, POINTS, _ = planted(6, 4, noise=0.1)
DEFAULTS = {
    "N": 3,
    "MAXDIM": 2,
    "MINDIM": 2,
    "IRDATA": 3,
    "MAXIT": 999,
    "ISET": 1,
    "IRN": 7,
    "CRIT": 1e-13,
}
START = ["(*)", *free_rows(POINTS)]


def cards(data=None, after=(), **changes):
    values = [(DEFAULTS | changes).get(one.name, 0) for one in deck.PARAMETERS[0]]
    return [" ".join(map(str, values)), "4 6 6", *(data or half_cards(STACK)), *after]


def solve(folder, *arguments, **changes):
    return solutions(folder, "run", deck_file(folder, "indscal", cards(*arguments, **changes)))


def listing(folder, **changes):
    return bellmds("run", deck_file(folder, "indscal", cards(**changes))).stdout


@pytest.mark.parametrize(
    ("irdata", "kind", "values"),
    [
        (1, "similarities", 3 - STACK),
        (2, "dissimilarities", STACK),
        (3, "distances", STACK),
        (4, "correlations", np.exp(-STACK)),
        (5, "covariances", 2 * np.exp(-STACK)),
        (6, "similarities", 3 - STACK),
        (7, "dissimilarities", STACK + 0.01 * np.eye(6)),
    ],
)
def test_each_form_of_data_gives_the_result_of_fit(tmp_path, irdata, kind, values):
    expected = indscal.fit(values, kind=kind, tolerance=1e-13)
    forms = {0: ["(*)", *free_rows(values.reshape(-1, 6))]}
    if irdata < 6:
        vectors = values[:, np.tri(6, k=-(irdata != 5), dtype=bool)]
        forms = {0: half_cards(values, irdata == 5), 1: ["(*)", *free_rows(vectors)]}
    for ivec, data in forms.items():
        (found,) = solve(tmp_path, data, IRDATA=irdata, IVEC=ivec)
        assert found["kind"] == kind
        assert_close(found["coordinates"], expected.coordinates, 1e-4)


def test_a_deck_keeps_the_historical_defaults():
    settings = deck.read(Deck("\n".join(cards(MAXIT=0, CRIT=0)))).settings
    assert (settings.starts, settings.origin, settings.seed) == (1, "random", 7)
    assert (settings.tolerance, settings.relaxation, settings.nonnegative) == (0.001, False, False)


def test_a_lower_dimensionality_starts_from_the_one_before_less_its_last(tmp_path):
    higher, lower = solve(tmp_path, MINDIM=1)
    kept = indscal.fit(
        STACK, kind="distances", configuration=np.array(higher["coordinates"])[:, :1]
    )
    assert_close(lower["history"][0]["vaf"], kept.vaf)


def test_isam_holds_the_given_matrix_and_irn_0_starts_from_it(tmp_path):
    (fixed,), (free,) = (solve(tmp_path, after=START, IRN=0, ISAM=isam) for isam in (1, 0))
    assert_close(fixed["coordinates"], POINTS)
    assert_close(free["history"][0]["vaf"], fixed["vaf"])
    assert free["vaf"] > fixed["vaf"]


def test_ioy_and_iset(tmp_path):
    (found,) = solve(tmp_path, IOY=1, ISET=0)
    assert_close(found["vaf"], indscal.fit(STACK, kind="distances", successive=True).vaf, 1e-5)
    assert_close(found["column_coordinates"], found["coordinates"], 1e-4)


@pytest.mark.parametrize(
    ("switch", "heading"),
    [
        ("IDR", "CORRELATION OF EACH SOURCE"),
        ("IA", "DATA OF SOURCE 4"),
        ("IS", "SCALAR PRODUCTS OF SOURCE 4"),
        ("IS", "UNNORMALISED MATRIX 3"),
        ("IS", "PRIVATE SPACE OF SOURCE 4"),
        ("IP", "THE FILE THAT --PUNCH NAMES"),
    ],
)
def test_a_switch_adds_its_section(tmp_path, switch, heading):
    assert heading in listing(tmp_path, **{switch: 1})
    assert heading not in listing(tmp_path)


def test_every_plane_of_both_spaces_is_plotted_within_the_width():
    text = bellmds("run", DECKS / "mayflies.indscal", "--width", 80).stdout
    assert text.count("PLOT OF THE STIMULUS SPACE") == text.count("PLOT OF THE SOURCE SPACE") == 4
    assert max(map(len, text.splitlines())) <= 80


def test_the_solution_and_the_scalar_products_are_punched(tmp_path):
    path = deck_file(tmp_path, "indscal", cards(IP=1, IPUNSP=1))
    (found,) = solutions(tmp_path, "run", path, "--punch", tmp_path / "cards")
    space, weights, *products = read_punched(Deck.open(tmp_path / "cards"))
    assert space.values.tolist() == found["coordinates"]
    assert weights.values.tolist() == found["weights"]
    assert_close([one.values for one in products], scalar_products(STACK))


@pytest.mark.parametrize(
    ("deck_cards", "message"),
    [
        (cards(half_cards(STACK[:3])), "row 2 of the matrix of source 4 should follow"),
        (cards(half_cards(STACK[:1])), "row 2 of the matrix of source 2 should follow"),
        (cards(half_cards(STACK[:3]), START, IRN=0), "the matrix of source 4"),
        (cards(half_cards(np.ones((4, 6, 6)))), "every source is constant"),
        (cards(after=["1 2 3"]), "1 card left over"),
        (cards(IRN=0), "the start, since IRN is 0"),
        (cards(N=4), "N must be 3"),
        (cards(MINDIM=3), "MINDIM must be at most MAXDIM"),
        (cards(ISAM=1), "IRN must be 0"),
        (cards(IRDATA=6, IVEC=1), "IVEC 1 is for half matrices"),
        (cards(after=["SOURCES", "1", "a"]), "expected 4 names, but found 1"),
        (cards(after=["OPTIONS", "1 0 0 0 0 0 1 9"]), "IMISS does not apply"),
        ([cards()[0], "4 6 5"], "SIZE3 must be 6"),
        ([cards()[0], "4 999999 999999"], "would need about"),
    ],
)
def test_a_bad_deck_is_explained(tmp_path, deck_cards, message):
    assert message in bellmds("run", deck_file(tmp_path, "indscal", deck_cards), code=2).stderr


def test_a_mangled_deck_runs_or_is_refused():
    after = [*START, "SOURCES", "4", *"abcd", "OPTIONS", "2 0 0 0 1 0 0 0"]
    assert 20 < run_mangled(deck, cards(after=after, IRN=0, MAXIT=5), 150) < 130


@pytest.mark.parametrize("program", ["indscal", "sindscal"])
@pytest.mark.parametrize(
    "flags",
    [
        "--dims 3-1 --kind distances",
        "--kind similarities --nonnegative --seed 4 --starts 2 --no-relaxation --iterations 30",
        "--kind covariances --start random --starts 1 --tolerance 0 --iterations 9",
        "--start START --bootstrap 3",
        "--configuration START --dims 2-1",
    ],
)
def test_a_written_deck_gives_the_same_result(tmp_path, program, flags):
    write_csv(tmp_path / "start.csv", Table(POINTS[::-1], tuple("fedcba"), ("x", "y")))
    flags = [tmp_path / "start.csv" if flag == "START" else flag for flag in flags.split()]
    files = source_files(tmp_path, np.exp(-STACK) if "covariances" in flags else STACK)
    first, second = tmp_path / "first", tmp_path / "second"
    expected = solutions(tmp_path, program, *files, *flags, "--write-deck", first)
    found = solutions(tmp_path, program, first, "--write-deck", second)
    for solution in (*expected, *found):
        del solution["warnings"]  # half matrices have no diagonal to be doubted
    assert found == expected
    assert first.read_text() == second.read_text()


def test_a_historical_deck_is_written_back_without_cards_of_ours():
    written = deck.write(deck.read(Deck("\n".join(cards(IOY=1, ISET=0, IDR=1)))))
    assert not {"OPTIONS", "LABELS", "SOURCES"} & set(written)
    settings = deck.read(Deck("\n".join(written))).settings
    assert (settings.successive, settings.equate, settings.seed) == (True, False, 7)


def test_the_command_on_tables(tmp_path):
    flags = ["--kind", "distances", "--nonnegative", "--dims", "3-1", "--csv", tmp_path / "w.csv"]
    found = solutions(tmp_path, "indscal", *MAYFLY_FILES, *flags, "--csv-table", "weights")
    expected = [one["vaf"] for one in REFERENCE["meaudret_as_distances"]]
    assert_close([one["vaf"] for one in found][::-1], expected, 1e-5)
    assert found[0]["sources"] == REFERENCE["meaudret_sources"]
    assert (tmp_path / "w.csv").read_text().splitlines()[1].startswith("overall,")


def test_a_range_above_the_datas_rank_gives_each_solution_once(tmp_path):
    files = source_files(tmp_path, planted()[0])
    found = solutions(tmp_path, "indscal", *files, "--kind", "distances", "--dims", "4-1")
    assert [one["dims"] for one in found] == [2, 1]


def test_raw_tables_with_a_metric_give_the_map_of_their_distances(tmp_path):
    stack, points, weights = planted(6, 4)
    files = [tmp_path / f"{number}.csv" for number in range(4)]
    for path, row in zip(files, weights, strict=True):
        write_csv(path, Table(points * np.sqrt(row), tuple("abcdef"), ("x", "y")))
    (found,) = solutions(
        tmp_path, "indscal", *files, "--metric", "euclidean", "--kind", "distances"
    )
    assert_close(found["coordinates"], indscal.fit(stack, kind="distances").coordinates)


def test_the_docs_give_the_parameter_cards():
    page = (ROOT / "docs" / "decks" / "indscal.md").read_text()
    assert parameter_reference(deck.PARAMETERS) in page
    assert parameter_reference(deck.EXTRA_PARAMETERS) in page
