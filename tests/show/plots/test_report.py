"""What a report says, and its interactive map in a browser."""

import json
import re
import shutil
import subprocess
from base64 import b64encode
from dataclasses import dataclass
from hashlib import sha256
from html import unescape
from pathlib import Path

import numpy as np
import pytest

import bellmds as package
from bellmds.reports.html import html_report
from bellmds.results import declared
from bellmds.results.base import Result, ResultWithoutMap
from bellmds.results.properties.records import PointValues, Property
from bellmds.tables.table import MixedTable
from tests.jobs import JOBS
from tests.show.plots.test_figures import Page
from tests.support import DATA, bellmds

ODD = '</script><!--<img src=x> "&'


@pytest.fixture
def without_pictures(monkeypatch):
    monkeypatch.setattr("bellmds.reports.html._image", lambda *_, **__: "<img>")


@pytest.mark.usefixtures("without_pictures")
def test_a_report_opens_with_findings_and_ends_with_the_method(tmp_path):
    flags = ["--metric", "bray", "--transform=sqrt", "--drop-empty"]
    described = ["--properties", DATA / "dune_environment.csv"]
    bellmds("pcoa", *flags, DATA / "dune_species.csv", *described, "--html", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    order = [
        "<h1>PCOA report: dune_species.csv",
        "Distance: Bray-Curtis.",
        "The map shows 20 points in 2 dimensions, from their Bray-Curtis dissimilarities",
        "The map is related to Moisture",
        '<ul class="warnings">',
        "<figure",
        "<summary>Properties",
        "<summary>Principal coordinates",
        "by principal coordinates analysis",
        f"bellmds {package.__version__}, by the command <code>bellmds pcoa dune_species.csv "
        "--metric bray --transform sqrt --drop-empty --properties dune_environment.csv</code>",
        "Biometrika 53",
    ]
    places = [page.index(part) for part in order]
    assert places == sorted(places)
    assert str(DATA) not in page


@pytest.mark.parametrize(
    ("name", "figure"),
    [
        ("mdscal", lambda r: f"stress of {r.stress:.3f}"),
        ("pcoa", lambda r: f"{r.vaf:.1%} of the variation"),
        ("gaussian", lambda r: f"{1 - r.deviance / r.null_deviance:.1%} of the deviance"),
        ("unfold", lambda r: f"p = {r.p_value:.3f}"),
        ("polyfac", lambda r: f"{r.column_labels[r.r_squared.argmax()]} best"),
        ("biplot", lambda r: "Management best"),
        ("procrustes", lambda r: "correlation of 1.000"),
        ("distances", lambda r: f"({r.distances.max():.4g})"),
    ],
)
def test_findings_and_method_of_a_loaded_result(tmp_path, name, figure):
    bellmds(name, *JOBS[name], "--json", tmp_path / "r.json")
    (result,) = package.load(tmp_path / "r.json")
    assert figure(result) in " ".join(result.findings())
    text, _, references = result.method().partition("\n\n")
    assert not re.search(r"\bnan\b|None", text)
    assert all(year in references for year in re.findall(r"[a-z] (19\d\d)", text))


@declared.result("clusters")
class Clusters(ResultWithoutMap):
    @declared.derived(declared.table("verdicts"))
    def verdicts(self):
        return MixedTable.of(("a", "b"), {"verdict": (ODD, "no"), "share": (0.5, None)})


def test_a_result_without_a_map_shows_its_words():
    result = Clusters(labels=("a", "b", ODD))
    text = "|".join(Page(html_report(result)).texts)
    assert f"Verdicts|verdict|share|a|{ODD}|0.50000|b|no|–" in text
    assert "CLUSTERS analysed 3 objects." in result._repr_html_()
    with pytest.raises(package.InputError, match="has no picture"):
        result.plot()


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Cloud(Result):
    program = "cloud"


def test_a_notebook_shows_the_summary_and_the_map():
    page = Page(Cloud(labels=("a", "b"), coordinates=np.eye(2), warnings=(ODD,))._repr_html_())
    assert "CLOUD placed 2 points in 2 dimensions." in page.texts
    assert f" {ODD}" in page.texts
    assert [link[:18] for link in page.links] == ["data:image/svg+xml"]


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """What use_map.js finds on the report of 10,000 points, of which the odd one lies apart."""
    browser = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    at = np.random.default_rng(0).normal(size=(10_000, 3))
    at[0] = [6, 5, -7]
    fit = {"points": len(at), "r_squared": 1.0, "p_value": None, "permutations": 0}
    result = Cloud(
        labels=(ODD, *(f"site {k}" for k in range(1, len(at)))),
        coordinates=at,
        groups=PointValues(name=ODD, values=1.0 * (at[:, 0] > 0), categories=("west", ODD)),
        properties=(Property(name="height", values=at[:, 2], direction=np.eye(3)[2], **fit),),
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bellmds.reports.html._image", lambda *_, **__: "")
        page = html_report(result)
    driver = Path(__file__).with_name("use_map.js").read_text()
    allowed = f"script-src 'sha256-{b64encode(sha256(driver.encode()).digest()).decode()}'"
    page = page.replace("script-src", allowed).replace("</body>", f"<script>{driver}</script>")
    folder = tmp_path_factory.mktemp("browser")
    (folder / "report.html").write_text(page, encoding="utf-8")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--window-size=1100,1000"]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += [f"--user-data-dir={folder / 'profile'}", "--dump-dom"]
    command = [browser, *flags, (folder / "report.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    found = json.loads(unescape(re.search(r'<pre id="seen">(.*)</pre>', dom, re.DOTALL)[1]))
    assert "error" not in found
    return found


def test_pointing_shows_a_label_as_text(seen):
    assert seen["tip"].splitlines() == [ODD, "points", "6, 5", f"{ODD}: {ODD}", "height: -7"]
    assert seen["tipOverNothing"] is False
    assert f"west{ODD}" in seen["key"]
    assert seen["images"] == 0


def test_searching_counts_and_names(seen):
    assert (seen["count"], seen["firstWritten"]) == ("11 found", "site 999")


def test_zooming_keeps_the_place_and_brings_labels(seen):
    assert seen["inView"] == {"before": 10_001, "reset": 10_001}
    assert seen["drift"] < 1
    assert seen["written"]["before"] == 1  # the arrow's
    assert seen["written"]["zoomed"] > 10
    assert seen["dragged"] == [30, -20]


def test_the_plane_and_the_colours_can_be_chosen(seen):
    assert seen["tipInOtherPlane"].splitlines()[2] == "6, -7"
    assert seen["pixels"] == {"group": [213, 94, 0], "height": [68, 1, 84], "none": [0, 114, 178]}
