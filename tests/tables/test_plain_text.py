"""The fast readers give just what the careful one does."""

from fractions import Fraction
from unittest.mock import Mock

import numpy as np
import pytest

from bellmds.tables import blocks, lines, plain_text, read_table
from bellmds.tables.cells import Converter
from bellmds.tables.lines import joined
from bellmds.tables.options import Reading
from bellmds.tables.plain_text import plain_cells
from bellmds.tables.short_cells import short_cells
from bellmds.tables.text import text_source


def test_numbers_are_rounded_as_python_rounds_them():
    random = np.random.default_rng(0)
    floats = random.normal(size=20_000) * 10.0 ** random.integers(-30, 30, 20_000)
    cells = [form.format(x) for x in floats.tolist() for form in ("{!r}", "{:.17e}", "{:.6g}")]
    for x in random.uniform(1, 10, 3000).tolist():  # as near to a tie as 18 digits come
        tie = (Fraction(x) + Fraction(np.nextafter(x, 99))) / 2
        cells += [f"{int(tie * 10**17) + step}e-17" for step in (0, 1)]
    cells += [
        "9007199254740993",
        "1e23",
        "-0",
        "5e-324",
        "1.7976931348623157e308",
        "0." + "0" * 30 + "1",
        "1" * 25,
    ]
    values, widths = plain_cells(joined([",".join(cells)]), 1, ",", Converter())
    assert widths.tolist() == [len(cells)]
    assert values.tobytes() == np.array([float(cell) for cell in cells]).tobytes()


@pytest.mark.parametrize(
    ("read", "delimiter", "decimal"),
    [
        (plain_cells, " ", None),
        *(
            (read, *marks)
            for read in (plain_cells, short_cells)
            for marks in ((",", None), ("\t", "."), (";", ","))
        ),
    ],
)
def test_any_text_is_read_alike_or_handed_back(read, delimiter, decimal):
    random, taken, codes = np.random.default_rng(1), 0, ["-9", "X"]
    pieces = [
        *"0123456789" * 2,
        *'..,-+eE_" \t\xa0é\x0cd',
        "NA",
        "inf",
        "none",
        "X",
        "p",
        "-9",
        '"a b"',
        *[delimiter] * 9,
    ]
    split = text_source("", "", "", Reading(delimiter=delimiter)).split
    for _ in range(3000):
        line = "".join(random.choice(pieces, random.integers(12))) + f"{delimiter}1234567" * 9
        if found := read(joined([line, ""]), 2, delimiter, Converter(decimal, codes)):
            taken += 1
            expected = Converter(decimal, codes).values([*split(line), *split("")])
            np.testing.assert_array_equal(found[0], expected, line)
            assert found[1].tolist() == [len(split(line)), len(split(""))]
    assert taken > 1000


def test_short_cells_that_share_a_slot_keep_their_own_values():
    numbers = np.random.default_rng(0).integers(-9000, 9000, 200_000) / 100
    values, _ = short_cells(joined([",".join(map(str, numbers.tolist()))]), 1, ",", Converter())
    np.testing.assert_array_equal(values, numbers)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("read", [plain_cells, short_cells])
def test_a_whole_file_is_read_alike(saved, monkeypatch, end, read):
    rows = [f'"s {k}",{k / 7},NA,,-{k}e3' + ",0.25" * 20 for k in range(300)]
    rows[200] = rows[200].replace("s 200", 'say ""so"", 200')
    rows[100] = "# a remark\n" + rows[100].replace("s 100", "two\nlines")
    path = saved(end.join(["A title", ",".join(["", *(f"v{k}" for k in range(24))]), *rows]))
    careful = read_table(path)
    spy = Mock(wraps=read)
    monkeypatch.setattr(blocks if read is short_cells else plain_text, read.__name__, spy)
    monkeypatch.setattr(blocks, "SHORT_FROM", 1)
    monkeypatch.setattr(blocks, "COMPILED_FROM", 1)
    monkeypatch.setattr(blocks, "_MOST_SHORT", np.inf if read is short_cells else 0)
    monkeypatch.setattr(blocks, "BLOCK_CELLS", 400)
    monkeypatch.setattr(lines, "LARGE", 1)
    compiled = read_table(path)
    assert spy.call_count > 3
    assert (compiled.rows, compiled.columns) == (careful.rows, careful.columns)
    np.testing.assert_array_equal(compiled.values, careful.values)


@pytest.mark.parametrize("places", [[0, 1, 2], [1, 2, 3], [3, 0], []])
@pytest.mark.parametrize("replacement", ["b", "é", "two\nlines"])
def test_picked_lines_are_those_at_the_places(places, replacement):
    text = lines.Lines(b"a\nx\n\nd")
    text[1] = replacement
    assert lines.picked(text, places) == [["a", replacement, "", "d"][k] for k in places]


@pytest.mark.parametrize("as_lines", [list, lambda rows: lines.Lines("\n".join(rows).encode())])
def test_first_cells_are_cut_as_whole_lines_are_or_handed_back(as_lines):
    random, taken = np.random.default_rng(0), 0
    split = text_source("", "", "", Reading(delimiter=",")).split
    for _ in range(2000):
        rows = ["".join(random.choice([*'a ,,"', '"b"'], random.integers(6))) for _ in range(2)]
        if (cells := lines.first_cells(as_lines(rows), [1, 0], ",")) is not None:
            taken += 1
            assert [one.strip() for one in cells] == [split(row)[0].strip() for row in rows[::-1]]
    assert taken > 500
