"""Our CSV is safe in a spreadsheet, and reads back unchanged without flags."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal

from bellmds.tables import Table, read_table, write_csv
from bellmds.tables.table import MixedTable
from bellmds.tables.writing import csv_text

FORMULAS = ["=1+1", "+a", "-.-", "@SUM(A1)", "\t=a", "\r=a", " =a", '=HYPERLINK("a","b")', "-1"]
AWKWARD = [
    *FORMULAS,
    *[
        "'=a",
        "''=a",
        "'",
        "'t Zand",
        "",
        " ",
        "a ",
        "NA",
        "nan",
        ".",
        "1",
        "2",
        "007",
        "1.5",
        "1,5",
    ],
    *[
        "1,200",
        "a;b",
        "a|b",
        "a\nb",
        "a b",
        '"',
        "#",
        "# a",
        "e\u0301",
        "inf",
        "sep=;",
        "(I5,",
        "id",
    ],
]
LABELS = st.sampled_from(AWKWARD) | st.text(
    st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=4
)
NUMBERS = st.floats(allow_infinity=False) | st.sampled_from([np.nan, 0.0, 1.0, 1.234])


def labels(most):
    return st.lists(LABELS, min_size=1, max_size=most, unique=True).map(tuple)


def test_no_cell_is_a_formula():
    table = Table(np.ones((9, 9)), tuple(FORMULAS), tuple(FORMULAS))
    header, *rows = csv.reader(io.StringIO(csv_text(table), newline=""))
    assert header[1:] == [row[0] for row in rows] == ["'" + label for label in FORMULAS]


def test_plain_labels_and_negative_numbers_are_left_alone():
    table = Table(np.array([[-1.5, np.nan]]), ("'t Zand",), ("dim1", "nan x"))
    assert csv_text(table) == ",dim1,nan x\n't Zand,-1.5,\n"


@settings(max_examples=300)
@given(labels(6), labels(4), st.data())
def test_any_table_reads_back(tmp_path_factory, rows, columns, data):
    values = data.draw(arrays(float, (len(rows), len(columns)), elements=NUMBERS))
    path = tmp_path_factory.getbasetemp() / "table.csv"
    write_csv(path, Table(values, rows, columns))
    table = read_table(path)
    assert (table.rows, table.columns) == (rows, columns)
    assert_array_equal(table.values, values)


@settings(max_examples=200)
@given(labels(6), st.sampled_from([0.0, np.nan, 1.0]), st.data())
def test_any_symmetric_matrix_reads_back(tmp_path_factory, points, diagonal, data):
    values = data.draw(arrays(float, (len(points), len(points)), elements=NUMBERS))
    values = np.where(np.tri(len(points), dtype=bool), values, values.T)
    np.fill_diagonal(values, diagonal)
    path = tmp_path_factory.getbasetemp() / "matrix.csv"
    write_csv(path, Table(values, points, points))
    table = read_table(path, square=True)
    assert table.rows == points
    assert_array_equal(table.values, values)


@pytest.mark.parametrize("square", [True, False])
def test_serial_labels_over_whole_numbers_and_an_empty_diagonal(tmp_path, square):
    values = np.abs(np.subtract.outer(*[np.arange(6.0)] * 2)) + np.diag([np.nan] * 6)
    write_csv(tmp_path / "line.csv", Table(values, tuple("123456"), tuple("123456")))
    assert_array_equal(read_table(tmp_path / "line.csv", square=square).values, values)


def test_empty_text_is_an_empty_cell():
    assert csv_text(MixedTable.of(["x"], {"note": [""], "n": [2]})) == ",note,n\nx,,2\n"
