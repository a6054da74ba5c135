"""Picture files and the HTML report."""

import re
import subprocess
import sys
from base64 import b64decode
from dataclasses import dataclass
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from bellmds import BellmdsWarning, InputError
from bellmds.core.search import Start
from bellmds.reports.figures import chosen_charts, save_figure, scree_chart
from bellmds.reports.html import html_report
from bellmds.results import declared
from bellmds.results.base import Result
from bellmds.show.plots.charts import Points, graph_chart

ODD = '<script>"&$x$'


@dataclass(frozen=True)
class Step:
    iteration: int
    stress: float


@declared.result()
class Fitted(Result):
    program = "test"
    fit_measure = "stress"

    stress: float
    converged: bool = True
    starts: tuple = (Start(ODD, 0.125, 7, "minimum"),)
    history: tuple = tuple(Step(k, 1 / k) for k in range(1, 301))
    _hidden: int = 987654

    def charts(self):
        shepard = graph_chart("Shepard", "x", "y", Points(self.coordinates[:, [0, -1]]))
        return {**super().charts(), "shepard": shepard}


def fitted(dims, labels=("a", "b", ODD), **more):
    coordinates = np.random.default_rng(0).normal(size=(len(labels), dims))
    return Fitted(labels=tuple(labels), coordinates=coordinates, stress=1 / 2**dims, **more)


def svg_texts(content):
    return [node.text for node in ElementTree.fromstring(content).findall(".//{*}text")]


@pytest.mark.parametrize(("form", "magic"), [("png", b"PNG"), ("SVG", b"<svg"), ("pdf", b"%PDF")])
def test_files_are_reproducible_whatever_the_users_settings(tmp_path, form, magic):
    path = tmp_path / f"map.{form}"
    save_figure(path, [fitted(2)])
    first = path.read_bytes()
    with matplotlib.rc_context({"axes.grid": True, "font.family": "serif"}):
        save_figure(path, [fitted(2)])
    assert path.read_bytes() == first
    assert magic in first[:300]
    assert not re.search(rb"CreationDate|dc:date", first)
    assert list(tmp_path.iterdir()) == [path]


def test_saving_needs_no_pyplot(tmp_path):
    script = (
        "import sys, numpy as np; from bellmds.results import Result\n"
        "from bellmds.reports.figures import save_figure; Result.program = 'x'\n"
        "save_figure(sys.argv[1], [Result(labels=('a', 'b'), coordinates=np.eye(2))])\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "map.svg"], check=True)


@pytest.mark.parametrize(
    ("chart", "titles"),
    [
        (None, ["TEST\n2 dimensions", "TEST\n1 dimension", "Stress against dimension"]),
        ("shepard", ["Shepard\n2 dimensions", "Shepard\n1 dimension"]),
        ("scree", ["Stress against dimension"]),
    ],
)
def test_panels(chart, titles):
    assert [one.title for one in chosen_charts([fitted(2), fitted(1)], chart)] == titles


def test_all_charts():
    assert [one.title for one in chosen_charts([fitted(2)], "all")] == ["TEST", "Shepard"]
    assert len(chosen_charts([fitted(2), fitted(1)], "all")) == 5


def test_each_analysis_has_its_own_curve_of_fit():
    curves = scree_chart([fitted(dims) for dims in (2, 1, 2)]).layers
    assert [one.positions.tolist() for one in curves] == [[[1, 0.5], [2, 0.25]], [[2, 0.25]]]


def test_a_solution_without_the_plane_shows_its_first(tmp_path):
    save_figure(tmp_path / "map.svg", [fitted(3), fitted(2)], axes=(1, 3))
    texts = svg_texts((tmp_path / "map.svg").read_bytes())
    assert [texts.count(f"Dimension {k}") for k in (1, 2, 3)] == [2, 1, 1]
    assert texts.count(ODD) == 2


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.jpg", {}, "must end in .png"),
        ("a.png", {"chart": "nope"}, "one of 'map', 'shepard', 'all'"),
        ("a.png", {"chart": "scree"}, "different numbers of dimensions"),
        ("a.png", {"axes": (1, 3)}, "only 2 dimensions"),
        ("a.png", {"axes": (2, 1), "chart": "shepard"}, "not a map"),
        ("no/a.svg", {}, "cannot be written"),
    ],
)
def test_a_refusal_leaves_no_file(tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        save_figure(tmp_path / name, [fitted(2)], **options)
    assert not list(tmp_path.iterdir())


def test_letters_that_no_font_has_give_one_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("bellmds.show.plots.style._family_with", lambda letter: None)
    result = fitted(2, ["東京", "京都"])
    with pytest.warns(BellmdsWarning, match="No installed font has 京, 東, 都") as caught:
        save_figure(tmp_path / "map.pdf", [result])
        save_figure(tmp_path / "map.svg", [result])
    assert len(caught) == 1
    assert "東京" in svg_texts((tmp_path / "map.svg").read_bytes())


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.scripts = 0
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.scripts += tag == "script"
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts += [text] if text.strip() else []


def test_the_report_is_whole_self_contained_and_escaped():
    page = Page(html_report([fitted(2, warnings=(f"mind {ODD}",)), fitted(1)]))
    assert page.scripts == 2  # the data of the map with a plane, and the code
    assert all(link.startswith(("#", "data:")) for link in page.links)
    images = [b64decode(link.split(",")[1]) for link in page.links if link.startswith("data:image")]
    assert [ODD in svg_texts(image) for image in images] == [False, True, False, True, False]
    text = "|".join(page.texts)
    assert f"TEST placed 3 points in 2 dimensions.|The stress is 0.25.|mind {ODD}|" in text
    assert "Points|3|Stress|0.2500|Converged|yes" in text
    assert f"|1|{ODD}|0.1250|7|minimum" in text
    assert "987654" not in text


def test_long_tables_are_cut_with_a_statement():
    page = Page(html_report([fitted(31, [f"p{k}" for k in range(201)])]))
    assert any("first 200 of 201 rows and the first 30 of 31 columns" in t for t in page.texts)
    assert {"p199", "p200", "dim 30", "dim 31"} & set(page.texts) == {"p199", "dim 30"}
