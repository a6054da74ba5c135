import io

import numpy as np
import pytest

from bellmds.core.search import Start
from bellmds.show.printer.listing import PAGE_LINES, Listing, Verbatim
from bellmds.show.printer.numbers import fortran, significant
from bellmds.show.printer.sections import print_starts


def printed(write, **options):
    listing = Listing(io.StringIO(), "kyst", **options)
    listing.title = "a title"
    write(listing)
    return listing.stream.getvalue()


def matrix(values, labels=None, **options):
    labels = labels or [f"p{k}" for k in range(len(values))]
    return printed(lambda listing: listing.matrix("m", np.array(values), labels), **options)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.0234, ".023"),
        (-0.5, "-.500"),
        (-1e-9, ".000"),
        (10.05, "10.050"),
        (-1.5e85, "-1.500E+85"),
        (np.nan, "--"),
        (-np.inf, "-INF"),
    ],
)
def test_fortran_numbers(value, text):
    assert fortran(value) == text


def test_significant_digits():
    assert [significant(v) for v in (0.25, -0.0, 1e-85, 100.5)] == [".25", "0", "1E-85", "100.5"]


def test_each_page_has_a_form_feed_a_heading_and_the_tables_header():
    pages = matrix(np.ones((150, 2))).split("\f")
    assert len(pages) == 3
    for number, page in enumerate(pages, 1):
        lines = page.splitlines()
        assert len(lines) <= PAGE_LINES
        assert lines[0].split() == ["KYST", "A", "TITLE", "PAGE", str(number)]
        assert len(lines[0]) == 132
        assert ["POINT", "LABEL", "1", "2"] in [line.split() for line in lines[:5]]


def test_asa_is_the_same_listing_with_carriage_control():
    plain, asa = (matrix(np.ones((70, 2)), asa=flag) for flag in (False, True))
    lines = asa.splitlines()
    assert [line[1:] for line in lines] == plain.replace("\f", "").splitlines()
    assert [line[0] for line in lines] == ["1" if "PAGE" in line else " " for line in lines]


@pytest.mark.parametrize("width", [72, 80, 132])
@pytest.mark.parametrize("stem", ["p", "long" * 50])
def test_a_wide_table_wraps_with_every_number_whole(width, stem):
    values = np.random.default_rng(0).normal(size=(70, 25)).round(3) * 1000
    text = matrix(values, [f"{stem}{k}" for k in range(70)], width=width)
    rows = [[] for _ in values]
    for line in text.replace("\f", "").splitlines():
        assert len(line) <= width
        if (tokens := line.split()) and tokens[0].isdigit():
            assert tokens[1].endswith(str(int(tokens[0]) - 1))
            rows[int(tokens[0]) - 1] += map(float, tokens[2:])
    np.testing.assert_allclose(rows, values, atol=5e-4)


@pytest.mark.parametrize("scale", [1e-85, 1e-6, 1, 1e85])
def test_a_matrix_keeps_its_digits_in_any_unit(scale):
    tokens = matrix([[1.234 * scale, -2.5 * scale]]).split()[-2:]
    np.testing.assert_allclose(np.array(tokens, dtype=float) / scale, [1.234, -2.5], rtol=5e-3)


def test_rounding_noise_prints_as_zero():
    assert matrix([[1e-16, -2e-17]]).split()[-2:] == [".000", ".000"]


def test_an_empty_matrix_prints_its_header():
    assert matrix(np.empty((0, 2))).split()[-4:] == ["POINT", "LABEL", "1", "2"]


def test_only_labels_keep_their_case_and_no_text_breaks_the_page():
    def write(listing):
        listing.title = "one\ftwo"
        listing.value("best point", Verbatim("Le\nHavre"))
        listing.value("converged", np.True_)
        listing.value("stress", 0.5, 2)
        listing.solution(1)

    heading, _, *lines = printed(write).split("\n")
    assert "ONE TWO" in heading
    assert lines[:3] == ["BEST POINT = Le Havre", "CONVERGED = YES", "STRESS = .50"]
    assert "SOLUTION IN 1 DIMENSION" in lines


def test_settings_and_warnings_fit_the_width():
    def write(listing):
        listing.settings({f"name{k}": k / 8 for k in range(30)})
        listing.warnings(["word " * 50])

    text = printed(write, width=80)
    assert max(map(len, text.splitlines())) <= 80
    assert all(f"NAME{k} = {significant(k / 8)}" in text for k in range(30))
    assert text.count("WORD") == 50


def test_table_of_starts():
    starts = [Start("classical", 0.1, 7, "minimum"), Start("random", 0.2, 9, "minimum")]
    assert printed(lambda listing: print_starts(listing, starts[:1], 0, "stress")) == ""
    text = printed(lambda listing: print_starts(listing, starts, 0, "stress"))
    assert "2 RANDOM .200000 9 MINIMUM THE BEST SOLUTION WAS NOT" in " ".join(text.split())


@pytest.mark.parametrize("rows", [3, 20, 54])
def test_a_table_that_fits_on_a_page_is_not_split(rows):
    for lines_above in range(PAGE_LINES):

        def write(listing, lines_above=lines_above):
            for _ in range(lines_above):
                listing.line("text")
            listing.matrix("the table", np.ones((rows, 2)), [f"p{k}" for k in range(rows)])

        pages = printed(write).split("\f")
        assert "THE TABLE" in pages[-1] and pages[-1].count("1.000") == 2 * rows
        assert all(len(page.splitlines()) <= PAGE_LINES for page in pages)
        assert len(pages) == 1 or lines_above + rows + 4 > PAGE_LINES - 2
