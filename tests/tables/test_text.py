"""Rectangular text files as people and spreadsheets save them."""

import re
import unicodedata

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from bellmds import BellmdsWarning, InputError
from bellmds.tables import read_table, read_variables
from tests.support import data_path, load

CLEAN = ",Höhe,pH,Zahl\nZürich,1200,6.5,3\nGenève,375,7.25,0\nBern,540,-0.5,12\n"
VALUES = [[1200, 6.5, 3], [375, 7.25, 0], [540, -0.5, 12]]


def each_line(change, text=CLEAN):
    return "".join(change(line) + "\n" for line in text.splitlines())


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "blanks": CLEAN.replace(",", "   "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas and blanks": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "thousands by points": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "thousands by blanks": CLEAN.replace("1200", "1\u202f200"),
    "minus sign": CLEAN.replace("-", "−"),
    "exponents": CLEAN.replace("1200", "1.2D+03").replace("540", "5.4e2"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "all quoted": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "padded": CLEAN.replace(",", " , "),
    "lined up by tabs": CLEAN.replace(",", ",\t"),
    "named corner": "town" + CLEAN,
    "short header": CLEAN[1:],
    "labels last": each_line(lambda line: ",".join(line.split(",", 1)[::-1]), "town" + CLEAN),
    "trailing commas": each_line(lambda line: line + ",,"),
    "empty first column": each_line(lambda line: "," + line),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "dos end": CLEAN + "\x1a",
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n\n,,,\n"),
    "title": "Swiss towns\n" + CLEAN,
    "padded title": "Swiss towns,,,\nYear,2020,,\n,,,\n" + CLEAN,
    "title with commas": "Towns, lakes, rivers, hills\n\ntown" + CLEAN,
    "title of three words": "Three Swiss towns\n" + CLEAN.replace(",", " "),
    "comments": "# made by hand\n" + CLEAN.replace("Bern", "# checked\nBern"),
    "footnote": CLEAN + "\nSource: an atlas,,,\n",
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16")},
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_table(saved, form):
    table = read_table(saved(FORMS[form]))
    assert (table.rows, table.columns) == (("Zürich", "Genève", "Bern"), ("Höhe", "pH", "Zahl"))
    assert_array_equal(table.values, VALUES)


def test_the_notes_say_how_the_file_was_read(saved):
    text = "Swiss towns\n" + FORMS["decimal commas"].replace("540", "")
    assert read_table(saved(text.encode("utf-16"))).notes == (
        "UTF-16LE text, semicolon-separated",
        "decimal commas",
        'the title "Swiss towns" passed over',
        "a header, row labels",
        "3 rows by 3 columns",
        "1 value missing",
    )


@pytest.mark.parametrize(
    "spelling", ["", " ", "NA", "n/a", "NaN", "#N/A", "null", "None", ".", "-", "?", "missing"]
)
@pytest.mark.parametrize("form", ["clean", "decimal commas"])
def test_spellings_of_missing(saved, form, spelling):
    values = read_table(saved(FORMS[form].replace("375", spelling))).values
    assert np.argwhere(np.isnan(values)).tolist() == [[1, 0]]


@pytest.mark.parametrize(("cell", "code"), [("-99.0", -99), ("n.d.", "n.d."), ("-9", ["x", "-9"])])
def test_missing_codes(saved, cell, code):
    assert np.isnan(read_table(saved(CLEAN.replace("375", cell)), missing_code=code).values[1, 0])


@pytest.mark.parametrize("name", ["dune_species", "fruit_ranks", "party_pairs"])
@pytest.mark.parametrize("corner", [",", "site,", "meadow,", ""])
def test_labels_that_are_numbers(saved, name, corner):
    table = read_table(saved(corner + data_path(name).read_text()[1:]))
    assert (table.rows, table.columns) == (load(name).rows, load(name).columns)
    assert_array_equal(table.values, load(name).values)


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("labels", [True, False])
@pytest.mark.parametrize("title", ["", "Mayflies of the Meaudret\n"])
@pytest.mark.parametrize("delimiter", ", ")
def test_with_and_without_header_and_labels(saved, header, labels, title, delimiter):
    lines = data_path("meaudret_species").read_text().splitlines()[not header :]
    text = "\n".join(delimiter.join(line.split(",")[not labels :]) for line in lines)
    table = read_table(saved(title + text))
    assert (table.columns_labelled, table.rows_labelled) == (header, labels)
    assert_array_equal(table.values, load("meaudret_species").values)


@pytest.mark.parametrize(
    ("text", "rows", "columns"),
    [
        ("Some of these\n1.5 2.5\n", ("1",), ("1", "2")),
        ("x\n1.5\n2.5\n", ("1", "2"), ("x",)),
        ("1.5\n2.5\n", ("1", "2"), ("1",)),
        ("Title\nx\n1.5\n2.5\n", ("1", "2"), ("x",)),
        ("a,1.5\nb,2.5\n", ("a", "b"), ("1",)),
        ("x\na 1.5\nb 2.5\n", ("a", "b"), ("x",)),
        ("Title\nname,x\na,1.5\nb,2.5\n", ("a", "b"), ("x",)),
        (",x,y\nNA,1.5,2.5\n", ("NA",), ("x", "y")),
        ("1.5,2.5\n", ("1",), ("1", "2")),
        ("id,1990\n7,1.5\n9,2.5\n", ("7", "9"), ("1990",)),
        (',x\n"a\nb",1.5\n"c, ""d""",2.5\n', ("a\nb", 'c, "d"'), ("x",)),
        (",x\n007,1.5\n1_2,2.5\n", ("007", "1_2"), ("x",)),
    ],
)
def test_the_smallest_tables(saved, text, rows, columns):
    table = read_table(saved(text))
    assert (table.rows, table.columns) == (rows, columns)
    assert table.values.ravel().tolist() == [1.5, 2.5]


RISING = "".join(f"{1990 + 2 * k},{k % 3},{k % 2}\n" for k in range(6))


@pytest.mark.parametrize(
    ("content", "flag", "keywords", "first_row"),
    [
        ("\ta\tb\nx\t1,200\t5\n", "--decimal", {"decimal": "point"}, [1200, 5]),
        ("\ta\tb\nx\t1,200\t5\n", "--decimal", {"decimal": "comma"}, [1.2, 5]),
        (";a;b\nx;1.200;5\n", "--decimal", {"decimal": ","}, [1200, 5]),
        ("year,a,b\n" + RISING, "--row-labels", {"row_labels": True}, [0, 0]),
        ("year,a,b\n" + RISING, "--no-row-labels", {"row_labels": False}, [1990, 0, 0]),
        ("x,1,2,3,4,5\ny,5,3,1,2,4\n", "--header", {"header": True}, [5, 3, 1, 2, 4]),
        ("x,1,2,3,4,5\ny,5,3,1,2,4\n", "--no-header", {"header": False}, [1, 2, 3, 4, 5]),
        (",1.5,2\n3,4,5\n", "--no-header", {"header": False}, [np.nan, 1.5, 2]),
        (",1.5,2\n3,4,5\n", "--header", {"header": True}, [4, 5]),
        ("name,a,b\nunit,cm,kg\nx,1,2\n", "--skip", {"skip": 1}, [1, 2]),
        ("x,y\n1,4\n2,4\n3,0\n4,1\n5,9\n", "--no-row-labels", {"row_labels": False}, [1, 4]),
        (":a:b\nx:1:2\n", "--delimiter", {"delimiter": ":"}, [1, 2]),
        (",a,b\nx,1,nd\ny,2,3\n", "--missing-code", {"missing_code": "nd"}, [1, np.nan]),
        (",a\nМосква,1\n".encode("cp1251"), "--encoding", {"encoding": "cp1251"}, [1]),
    ],
)
def test_an_ambiguity_names_the_flag_that_settles_it(saved, content, flag, keywords, first_row):
    path = saved(content)
    with pytest.raises(InputError, match=flag):
        read_table(path)
    assert_array_equal(read_table(path, **keywords).values[0], first_row)


@pytest.mark.parametrize("encoding", ["cp1252", "cp1250", "utf-16-le"])
def test_an_encoding_is_never_guessed(saved, encoding):
    path = saved(CLEAN.replace("è", "é").encode(encoding))
    with pytest.raises(InputError, match="--encoding, such as cp1252"):
        read_table(path)
    assert read_table(path, encoding=encoding).rows == ("Zürich", "Genéve", "Bern")


@pytest.mark.parametrize(("end", "inner"), [("\r", "\n"), ("\r\n", "\n"), ("\n", "\r")])
def test_a_quoted_label_may_hold_another_kind_of_break_than_ends_the_lines(saved, end, inner):
    lines = [f'site,"oak{inner}tree",ash', f'"the{inner}wood",1,2', "field,3,5", ""]
    table = read_table(saved(end.join(lines).encode()))
    assert [label.split() for label in table.columns] == [["oak", "tree"], ["ash"]]
    assert table.values.tolist() == [[1, 2], [3, 5]]


def test_a_row_of_totals_is_left_out(saved):
    with pytest.warns(BellmdsWarning, match="the row Total holds totals"):
        assert "Total" not in read_table(saved(CLEAN + "Total,2115,13.25,15\n")).rows


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("375", "37o"), "line 3, column 2: expected a number, but found '37o'"),
        (CLEAN.replace("375", "3_75"), "found '3_75'"),
        (CLEAN.replace("375", "-inf"), "line 3, column 2: the value '-inf' is infinite"),
        (CLEAN.replace("375", "1e999"), "is infinite"),
        (CLEAN.replace("375,", ""), "line 3: 2 values, where the header names 3"),
        (CLEAN.replace("7.25", "7,25"), "line 3: 4 values, where the header names 3"),
        (CLEAN.replace(",", ";").replace("6.5", "6,5"), "one decimal mark"),
        (CLEAN.replace("Bern", "Zürich"), "more than once: Zürich"),
        (CLEAN.replace("Bern", ""), "line 4: the row has no label"),
        (CLEAN.replace("pH", ""), "line 1, column 3: the column has no name"),
        (CLEAN.replace("Bern", '"Bern'), "line 4: a quotation mark is never closed"),
        ("a,1,2,3\nb,4,5\nc,6,7,8\n", "line 2: 2 values, where the other rows have 3"),
        ("a,1,2\nb,4,5,6\nc,6,7,8\nd,1,1,1\n", "line 1: 2 values"),
        ("1.5,2.x,3.5\n4,5,6\n7,8,9\n", "found '2.x'"),
        (CLEAN.encode().replace(b"Bern", b"B\xe9rn"), "line 4: the text is not UTF-8"),
        (",a,b\n", "no data"),
        ("\n \n", "no data"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "a picture"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "not a readable workbook"),
        (b"\x1f\x8b\x08", "compressed"),
    ],
)
def test_faults_are_named_and_never_misread(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(content))


@pytest.mark.parametrize(
    "keywords",
    [{"delimiter": "ab"}, {"decimal": ";"}, {"skip": -1}, {"layout": "x"}, {"encoding": "hex"}],
)
def test_bad_options(saved, keywords):
    with pytest.raises(InputError, match=next(iter(keywords))):
        read_table(saved(CLEAN), **keywords)


def test_an_absent_file(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_table(tmp_path / "absent.csv")


def test_a_ragged_file_too_large_for_memory_is_refused(saved, monkeypatch):
    monkeypatch.setenv("BELLMDS_MEMORY_GB", "0.01")
    with pytest.raises(InputError, match="would need about .* GB"):
        read_table(saved("1,1\n" * 2000 + "1," * 2000))


PIECES = ["", "1", "0", "2", "3.5", "a", "b", "NA", '"', " ", "#", "1,5", "-", "id", "\r", "é"]


@settings(max_examples=300)
@given(
    st.lists(st.lists(st.sampled_from(PIECES), max_size=5), max_size=7), st.sampled_from(",; \t")
)
def test_any_text_gives_a_table_or_an_input_error(tmp_path_factory, rows, delimiter):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join(map(delimiter.join, rows)), encoding="utf-8")
    for read in (read_table, read_variables, lambda path: read_table(path, square=True)):
        try:
            table = read(path)
        except InputError:
            continue
        if hasattr(table, "values"):
            assert table.values.shape == (len(table.rows), len(table.columns))
            assert not np.isinf(table.values).any()


@pytest.mark.parametrize("cell", ["true", "false", "[3]", "{}", "3],[4"])
def test_a_word_among_many_plain_lines_is_no_number(saved, cell):
    lines = [f"s{k};{k}.5;{cell if k == 25 else 2}" for k in range(40)]
    with pytest.raises(InputError, match="line 27"):
        read_table(saved("\n".join(["site;a;b", *lines])))
