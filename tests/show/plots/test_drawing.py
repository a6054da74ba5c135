from itertools import combinations, pairwise

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy.spatial import ConvexHull

from bellmds import InputError
from bellmds.core.progress import showing_progress
from bellmds.show.plots.charts import (
    Arrows,
    Bars,
    Curve,
    Ellipses,
    Hull,
    Points,
    Surface,
    Texts,
    Ticks,
    graph_chart,
    map_chart,
)
from bellmds.show.plots.choices import Choices
from bellmds.show.plots.drawing import draw, render


def cloud(count, dims=2):
    return np.random.default_rng(count).normal(size=(count, dims))


def names(count):
    return [f"point {k}" for k in range(count)]


def drawn(chart, inches=(6.4, 5.6), **options):
    figure = Figure(inches, layout="constrained")
    canvas = FigureCanvasAgg(figure)
    ax = draw(chart, ax=figure.add_subplot(), **options)
    canvas.draw()
    return ax


def texts(ax):
    return [text.get_text() for text in ax.texts if text.get_text()]


def assert_readable(ax, positions):
    boxes = [Text.get_window_extent(text).padded(-0.5) for text in ax.texts if text.get_text()]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    for box in boxes:
        assert not box.count_contains(ax.transData.transform(positions))
        assert ax.bbox.count_contains(box.corners()) == 4


@pytest.mark.parametrize("scale", [1e-85, 1, 1e85])
def test_a_map_has_equal_scales(scale):
    ax = drawn(map_chart("m", Points(cloud(9) * [5, 1] * scale, names(9))))
    origin, corner = ax.transData.transform([[0, 0], [scale, scale]])
    across, up = corner - origin
    assert across == pytest.approx(up, rel=1e-3)
    assert across > 10
    assert len(texts(ax)) == 9


def test_a_cluster_is_fully_labelled_with_leaders():
    positions = cloud(24)
    positions[:7] *= 0.03
    ax = drawn(map_chart("m", Points(positions, names(24))))
    assert sorted(texts(ax)) == sorted(names(24))
    assert len(ax.collections[0].get_segments()) > 3
    assert all(t.get_position() == tuple(positions[int(t.get_text()[6:])]) for t in ax.texts)
    assert_readable(ax, positions)


@pytest.mark.parametrize("dims", [1, 2])
def test_of_many_labels_those_that_fit_are_shown_and_counted(dims, capsys):
    positions = cloud(400, dims)
    ax = drawn(map_chart("m", Points(positions, names(400))))
    assert len(texts(ax)) > 30 and set(texts(ax)) < set(names(400))
    with showing_progress():
        picture = render([map_chart("m", Points(positions, names(400)))], "svg", (1, 2), Choices())
    assert f"no room for {400 - picture.count(b'>point ')} labels" in capsys.readouterr().err
    assert_readable(ax, np.pad(positions, ((0, 0), (2 - dims, 0))))


def test_one_dimension_is_a_line():
    ax = drawn(map_chart("m", Points(cloud(20, 1), names(20))))
    assert ax.lines[0].get_xydata().tolist() == [[0, value] for value in cloud(20, 1).ravel()]
    assert sorted(texts(ax)) == sorted(names(20))


def test_axes_pick_the_plane():
    ax = drawn(map_chart("m", Points(cloud(5, 3)), axis_names="abc"), axes=(3, 1))
    assert ax.lines[0].get_xydata().tolist() == cloud(5, 3)[:, [2, 0]].tolist()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("c", "a")


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ((1, 3), "axes 1 and 3 cannot be drawn: the map has only 2 dimensions"),
        ((0, 1), "at least 1"),
        ((2, 2), "two different"),
        ((1.5, 2), "whole number"),
        (2, "two numbers"),
    ],
)
def test_axes_that_do_not_exist(axes, message):
    with pytest.raises(InputError, match=message):
        draw(map_chart("m", Points(cloud(5))), axes=axes)


@pytest.mark.filterwarnings("error")
def test_text_is_drawn_letter_for_letter():
    odd = [r"$\nosuch$", "a_b^c", "<b>&", "Αθήνα", "Москва"]
    points = Points(cloud(6), [*odd, "a\x01b"], "_first")
    ax = drawn(map_chart(odd[0], points, Arrows(cloud(1), name=odd[0]), axis_names=odd))
    assert sorted(texts(ax)) == sorted([*odd, "a b"])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_first", odd[0]]
    bars = drawn(graph_chart("g", "x", "y", Bars(np.arange(5.0), odd)))
    assert [text.get_text() for text in bars.get_xticklabels()] == odd


@pytest.mark.parametrize("dims", [1, 3])
@pytest.mark.parametrize("count", [0, 1, 4])
def test_every_layer_with_missing_rows(dims, count):
    at = np.vstack([cloud(count, dims), np.full((1, dims), np.nan)])
    labels = [*names(count), "missing"]
    ax = drawn(
        map_chart(
            "m",
            Points(at, labels, "points"),
            Ellipses(at, np.tile(np.eye(dims) / 99, (count + 1, 1, 1)), name="points"),
            Arrows(2 * at, labels, "arrows", tails=at),
            Curve(-at, "curve", "curves", marked=True),
            Ticks(-at, [""] * (count + 1), "curves"),
        )
    )
    assert sorted(texts(ax)) == sorted(2 * names(count) + ["curve"] * bool(count))


def test_an_ellipse_holds_its_share():
    covariance = np.array([[4, 0, 1.5], [0, 9, 0], [1.5, 0, 1]])
    ax = drawn(map_chart("m", Ellipses(np.ones((1, 3)), covariance[None], 0.9)), axes=(3, 1))
    sample = np.random.default_rng(0).multivariate_normal(np.ones(3), covariance, 20_000)
    inside = ax.patches[0].get_path().contains_points(sample[:, [2, 0]])
    assert inside.mean() == pytest.approx(0.9, abs=0.01)


def test_a_huge_cloud_is_rasterised_and_keeps_its_outlier():
    positions = np.vstack([cloud(250_000), [[30, 30]]])
    (marks,) = drawn(graph_chart("g", "x", "y", Points(positions))).lines
    assert marks.get_rasterized()
    assert len(marks.get_xdata()) < 100_000
    assert marks.get_xdata().max() == 30


def test_without_an_axes_pyplot_makes_one():
    ax = draw(map_chart("m", Points(np.zeros((3, 2)), names(3))))
    assert ax is pyplot.gca()
    assert len(texts(ax)) == 3
    pyplot.close(ax.figure)


def test_names_on_the_upright_axis_are_all_written_and_apart():
    chart = graph_chart(
        "g", "x", "", Points(np.c_[cloud(160, 1), :160]), up_ticks=[*enumerate(names(160))]
    )
    ax = draw(chart)
    boxes = [one.get_window_extent().padded(-2) for one in ax.get_yticklabels()]
    assert [one.get_text() for one in ax.get_yticklabels()] == names(160)
    assert not any(one.overlaps(other) for one, other in pairwise(boxes))
    pyplot.close(ax.figure)


def test_a_diagram_has_its_texts_in_place_and_no_frame():
    words = Texts(np.array([[0.5, 0.25]]), ["two\nlines"], "a")
    ax = drawn(map_chart("v", Hull(cloud(9), "a"), Hull(cloud(8), "b"), words, framed=False))
    assert [(one.get_text(), one.get_position()) for one in ax.texts] == [
        ("two\nlines", (0.5, 0.25))
    ]
    assert not ax.axison and ax.get_legend() is None


def test_a_hull_has_the_corners_that_scipy_finds():
    (patch,) = drawn(map_chart("m", Hull(at := cloud(50)))).patches
    assert {*map(tuple, patch.get_xy())} == {*map(tuple, at[ConvexHull(at).vertices])}


def test_contour_lines_bear_their_values_also_under_a_map_of_three_dimensions():
    steps = np.linspace(0, 1, 9)
    lines = Surface(steps, steps, np.tile(10 * steps, (9, 1)), "depth", as_lines=True)
    chart = map_chart("m", Points(cloud(3, 3) / 9), lines)
    ax = drawn(chart)
    assert len(ax.texts) > 2
    assert all(float(t.get_text()) == pytest.approx(10 * t.get_position()[0]) for t in ax.texts)
    assert not drawn(chart, axes=(1, 3)).texts
