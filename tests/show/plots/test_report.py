"""What a report says."""

import json
import re
from dataclasses import dataclass

import numpy as np
import pytest

import bellmds as package
from bellmds import permanova
from bellmds.reports.html import html_report
from bellmds.reports.live_map import live_map
from bellmds.results import declared
from bellmds.results.base import Result, ResultWithoutMap
from bellmds.show.plots.choices import Choices
from bellmds.tables.table import MixedTable
from tests.jobs import DUNE, JOBS, MEADOWS
from tests.show.plots.test_figures import Page
from tests.support import DATA, bellmds

ODD = '</script><!--<img src=x> "&'


@pytest.fixture
def without_pictures(monkeypatch):
    monkeypatch.setattr("bellmds.reports.html.figure_tag", lambda *_, **__: "<figure>")


@pytest.mark.usefixtures("without_pictures")
def test_a_report_opens_with_findings_and_ends_with_the_method(tmp_path):
    flags = ["--metric", "bray", "--transform=sqrt", "--drop-empty"]
    described = ["--properties", DATA / "dune_environment.csv"]
    bellmds("pcoa", *flags, DATA / "dune_species.csv", *described, "--html", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    order = [
        "<h1>PCOA report: dune_species.csv",
        "The map is related to Moisture",
        '<ul class="warnings">',
        "<figure",
        "<summary>How well each property fits",
        "<summary>Principal coordinates",
        "by principal coordinates analysis",
        f"bellmds {package.__version__}, by the command <code>bellmds pcoa dune_species.csv "
        "--metric bray --transform sqrt --drop-empty --properties dune_environment.csv</code>",
        "Biometrika 53",
        "Read dune_species.csv",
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
    assert f"Verdicts|name|verdict|share|a|{ODD}|0.5000|b|no|–" in text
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


def test_groups_that_are_no_properties_keep_their_names_and_outlines():
    result = permanova.fit(DUNE, metric="bray", env=MEADOWS, terms="Use", permutations=0)
    (chart, *_) = Choices().applied(list(result.charts().values()))
    text = live_map(chart, chart, result, (1, 2), Choices())
    layers = json.loads(text.partition(">")[2].removesuffix("</script>"))["layers"]
    assert [one["type"] for one in layers] == ["Points"] * 3 + ["Hull"] * 3
    assert [one["rows"] for one in layers] == [None] * 6  # so the legend has each by its name
