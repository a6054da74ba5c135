"""Workbooks, NumPy arrays and Cornell files."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.spatial.distance import squareform

from bellmds import InputError
from bellmds.tables import read_table, read_variables
from tests.support import load

VOLES, DUNE = load("watervoles"), load("dune_species")


def assert_same(table, clean):
    assert (table.rows, table.columns) == (clean.rows, clean.columns)
    assert_array_equal(table.values, clean.values)


def test_a_sheet_by_name_or_number(workbook):
    path = workbook(voles=VOLES, dune=DUNE)
    assert_same(read_table(path, sheet="Dune"), DUNE)
    assert_same(read_table(path, sheet=1, square=True), VOLES)
    with pytest.raises(InputError, match="has the sheets voles, dune. Choose one with --sheet"):
        read_table(path)
    with pytest.raises(InputError, match="no sheet 'dunes'.*Did you mean dune"):
        read_table(path, sheet="dunes")


def test_empty_sheets_and_prose_do_not_count(workbook):
    table = read_table(workbook(about=[["Read me"], ["Counted in 1982"]], dune=DUNE, spare=[]))
    assert_same(table, DUNE)
    assert table.notes[0] == "worksheet dune"


def test_a_triangle_below_a_title_and_away_from_the_corner(workbook):
    rows = [[None, label, *VOLES.values[k, : k + 1]] for k, label in enumerate(VOLES.rows)]
    path = workbook(one=[[], ["Water voles"], [], [None, None, *VOLES.rows], *rows])
    assert_same(read_table(path, square=True), VOLES)


def test_typed_cells(workbook):
    rows = [["site", "pH", "wet"], [1.0, "6,5", True], [2, "#N/A", False], [3, 7, None]]
    variables = read_variables(workbook(one=rows))
    assert variables.rows == ("1", "2", "3")
    assert_array_equal(variables["pH"].values, [6.5, np.nan, 7])
    assert variables["wet"].categories == ("FALSE", "TRUE")


@pytest.mark.parametrize("decimal", [None, "point", "comma"])
def test_the_decimal_mark_does_not_touch_true_numbers(workbook, decimal):
    path = workbook(one=[[None, "x"], [1.5, 1.234]])
    assert read_table(path, decimal=decimal).values.tolist() == [[1.234]]


def test_a_formula_without_a_value_is_not_taken_as_missing(workbook):
    with pytest.raises(InputError, match="cell B3: the formula has never been computed"):
        read_table(workbook(one=[[None, "x"], ["a", 1], ["b", "=B2*2"]]))


def test_a_damaged_workbook(workbook, saved):
    with pytest.raises(InputError, match="not a readable workbook"):
        read_table(saved(workbook(one=DUNE).read_bytes()[:2000], "cut.xlsx"))


def test_a_workbook_that_unpacks_hugely_is_refused_unopened(workbook):
    path = workbook(one=DUNE)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/more.xml", "")
        archive.getinfo("xl/more.xml").file_size = 3_000_000_000
    with pytest.raises(InputError, match="unpacks to 3.0 GB and would need about 30 GB"):
        read_table(path)


def test_a_sheet_with_too_many_cells(workbook, monkeypatch):
    monkeypatch.setattr("bellmds.tables.formats.workbook.MOST_CELLS", 100)
    with pytest.raises(InputError, match="more than 100 cells"):
        read_table(workbook(one=DUNE))


def npy(array, **options):
    stream = io.BytesIO()
    np.save(stream, array, **options)
    return stream.getvalue()


@pytest.mark.parametrize("kind", [float, ">i4", np.uint8])
def test_an_array(saved, kind):
    table = read_table(saved(npy(np.asfortranarray(DUNE.values.astype(kind))), "dune.npy"))
    assert_array_equal(table.values, DUNE.values)
    assert not table.rows_labelled


def test_square_and_condensed_arrays(saved):
    assert_array_equal(
        read_table(saved(npy(VOLES.values), "a.npy"), square=True).values, VOLES.values
    )
    table = read_table(saved(npy(squareform(VOLES.values)), "a.npy"), square=True)
    assert_array_equal(np.nan_to_num(table.values), VOLES.values)


def claiming(shape):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        stream, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(np.array([{}]), allow_pickle=True), "pickled objects, which are never loaded"),
        (npy(np.ones((2, 2), complex)), "real numbers"),
        (npy(np.array([[1, np.inf]])), r"index \(0, 1\) is infinite"),
        (npy(np.ones((2, 2, 2))), "rows and columns"),
        (claiming((10**7, 10**7)), "would need about 1,600,000 GB"),
        (claiming((100, 100)), "too short"),
        (claiming((-1, 4)), "is not a table"),
        (npy(np.ones(3))[:20], "not a readable"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arrays(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(content, "bad.npy"))


def name_cards(names):
    return ["".join(f"{name:8}" for name in names[k : k + 10]) for k in range(0, len(names), 10)]


def condensed(head):
    cards = ["Dune meadows", *head]
    for sample, row in enumerate(DUNE.values, 1):
        couplets = [f"{k + 1:4}{10 * row[k]:3.0f}" for k in np.flatnonzero(row)]
        cards += [f"{sample:3}" + "".join(couplets[k : k + 5]) for k in range(0, len(couplets), 5)]
    return "\n".join([*cards, "  0", *name_cards(DUNE.columns), *name_cards(DUNE.rows)]) + "\n"


FORMAT = "(I3,5(I4,F3.1))"


@pytest.mark.parametrize("head", [[FORMAT, "5"], [FORMAT.ljust(68) + " 5"], [FORMAT]])
@pytest.mark.parametrize("name", ["dune.cep", "dune.spe"])
def test_cornell_condensed(saved, head, name):
    assert_same(read_table(saved(condensed(head).replace("\n", "\r\n"), name)), DUNE)


def test_cornell_full_format(saved):
    cards = ["Dune meadows", "(I3,20F2.0/3X,10F2.0)", "30"]
    for sample, row in [*enumerate(DUNE.values, 1), (0, np.zeros(30))]:
        digits = "".join(f"{value:2.0f}" for value in row)
        cards += [f"{sample:3}{digits[:40]}", f"   {digits[40:]}"]
    text = "\n".join([*cards, *name_cards(DUNE.columns), *name_cards(DUNE.rows)])
    assert_same(read_table(saved(text, "dune.cep")), DUNE)


SMALL = "Title\n(I2,2(I2,F3.0))\n2\n 1 1  5 2  1\n 3 2  7\n 0\n"


def test_cornell_names_that_are_absent_unused_or_repeated(saved):
    assert read_table(saved(SMALL, "a.cep")).rows == ("1", "3")
    table = read_table(saved(SMALL + "Poa     Poa     Carex\none     two     three\n", "a.cep"))
    assert (table.rows, table.columns) == (("one", "three"), ("Poa (1)", "Poa (2)", "Carex"))
    assert table.values.tolist() == [[5, 1, 0], [0, 7, 0]]
    assert "named but without cards, and left out: two" in table.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SMALL.replace("  7", "  x"), "card 5, columns 5-7"),
        (SMALL.replace(" 2  1", " 1  1"), "sample 1 has species 1 twice"),
        (SMALL.replace(" 2  1", "    1"), "no valid species number"),
        (SMALL.removesuffix(" 0\n"), "without the sample numbered 0"),
        (
            "T\n(I2,I12,F3.0)\n1\n 1999999999999  5\n 0\n",
            "sample 1 has the species number 999999999999",
        ),
    ],
)
def test_bad_cornell_files(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(text, "bad.cep"))


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(0, len(SMALL) - 1), st.sampled_from("09 -.\n(IFx")), max_size=3)
)
def test_a_mangled_cornell_file_gives_a_table_or_an_input_error(tmp_path_factory, changes):
    text = "".join(dict(changes).get(place, letter) for place, letter in enumerate(SMALL))
    path = tmp_path_factory.getbasetemp() / "mangled.cep"
    path.write_text(text)
    try:
        table = read_table(path)
    except InputError:
        return
    assert table.values.shape == (len(table.rows), len(table.columns))


def test_an_error_in_a_cell_is_no_empty_cell(tmp_path):
    book = openpyxl.Workbook()
    for row in (["site", "a", "b"], ["x", 1, "#DIV/0!"], ["y", 4, 5]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="#DIV/0!"):
        read_table(tmp_path / "book.xlsx", empty="zero")
