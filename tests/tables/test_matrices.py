"""Proximities in every shape give the clean file's matrix."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bellmds import InputError
from bellmds.tables import read_table
from bellmds.tables.table import numbered
from tests.support import data_path, load


def matrix_text(table, shape, diagonal, header, labels, padded, delimiter):
    rows = []
    for i, row in enumerate(table.values):
        cells = [table.rows[i]] * labels
        for j, value in enumerate(row):
            kept = {"square": True, "lower": j <= i, "upper": j >= i}[shape]
            if kept and (i != j or diagonal != "absent"):
                cells.append("NA" if i == j and diagonal == "NA" else f"{value:g}")
            elif padded:
                cells.append("")
        rows.append(cells)
    if header:
        corner = {"open": [""], "named": ["place"], "short": []}[header]
        rows.insert(0, corner * labels + list(table.rows))
    quoted = ([f'"{cell}"' if " " in cell else cell for cell in row] for row in rows)
    return "".join(delimiter.join(row) + "\n" for row in quoted)


def forms(shape):
    for form in product(
        ["present", "absent", "NA"], [None, "open", "named", "short"], *[[True, False]] * 2, ", "
    ):
        diagonal, header, labels, padded, delimiter = form
        has_gaps = padded and (shape != "square" or diagonal == "absent")
        if (has_gaps and delimiter == " ") or (shape == "square" and not padded):
            continue
        if labels or header in (None, "open"):
            yield form


def relabelled(labels):
    return replace(load("voting"), rows=labels, columns=labels)


def similarities():
    """Adjacent points are the most alike, so the edge of a triangle could pass for a diagonal."""
    gaps = np.abs(np.subtract.outer(*[np.arange(15.0) ** 1.1] * 2))
    waves = tuple(str(400 + 7 * k * k) for k in range(15))
    return replace(relabelled(waves), values=np.round(np.exp(-gaps / 4), 2))


SIGNS = (".-", "-...", "-.-.", ".", "-", "..", "NA", "--", "nan", "?", "1", "2", "1e3", "*", "1_2")
MATRICES = {
    "words": lambda: load("watervoles"),
    "serials": lambda: relabelled(numbered(15)),
    "signs": lambda: relabelled(SIGNS),
    "wavelengths": similarities,
}


@pytest.mark.parametrize("shape", ["square", "lower", "upper"])
@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("title", ["", "Distances between some things\n\n"])
def test_every_form_gives_the_matrix_or_names_the_flag(saved, name, shape, title):
    clean = MATRICES[name]()
    for form in forms(shape):
        diagonal, header, labels, *_ = form
        path = saved(title + matrix_text(clean, shape, *form))
        layout = shape + "-no-diagonal" * (shape != "square" and diagonal == "absent")
        tables = [read_table(path, header=bool(header), row_labels=labels, layout=layout)]
        try:
            tables.append(read_table(path, square=True))
        except InputError as error:
            assert name in ("serials", "wavelengths") and diagonal == "absent", (form, error)
            assert "Say which with --" in str(error), form
        expected = clean.values.copy()
        if diagonal != "present":
            np.fill_diagonal(expected, np.nan)
        for table in tables:
            assert_array_equal(table.values, expected, err_msg=str(form))
            assert (
                table.rows
                == table.columns
                == (clean.rows if labels or header else numbered(len(expected)))
            ), form
            assert table.rows_labelled == bool(labels or header)


@pytest.mark.parametrize(
    "name", ["voting", "ekman_similarities", "wish_similarities", "morse_asymmetric"]
)
def test_clean_files(name):
    table, clean = read_table(data_path(name), square=True), load(name)
    assert table.rows == clean.rows
    assert_array_equal(table.values, clean.values)


NAN = np.nan
FOUR = [[NAN, 5, 2, 9], [5, NAN, 1, 3], [2, 1, NAN, 4], [9, 3, 4, NAN]]


@pytest.mark.parametrize(
    "text",
    [
        "   A  B  C\nB  5\nC  2  1\nD  9  3  4\n",  # as R prints a dist
        ",A,B,C\nB,5,,\nC,2,1,\nD,9,3,4\n",
        ",B,C,D\nA,5,2,9\nB,,1,3\nC,,,4\n",
        ",A,B,C,D\nB,5\nC,2,1\nD,9,3,4\n",
        "A B C D\nB 5\nC 2 1\nD 9 3 4\n",
        "A B C D\nA 5 2 9\nB 1 3\nC 4\n",
        ",A,B,C,D\nA,-,5,2,9\nB,-,-,1,3\nC,-,-,-,4\nD,-,-,-,-\n",
        ",D,C,B,A\nA,9,2,5,\nB,3,1,,5\nC,4,,1,2\nD,,4,3,9\n",
        ",a,b,c,d\nA,,5,2,9\nB,5,,1,3\nC,2,1,,4\nD,9,3,4,\n",
        "A,B,C,D,name\nNA,5,2,9,A\n5,NA,1,3,B\n2,1,NA,4,C\n9,3,4,NA,D\n",
        "Table 1\nA\nB 5\nC 2 1\nD 9 3 4\n",
        "A,B,5\nA,C,2\nA,D,9\nB,C,1\nB,D,3\nC,D,4\n",
        ",,0\nA,B,5\nA,C,2\nA,D,9\nB,C,1\nB,D,3\nC,D,4\n",  # as pandas stacks a matrix
        "town,other,0\nA,B,5\nA,C,2\nA,D,9\nB,C,1\nB,D,3\nC,D,4\n",
        "a b d\n1 A B 5\n2 A C 2\n3 A D 9\n4 B C 1\n5 B D 3\n6 C D 4\n",  # R's write.table
        "one two d\nB A 5\nC A 2\nC B 1\nD A 9\nD B 3\nD C 4\n",
        "Pairs\n\nfrom,to,km\nA,B,5\nA,C,2\nA,D,9\nB,A,5\nB,C,1\nD,B,3\nC,D,4\n",
        '"","a","b","d"\n"1","A","B",5\n"2","A","C",2\n"3","A","D",9\n"4","B","C",1\n'
        '"5","B","D",3\n"6","C","D",4\n',
    ],
)
def test_other_ways_to_write_one_matrix(saved, text):
    table = read_table(saved(text), square=True)
    assert table.rows == table.columns == tuple("ABCD")
    assert_array_equal(table.values, FOUR)


def test_tiny_matrices_are_not_taken_for_labels_or_pairs(saved):
    assert read_table(saved("0\n7,0\n"), square=True).values.tolist() == [[0, 7], [7, 0]]
    assert read_table(saved("0,1,1\n1,0,2\n1,2,0\n"), square=True).values[2].tolist() == [1, 2, 0]


def test_a_triangle_whose_last_pair_is_missing(saved):
    table = read_table(saved("A,,,,\nB,5,,,\nC,2,1,,\nD,9,3,,\n"), square=True)
    assert_array_equal(table.values[3], [9, 3, NAN, NAN])


def test_names_that_r_rewrote_match_their_rows(saved):
    table = read_table(saved(",X434,New.York\n434,0,1\nNew York,1,0\n"), square=True)
    assert table.columns == ("434", "New York")


def test_unquoted_labels_of_several_words(saved):
    text = data_path("watervoles").read_text().replace(",", "  ")
    table = read_table(saved(text), square=True)
    assert table.rows == load("watervoles").rows
    assert_array_equal(table.values, load("watervoles").values)


def test_a_half_of_zeros_needs_a_word_from_the_user(saved):
    path = saved("0,0,0\n3,0,0\n4,5,0\n")
    with pytest.raises(InputError, match="upper half holds only zeros.*--layout lower"):
        read_table(path, square=True)
    assert read_table(path, layout="lower").values[0].tolist() == [0, 3, 4]
    assert read_table(path, layout="square").values[0].tolist() == [0, 0, 0]


def test_layout_picks_one_half_of_a_full_matrix(saved):
    path = saved(",a,b,c\na,9,1,2\nb,4,9,3\nc,5,6,9\n")
    assert read_table(path, layout="upper").values[2].tolist() == [2, 3, 9]
    assert_array_equal(read_table(path, layout="lower-no-diagonal").values[0], [NAN, 4, 5])


def test_a_zero_is_data_and_a_gap_is_missing(saved):
    table = read_table(saved("a,0\nb,0,0\nc,,2,0\nd,1,NA,3,0\n"), square=True)
    assert_array_equal(table.values[0], [0, 0, NAN, 1])
    assert table.notes[-2:] == (
        "the lower triangle of 4 points, with the diagonal",
        "2 pairs missing",
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a 0\nb 1 0\nc 2 0\nd 4 5 6 0\n", "line 3: 2 values, where this row .* needs 3"),
        ("a b c\na 0 1 2\nb 1 0\nc 2 3 0\n", "line 3: 2 values, where the header names 3"),
        (",a,b,c\na,0,1,2\nb,1,0,3\nx,2,3,0\n", "only in its rows: x"),
        (",a,b,a\na,0,1,2\nb,1,0,3\na,2,3,0\n", "more than once: a"),
        (",p,q,r,s\na,0,1,2,4\nb,1,0,3,4\n", "2 rows and 4 columns.*--metric"),
        ("b,5\nc,2,1\nd,9,3,4\n", "seems to lack its diagonal.*4 labels"),
        ("a,b,1\na,c,2\na,b,3\n", "the pair a, b is listed with both 1 and 3"),
        ("a,b,l\na,c,2\nb,c,3\n", "line 1, column 3: expected a number"),
        ("a,b,1\na,c\nb,c,3\n", "line 2: 2 values"),
        ("x,y,z\n1,2,0\n1,2,4\n2,2,1\n2,1,5\n1,1,3\n1,2,2\n", "--layout pairs.*--metric"),
    ],
)
def test_faults_are_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(text), square=True)


def test_a_layout_that_contradicts_the_file_is_refused(saved):
    with pytest.raises(InputError, match="that half is empty"):
        read_table(saved("0\n1,0\n2,3,0\n"), layout="upper")


def test_numbered_pairs_are_put_in_order(saved):
    table = read_table(saved("10 2 5\n10 1 2\n2 1 1\n1 30 9\n30 2 3\n10 30 4\n"), square=True)
    assert table.rows == ("1", "2", "10", "30")
    assert_array_equal(table.values[0], [NAN, 1, 2, 9])


def test_pairs_listed_both_ways_keep_their_asymmetry(saved):
    table = read_table(saved("a,b,1\nb,a,2\na,c,3\nb,c,4\nc,b,NA\n"), square=True)
    assert_array_equal(table.values, [[NAN, 1, 3], [2, NAN, 4], [3, NAN, NAN]])
