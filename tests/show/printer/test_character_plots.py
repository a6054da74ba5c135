import io
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from bellmds.show.printer.listing import Listing
from bellmds.show.printer.plots import Marks, plot, plot_key, plot_planes, plot_symbols

CORNER = np.array([[0.0, 0], [3, 0], [0, 2]])


def planes(positions, symbols="X", labels=None, width=132, **options):
    listing = Listing(io.StringIO(), "kyst", width=width)
    plot_planes(listing, "map", Marks(np.array(positions), symbols, labels), **options)
    return listing.stream.getvalue()


def framed(text):
    """The lines from the top of the frame to the bottom, and the numbers under it."""
    lines = text.split("\n")
    top, bottom = (k for k, line in enumerate(lines) if re.fullmatch(r" +\+[-+]{30,}\+", line))
    return lines[top : bottom + 1], lines[bottom + 1]


def find(lines, symbol):
    return next((row, line.index(symbol)) for row, line in enumerate(lines) if symbol in line)


@pytest.mark.parametrize("width", [72, 80, 132])
@pytest.mark.parametrize("scale", [1e-85, 1, 1e85])
def test_a_map_has_equal_scales_on_paper(width, scale):
    lines, _ = framed(planes(CORNER * scale, list("ABC"), width=width))
    a, b, c = (find(lines, symbol) for symbol in "ABC")
    assert (a[0], a[1]) == (b[0], c[1])
    inches_across, inches_up = (b[1] - a[1]) / 10, (a[0] - c[0]) / 6
    assert inches_up == pytest.approx(inches_across * 2 / 3, abs=1 / 6)


def test_points_stand_at_their_ticks():
    lines, numbers = framed(planes(CORNER, list("ABC")))
    assert lines[find(lines, "C")[0]].split()[:2][0] == "2"
    column = find(lines, "B")[1]
    assert (lines[-1][column], numbers[column - 1 : column + 2].strip()) == ("+", "3")


def test_ticks_far_from_the_origin_differ():
    _, numbers = framed(planes(CORNER + 1e6))
    assert "1000003" in numbers.split()


def test_overprinted_points_are_listed():
    text = planes([[0, 0], [1e-17, 0], [1, 1]], list("ABC"), ["one", "Two", "three"])
    assert "".join(framed(text)[0]).count("*") == 1
    assert re.search(r"NEAR \(0, 0\): one, Two\n", text)


def test_planes_and_the_line():
    assert planes(np.eye(4)).count("PLOT OF") == 6
    assert planes(np.eye(4), every_plane=False).count("PLOT OF") == 3
    lines, _ = framed(planes([[1.0], [2], [4]], list("ABC")))
    assert len({find(lines, symbol)[0] for symbol in "ABC"}) == 1


def test_missing_points_are_left_out():
    assert "".join(framed(planes([[0, 1], [np.nan, 2], [3, 1]]))[0]).count("X") == 2
    assert "X" not in "".join(framed(planes([[np.nan, 2]]))[0])


def test_key():
    listing = Listing(io.StringIO(), "kyst")
    plot_key(listing, Marks(CORNER, plot_symbols(3, 8), ["one", "two", "three"]))
    assert listing.stream.getvalue().split()[-6:] == ["9", "one", "A", "two", "B", "three"]


@settings(max_examples=150)
@given(
    arrays(float, (4, 2), elements=st.floats(-1e300, 1e300)),
    st.sampled_from([72, 80, 132]),
    st.booleans(),
)
def test_any_values_give_a_straight_frame_that_holds_every_point(positions, width, is_map):
    listing = Listing(io.StringIO(), "kyst", width=width)
    plot(listing, "p", "a", "b", Marks(positions, "X", list("wxyz")), is_map=is_map)
    text = listing.stream.getvalue()
    lines, _ = framed(text)
    assert len(set(map(len, lines))) == 1
    overprinted = re.findall(r"[:,]\s([wxyz])\b", text)
    assert "".join(lines).count("X") + len(overprinted) == 4
