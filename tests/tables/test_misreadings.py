"""Cornell files and workbooks whose cells alone would mislead."""

import re
import zipfile
from itertools import product

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bellmds import BellmdsWarning, InputError, ca, ccm, pcoa
from bellmds.results.properties.privacy import identifies
from bellmds.tables import read_table, read_variables
from bellmds.tables.variables import Variable
from tests.support import WRONG_ANSWERS

PLOTS, TAXA = tuple(f"plot{k}" for k in range(1, 9)), tuple(f"taxon{k}" for k in range(1, 11))


def test_spare_names_belong_to_samples():
    with pytest.warns(BellmdsWarning, match="taken to begin with plot1"):
        table = read_table(WRONG_ANSWERS / "spare_names.cep")
    assert (table.rows, table.columns) == (PLOTS, TAXA)


def test_a_short_card_shows_that_the_species_names_run_on(saved):
    text = (WRONG_ANSWERS / "remark.cep").read_text().replace("plot1 ", "taxon11\nplot1 ")
    table = read_table(saved(text, "a.cep"))
    assert (table.rows, table.columns) == (PLOTS, (*TAXA, "taxon11"))


@pytest.mark.parametrize("remark", ["   pairs on a card", " = COUPLETS", ", per card"])
def test_a_remark_may_follow_the_count(saved, remark):
    text = (WRONG_ANSWERS / "remark.cep").read_text().replace("   pairs on a card", remark)
    table = read_table(saved(text, "a.cep"))
    assert (table.rows, table.columns, table.values[0, 0]) == (PLOTS, TAXA, 6)


def test_a_huge_species_number_is_refused():
    with pytest.raises(InputError, match="sample 1 has the species number 50000000"):
        read_table(WRONG_ANSWERS / "huge_species_number.cep")


def with_cell(folder, cell):
    """The workbook with other XML for its formulas."""
    path = folder / "book.xlsx"
    with (
        zipfile.ZipFile(WRONG_ANSWERS / "uncomputed_formula.xlsx") as old,
        zipfile.ZipFile(path, "w") as new,
    ):
        for name in old.namelist():
            text = re.sub(rb'<c (r="\w+") t="str"><f>[^<]*</f></c>', cell.encode(), old.read(name))
            if name == "xl/workbook.xml":
                text = re.sub(
                    rb"<calcPr[^>]*>|(?=</workbook>)", b'<calcPr fullCalcOnLoad="1"/>', text
                )
            new.writestr(name, text)
    return path


@pytest.mark.parametrize(
    "cell",
    [
        r'<c \1 t="str"><f>4+4</f></c>',
        r"<c \1><f>4+4</f><v/></c>",
        r'<c s="0" \1> <f t="shared" si="0"/> </c>',
        r"<c \1><f>4+4</f><v>0</v></c>",
    ],
)
def test_a_formula_without_a_saved_value_is_refused(cell, tmp_path):
    with pytest.raises(InputError, match="cell C2: the formula has never been computed"):
        read_table(with_cell(tmp_path, cell))


@pytest.mark.parametrize(
    ("cell", "value"),
    [(r"<c \1><f>4+4</f><v>8</v></c>", "8.0"), (r'<c \1 t="str"><f>""</f><v></v></c>', "nan")],
)
def test_a_saved_value_is_read(cell, value, tmp_path):
    assert str(read_table(with_cell(tmp_path, cell)).values[0, 1]) == value


def test_a_merged_value_holds_for_all_its_cells():
    use = read_variables(WRONG_ANSWERS / "merged_categories.xlsx")["Use"]
    assert [use.categories[int(code)] for code in use.values] == ["hay"] * 3 + ["pasture"] * 3


def test_a_merged_title_stays_a_title_and_hidden_lines_are_mentioned(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Survey of 1982"], ["site", "a", "b", "c"], ["x", 1, None, 3], ["y", 4, 5, 6]):
        book.active.append(row)
    book.active.merge_cells("A1:D1")
    book.active.merge_cells("B3:C3")
    book.active.row_dimensions[4].hidden = book.active.column_dimensions["D"].hidden = True
    book.save(tmp_path / "book.xlsx")
    with pytest.warns(BellmdsWarning, match=r"1 hidden row \(4\) and 1 hidden column \(D\)"):
        table = read_table(tmp_path / "book.xlsx")
    assert (table.columns, table.values.tolist()) == (("a", "b", "c"), [[1, 1, 3], [4, 5, 6]])


def test_a_column_of_frequencies_is_never_taken_for_a_factor():
    cells = pd.DataFrame(product("abc", "xy", "uv"), columns=["hair", "sex", "eye"])
    cells["Freq"] = [1, 2, 3, 1, 2, 2, 3, 1, 1, 3, 2, 1]
    with pytest.raises(InputError, match="use --counts Freq"):
        ccm.fit(cells, response="eye")
    with pytest.raises(InputError, match="Freq seems to count"):
        ca.fit(cells, multiple=True)
    people = pd.concat([cells, cells], ignore_index=True)  # of whom some are alike
    assert "Freq" in ccm.fit(people, response="eye").to_frame("importance").index


@pytest.mark.parametrize("metric", ["euclidean", "cityblock"])
def test_a_column_that_decides_the_distances_is_named(metric):
    sizes = pd.DataFrame(np.random.default_rng(0).random((20, 4)), columns=[*"abcd"])
    assert not any("decides" in one for one in pcoa.fit(sizes, metric=metric).warnings)
    sizes["c"] *= 1000
    assert "column c holds" in pcoa.fit(sizes, metric=metric).warnings[0]
    scaled = pcoa.fit(sizes, metric=metric, transform="standardise")
    assert not any("decides" in one for one in scaled.warnings)


def test_a_northing_is_no_identifier():
    metres = 6_675_161 + 137 * np.arange(20.0)
    assert identifies(Variable("account", metres))
    assert not any(identifies(Variable(name, metres)) for name in ("N", "UTM_north", "Northing"))
