"""Properties and groups on maps, and what a user chooses about a picture."""

import re
from dataclasses import dataclass

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.image import imread
from matplotlib.legend import Legend

from bellmds import InputError, ca, cca
from bellmds.reports.figures import save_figure
from bellmds.results.base import Result
from bellmds.results.properties.records import PointValues
from bellmds.show.plots.charts import Arrows, Chart, Ellipses, Lines, Points, Surface, map_chart
from bellmds.show.plots.choices import Choices, outlines
from bellmds.show.plots.series import ASIDE, BLACK, styles, with_shared_looks
from bellmds.tables.table import numbered
from tests.show.plots.test_drawing import assert_readable, cloud, drawn, names, texts
from tests.support import DATA, bellmds, reference

MEADOWS, DUNE = DATA / "dune_environment.csv", DATA / "dune_species.csv"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Given(Result):
    program = "given"


@pytest.fixture(scope="module")
def dune():
    at = np.array(reference("ordiellipse")["configuration"])
    plain = Given(labels=numbered(20), coordinates=at)
    return plain.with_properties(MEADOWS, groups="Management", permutations=99)


def legend(ax):
    rows = [ax.get_legend(), *(one for one in ax.artists if isinstance(one, Legend))]
    return [text.get_text() for row in rows for text in row.get_texts()]


def ellipses(result, outline):
    (chart,) = Choices(outline=outline).applied([result.charts()["map"]])
    return {one.name[-2:]: one for one in chart.layers if isinstance(one, Ellipses)}


@pytest.mark.parametrize(("outline", "case"), [("sd", "sd"), ("ellipse", "sd95")])
def test_drawn_ellipses_are_vegans(dune, outline, case):
    ax = drawn(dune.charts()["map"], choices=Choices(labels="none", outline=outline))
    expected = reference("ordiellipse")["cases"][case]["groups"].values()
    for patch, vegan in zip(ax.patches, expected, strict=True):
        offsets = patch.get_xy() - vegan["centre"]
        squares = (offsets @ np.linalg.inv(vegan["covariance"]) * offsets).sum(axis=1)
        np.testing.assert_allclose(np.sqrt(squares), vegan["scale"], rtol=1e-8)


def test_regions_of_the_means_have_vegans_shape_and_hotellings_size(dune):
    from scipy.stats import f

    for name, vegan in reference("ordiellipse")["cases"]["se95"]["groups"].items():
        ours, n = ellipses(dune, "confidence")[name], vegan["n"]
        squared_radius = 2 * (n - 1) / (n - 2) * f.ppf(0.95, 2, n - 2)
        expected = np.array(vegan["covariance"]) * squared_radius
        np.testing.assert_allclose(ours.covariances[0] * vegan["scale"] ** 2, expected)


@pytest.mark.parametrize("count", [3, 6, 30])
def test_regions_of_the_means_hold_the_true_mean(count):
    held = []
    for sample in np.random.default_rng(count).normal(size=(2000, count, 2)) @ [[2, 1], [0, 1]]:
        (region,) = outlines(Points(sample, heading="g"), "confidence")
        centre = region.centres[0]
        held.append(centre @ np.linalg.solve(region.covariances[0], centre) < -2 * np.log(0.05))
    assert np.mean(held) == pytest.approx(0.95, abs=0.015)  # three standard errors


def test_arrows_have_lengths_by_fit_and_all_is_in_the_legend(dune):
    chart = dune.charts()["map"]
    (arrows,) = (one for one in chart.layers if isinstance(one, Arrows))
    numbers = [one for one in dune.properties if one.direction is not None]
    expected = np.array([one.direction * np.sqrt(one.r_squared) for one in numbers])
    ratios = (arrows.tips - dune.coordinates.mean(axis=0)) / expected
    np.testing.assert_allclose(ratios, abs(ratios[0, 0]))
    ax = drawn(chart)
    assert {"A1", "Use: Pasture", "NM", "17"} <= set(texts(ax))
    kinds = ["properties (length √R²)", "property centroids", "hulls"]
    assert legend(ax) == ["Management:", "BF", "HF", "NM", "SF", *kinds]
    groups = ax.lines[:4]
    assert [len(one.get_xdata()) for one in groups] == [3, 5, 6, 6]
    assert (
        len({one.get_color() for one in groups}) == len({one.get_marker() for one in groups}) == 4
    )
    for line, hull in zip(groups, ax.patches, strict=True):
        assert {*map(tuple, hull.get_xy())} <= {*map(tuple, line.get_xydata())}


@pytest.mark.parametrize("dims", [1, 2])
@pytest.mark.parametrize("categories", [None, ("one", "pair", "unused", "rest")])
@pytest.mark.parametrize("outline", ["hull", "confidence"])
def test_small_groups_and_gaps_lose_no_point(dims, categories, outline):
    groups = PointValues(name="g", values=np.r_[0, 1, 1, 3, 3, 3, np.nan], categories=categories)
    result = Given(labels=tuple(names(7)), coordinates=cloud(7, dims), groups=groups)
    ax = drawn(result.charts()["map"], choices=Choices(outline=outline))
    assert sorted(texts(ax)) == names(7)
    assert "g: no value" in legend(ax)
    assert [one.get_ylabel() for one in ax.figure.axes[1:]] == ([] if categories else ["g"])


def test_tables_findings_and_method_tell_of_properties(dune):
    assert list(dune.tables()) == ["coordinates", "properties", "centroids"]
    assert dune.to_frame("properties").loc["A1", "r_squared"] == dune.properties[0].r_squared
    related, unrelated = dune.findings()[1:]
    assert related.startswith("The map is related to Moisture (R² = ")
    assert "Use" in unrelated
    assert "99 permutations" in dune.method()
    assert "too few to tell" in dune.with_properties(MEADOWS, permutations=9).findings()[1]


def test_a_kind_has_one_colour_in_all_charts():
    result = ca.fit(DUNE).with_properties(MEADOWS, groups="Use", permutations=0)
    seen = {}
    for chart in result.charts().values():
        for style in styles(chart):
            seen.setdefault(style.name, set()).add((style.colour, style.marker))
    kinds = [seen[name] for name in ("columns", "Use: Hayfield", "Use: Haypastu", "Use: Pasture")]
    assert [len(looks) for looks in kinds] == [1] * 4
    assert len({colour for looks in kinds for colour, _ in looks}) == 4


def test_series_side_by_side_never_share_a_look():
    layers = [Points(cloud(2), name=name) for name in "abcdefghij"]
    charts = {"1": map_chart("", *layers[:8]), "2": map_chart("", *layers[:3], *layers[7:])}
    for chart in with_shared_looks(charts).values():
        assert len({style.look for style in styles(chart)}) == len(chart.layers)


@pytest.mark.parametrize("kind", ["centroids", "stimuli"])
def test_the_few_are_named_in_a_crowd_on_a_small_figure(kind):
    few = [f"the {k}th" for k in range(12)]
    layers = Points(cloud(300), names(300), "crowd"), Points(cloud(12) * 0.7, few, kind)
    ax = drawn(map_chart("m", *layers, Arrows(cloud(2), ["A", "B"], "arrows")), (3.35, 3.1))
    assert {*few, "A", "B"} <= set(texts(ax))
    assert ax.get_legend().get_window_extent().height < 0.06 * ax.figure.bbox.height


@pytest.mark.parametrize(
    ("labels", "expected"),
    [("none", []), ("arrows, 17", ["17", "A1", "Manure", "Moisture"]), (["3", 4], ["3", "4"])],
)
def test_labels_choose_what_is_named(dune, labels, expected):
    assert sorted(texts(drawn(dune.charts()["map"], choices=Choices(labels=labels)))) == expected


@pytest.mark.parametrize(
    ("labels", "count"), [(None, 0), ("all", 3), ("point 1", 1), ("subjects", 3)]
)
def test_quiet_labels_are_written_on_request(labels, count):
    chart = map_chart("m", Points(cloud(3), names(3), "subjects", quiet=True))
    assert len(texts(drawn(chart, choices=Choices(labels=labels)))) == count


def test_size_and_title(dune, tmp_path):
    from matplotlib import pyplot

    ax = dune.plot(size="17x8cm", title="$x$", labels="none")
    assert (ax.get_title(), *ax.figure.get_size_inches() * 25.4) == pytest.approx(("$x$", 170, 80))
    with pytest.raises(InputError, match="size cannot be given with ax"):
        dune.plot(size="85mm", ax=ax)
    pyplot.close(ax.figure)
    save_figure(tmp_path / "a.png", [dune], choices=Choices("2in", labels="none"))
    assert imread(tmp_path / "a.png").shape[1] == 1200


def test_the_flags_reach_the_picture(tmp_path):
    flags = ["--size", "3in", "--title", "Dunes", "--labels", "A1", "--outline", "sd"]
    described = ["--properties", MEADOWS, "--groups", "Use", "--csv-table", "centroids"]
    files = ["--plot", tmp_path / "a.svg", "--csv", tmp_path / "a.csv"]
    bellmds("ca", DUNE, *flags, *described, *files)
    picture = (tmp_path / "a.svg").read_text()
    assert all(part in picture for part in ('width="216pt"', ">Dunes<", ">A1<", "one standard dev"))
    assert "Moisture" not in picture
    assert "Use: Pasture" in (tmp_path / "a.csv").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--size 85 --plot", "a width such as 85mm"),
        ("--size 5mm --plot", "from 40 to 1200 mm"),
        ("--size 85mm --html", "--size needs --plot"),
        ("--title A --json", "need --plot FILE or --html FILE"),
        ("--labels colums --plot", "nothing called 'colums'.*rows, columns.*Did you mean"),
    ],
)
def test_bad_choices(tmp_path, flags, message):
    outcome = bellmds("ca", DUNE, *flags.split(), tmp_path / "a.svg", code=2)
    assert re.search(message, outcome.stderr)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("leaves", [4, 3000])
def test_a_tree_names_the_leaves_that_fit(leaves):
    feet = np.c_[np.arange(leaves), np.zeros(leaves)]
    ticks = [*enumerate(names(leaves))]
    ax = drawn(Chart("t", [Lines(feet, feet + np.array([0, 1]))], ticks=ticks))
    assert len(ax.collections[0].get_segments()) == leaves
    shown = {int(one.get_position()[0]): one.get_text() for one in ax.get_xticklabels()}
    assert shown.items() <= set(ticks)
    assert len(shown) == 4 if leaves == 4 else "is labelled" in ax.get_xlabel()


@pytest.mark.parametrize(("axes", "inside"), [((1, 2), (0.98, 1)), ((2, 1), (1, 0.98))])
def test_a_surface_turns_with_the_plane_and_has_a_scale(axes, inside):
    across, up = np.linspace(0, 1, 5), np.linspace(0, 2, 3)
    ax = drawn(map_chart("s", Surface(across, up, np.tile(across, (3, 1)), "share")), axes=axes)
    assert ax.collections[0].get_paths()[-1].contains_point(inside)
    assert ax.figure.axes[1].get_ylabel() == "share"


@pytest.mark.parametrize(
    ("choices", "drawn_rows"),
    [
        (Choices(), range(75, 100)),
        (Choices(best="3"), range(97, 100)),
        (Choices(best="all"), range(100)),
        (Choices(best=1, labels="species,point 4"), [4, 99]),
    ],
)
def test_only_the_best_fitted_species_are_drawn(choices, drawn_rows):
    fits = np.r_[np.nan, 1:100]
    species = Points(cloud(100), names(100), "species", fits=fits)
    arrows = Arrows(cloud(100), names(100), "variables", np.ones(2), fits=fits)
    (chart,) = choices.applied([map_chart("m", species, arrows)])
    assert chart.layers[0].positions.tolist() == cloud(100)[drawn_rows].tolist()
    assert list(chart.layers[0].labels) == [f"point {k}" for k in drawn_rows]
    assert chart.layers[1].tips.shape == chart.layers[1].starts.shape == (len(drawn_rows), 2)
    assert ("best fitted of 100" in chart.layers[0].name) == (len(drawn_rows) < 100)


def test_no_colour_is_used_twice_and_species_are_grey_beside_groups():
    groups = [Points(cloud(3), name=f"g: {k}", heading="g") for k in range(30)]
    chart = map_chart("m", *groups, Points(cloud(9), name="species"))
    colours = [one.colour for one in styles(with_shared_looks({"map": chart})["map"])]
    assert len(set(colours)) == 31
    assert len(set(bytes.fromhex(colours[-1][1:]))) == 1


@pytest.mark.parametrize("heading", ["", "g"])
def test_a_region_has_the_colour_of_its_point(heading):
    at = cloud(4)
    points = [Points(at[k : k + 2], name=f"{k}", heading=heading) for k in (0, 2)]
    regions = Ellipses(at, np.tile(np.eye(2), (4, 1, 1)), name="all")
    ax = drawn(map_chart("m", regions, *points), choices=Choices(outline="none"))
    marks = {
        tuple(xy.round(6)): one.get_color() for one in ax.lines[:-2] for xy in one.get_xydata()
    }
    centres = [tuple(one.get_xy()[:90].mean(axis=0).round(6)) for one in ax.patches]
    assert dict(zip(centres, (to_hex(one.get_ec()) for one in ax.patches), strict=True)) == marks
    assert len(set(marks.values())) == (2 if heading else 4)


def test_centroids_labels_hide_no_sample():
    centroids = Points(cloud(8) * 0.4, [f"Substrate: kind {k}" for k in range(8)], "centroids")
    ax = drawn(map_chart("m", Points(cloud(120), name="samples"), centroids))
    assert len(texts(ax)) == 8
    assert_readable(ax, cloud(120))


def test_beside_groups_no_arrow_or_centroid_looks_like_one_more_group():
    result = cca.fit(DUNE, env=MEADOWS, terms="A1,Use", groups="Management")
    chart = next(iter(result.charts().values()))
    looks = {style.look for style in styles(chart) if not style.heading}
    assert looks == {ASIDE, BLACK}
