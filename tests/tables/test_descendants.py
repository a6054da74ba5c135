"""Files of UCINET, Praat and SPSS. Their data are made up; Praat itself wrote the three toys."""

from pathlib import Path

import numpy as np
import pytest

from bellmds import InputError, indscal
from bellmds.tables import read_table, read_variables
from tests.support import bellmds

EXAMPLES = Path(__file__).with_name("descendants")
FOUR = np.array([[0, 3, 4, 5], [3, 0, 5, 4], [4, 5, 0, 3], [5, 4, 3, 0]])
OFF_DIAGONAL = ~np.eye(4, dtype=bool)


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "file").write_text(text)
        return tmp_path / "file"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "DL N=4\nLABELS: a b c d\nDATA:\n0 3 4 5 3 0 5 4 4 5 0 3\n5 4 3 0",
        "dl n 4, format = lower diagonal absent labels: a,b,c,d data: 3 4 5 5 4 3",
        "dl ni=4 ncol=4 format=upperhalf\ncol labels:\na\nb\nc\nd\ndata:\n0 3 4 5 0 5 4 0 3 0",
        "dl n=4 diagonal=absent labels: a b c d data: 3 4 5 3 5 4 4 5 3 5 4 3",
        "dl n=4 format=lowerhalf row labels embedded data: a 0 b 3 0 c 4 5 0 d 5 4 3 0",
        "dl n=4 labels embedded data: a b c d a 0 3 4 5 b 3 0 5 4 c 4 5 0 3 d 5 4 3 0",
        "dl n=4 format=edgelist1 labels embedded data:\n"
        + "\n".join(f"{'abcd'[i]} {'abcd'[j]} {x}" for (i, j), x in np.ndenumerate(FOUR)),
    ],
)
def test_the_forms_of_a_dl_file_give_one_matrix(written, text):
    table = read_table(written(text), square=True)
    assert table.rows == tuple("abcd")
    np.testing.assert_array_equal(table.values[OFF_DIAGONAL], FOUR[OFF_DIAGONAL])


@pytest.mark.parametrize(
    ("form", "data", "first"),
    [
        ("fullmatrix", "7 0 1 0 1 0", 7),
        ("edgelist2", "1 1 7\n1 3\n2 2", 7),
        ("nodelist2", "1 1 3\n2 2", 1),
    ],
)
def test_a_dl_rectangle(written, form, data, first):
    text = f'dl nr=2 nc=3 format={form} row labels: x "y z" column labels: a b c data:\n{data}'
    table = read_table(written(text))
    assert (table.rows, table.columns) == (("x", "y z"), tuple("abc"))
    assert table.values.tolist() == [[first, 0, 1], [0, 1, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dl n=2 format=blockmatrix data: 1", "UCINET.*BLOCKMATRIX"),
        ("dl n=2 datafile=x.txt", "UCINET.*another file"),
        ("dl n=2 nm=2 format=edgelist1 data: 1 2", "several matrices in a list"),
        ("dl n=2 data: 0 1 1", "4 values, not 3"),
        ("dl n=2 data: 0 1 x 0", "'x' stands among"),
        ("dl n=2 format=edgelist1 data:\n1 3", "'1 3' does not fit"),
        ("dl n=2 labels: a b c data: 0 1 1 0", "3 labels were given"),
        ('"ooTextFile"\n"TextGrid"\n0 1', "Praat TextGrid"),
        ('"ooTextFile"\n"Dissimilarity"\n2 "a" "b"\n2\n"a" 0\n"b" 1 0', "line 6: .* a number"),
        ('"ooTextFile"\n"Dissimilarity"\n2 "a" "b"\n2\n"a" 0 1', "the end of the file"),
    ],
)
def test_what_is_not_read_is_named(written, text, message):
    with pytest.raises(InputError, match=message):
        read_table(written(text), square=True)


def test_praats_objects():
    by_hand = read_table(EXAMPLES / "hand.Dissimilarity", square=True)
    assert by_hand.rows == ("w", "x", 'say "y"', "z") and np.isnan(by_hand.values[1, 3])
    assert read_table(EXAMPLES / "toy.Dissimilarity").values[4].tolist() == [6, 2.5, 7, 4.5, 0]
    points = read_table(EXAMPLES / "toy.Configuration")
    assert points.rows[-1] == "é" and points.values[-1, 1] == 0.1743415097288513


@pytest.mark.parametrize(
    ("name", "sources"), [("export_two.dl", ("Ann", "Bob")), ("toy.Collection", ("t", "second"))]
)
def test_several_matrices_are_named_sources(name, sources):
    assert indscal.fit(EXAMPLES / name, dims=1, starts=1).sources == sources


@pytest.mark.parametrize("name", ["lower.dl", "toy.Dissimilarity"])
def test_they_are_not_taken_for_decks(name):
    bellmds("kyst", EXAMPLES / name, "--starts", 1)


def test_a_sav_file_has_words_for_categories_and_numbers_for_ratings(tmp_path):
    pyreadstat, pandas = pytest.importorskip("pyreadstat"), pytest.importorskip("pandas")
    ratings = {"sweet": [1, 2, 1, 2], "sour": [2, 2, 1, 1], "salt": [1, 1, 1, 2]}
    frame = pandas.DataFrame(
        {"id": [*"wxyz"], "town": [2, 1, 1, 2], "liking": [1, 5, 99, 9]} | ratings
    )
    labels = {"town": {1: "Łódź", 2: "Gouda"}, "liking": {1: "hate", 9: "love"}}
    labels |= {name: {1: "weak", 2: "strong"} for name in ratings}
    path = tmp_path / "survey.sav"
    pyreadstat.write_sav(frame, path, variable_value_labels=labels, missing_ranges={"liking": [99]})
    town = read_variables(path, row_labels=True).columns["town"]
    assert [town.categories[int(code)] for code in town.values] == [
        "Gouda",
        "Łódź",
        "Łódź",
        "Gouda",
    ]
    table = read_table(path, drop_columns=["town"])
    assert table.rows == tuple("wxyz") and table.columns == ("liking", *ratings)
    np.testing.assert_array_equal(table.values[:, :2], [[1, 1], [5, 2], [np.nan, 1], [9, 2]])
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="SPSS data file cannot be read"):
        read_table(path)


def test_no_value_of_an_spss_list_slips_into_another_column(saved):
    job = "DATA LIST LIST /a b c.\nBEGIN DATA\n{}\n4,5,6\nEND DATA.\nALSCAL a TO c /SHAPE=RECT."
    found = read_table(saved(job.format("1,,3"), "job.sps"))
    np.testing.assert_array_equal(found.values, [[1, np.nan, 3], [4, 5, 6]])
    with pytest.raises(InputError, match="'1 2 3 7 8 9' has over 3 values"):
        read_table(saved(job.format("1 2 3 7 8 9"), "job.sps"))
