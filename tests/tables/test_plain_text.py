"""The compiled reader gives just what the careful one does."""

from fractions import Fraction

import numpy as np
import pytest

from bellmds.tables import grid, lines, read_table
from bellmds.tables.cells import Converter
from bellmds.tables.lines import joined
from bellmds.tables.options import Reading
from bellmds.tables.plain_text import plain_cells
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
    ("delimiter", "decimal"), [(",", None), ("\t", "."), (";", ","), (" ", None)]
)
def test_any_text_is_read_alike_or_handed_back(delimiter, decimal):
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
        if found := plain_cells(joined([line, ""]), 2, delimiter, Converter(decimal, codes)):
            taken += 1
            expected = Converter(decimal, codes).values([*split(line), *split("")])
            np.testing.assert_array_equal(found[0], expected, line)
            assert found[1].tolist() == [len(split(line)), len(split(""))]
    assert taken > 1000


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_whole_file_is_read_alike(saved, monkeypatch, end):
    rows = [f'"s {k}",{k / 7},NA,,-{k}e3' + ",0.25" * 20 for k in range(300)]
    rows[200] = rows[200].replace("s 200", 'say ""so"", 200')
    rows[100] = "# a remark\n" + rows[100].replace("s 100", "two\nlines")
    path = saved(end.join(["A title", ",".join(["", *(f"v{k}" for k in range(24))]), *rows]))
    careful = read_table(path)
    monkeypatch.setattr(grid, "COMPILED_FROM", 1)
    monkeypatch.setattr(grid, "_BLOCK_CELLS", 100)
    monkeypatch.setattr(lines, "LARGE", 1)
    compiled = read_table(path)
    assert (compiled.rows, compiled.columns) == (careful.rows, careful.columns)
    np.testing.assert_array_equal(compiled.values, careful.values)


@pytest.mark.parametrize("places", [[0, 1, 2], [1, 2, 3], [3, 0], []])
@pytest.mark.parametrize("replacement", ["b", "é", "two\nlines"])
def test_picked_lines_are_those_at_the_places(places, replacement):
    text = lines.Lines(b"a\nx\n\nd")
    text[1] = replacement
    assert lines.picked(text, places) == [["a", replacement, "", "d"][k] for k in places]
