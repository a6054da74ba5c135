"""The files were written by xlwt and odfpy."""

from pathlib import Path

import pytest

from bellmds import InputError
from bellmds.tables import read_table
from tests.jobs import DUNE

BOOKS = Path(__file__).parent / "workbooks"


@pytest.mark.parametrize("name", ["dune.xls", "dune.ods"])
def test_a_workbook_gives_what_its_csv_gives(name):
    found, expected = read_table(BOOKS / name), read_table(DUNE)
    assert (found.rows, found.columns) == (expected.rows, expected.columns)
    assert found.values.tolist() == expected.values.tolist()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("uncomputed.xls", "cell D4: the formula has no value"),
        ("uncomputed.ods", "cell D4: the formula has no value"),
        ("error.xls", "row 3, column 3: expected a number, but found '#"),
    ],
)
def test_a_formula_without_a_value_never_becomes_zero(name, message):
    with pytest.raises(InputError, match=message):
        read_table(BOOKS / name, empty="zero")


def test_merged_repeated_and_computed_cells():
    assert read_table(BOOKS / "merged.ods").values.tolist() == [[1, 1, 7], [3, 4, 7], [5, 6, 2]]
