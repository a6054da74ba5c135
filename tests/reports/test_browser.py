"""The report as a reader uses it, in Chromium: by mouse, keyboard and touch, and on paper."""

import io
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from bellmds.reports.html import html_report
from bellmds.results import Result, declared
from bellmds.results.properties.charts import with_outside_variables
from bellmds.results.properties.records import PointValues, Property
from bellmds.show.plots.charts import Points, Surface, map_chart
from bellmds.show.plots.choices import Choices
from bellmds.show.plots.series import with_shared_looks
from bellmds.tables.table import Table

ODD = '</script><!--<img src=x> "&'
NAMES = (ODD, "Côte", "Côte Nord", "twin A", "twin B", *(f"site {k}" for k in range(5, 10_000)))
AT = np.random.default_rng(0).normal(size=(len(NAMES), 3))
AT[:5] = [[6, 5, -7], [-6, 5, 0], [-5.95, 5, 0], [6, -5, 0], [6, -5, 0]]
FLAGS = "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
FLAGS += "--disable-component-update --disable-sync"


@declared.result("survey")
class Survey(Result):
    @declared.derived(declared.table("wide"))
    def wide(self):
        values = 1000.0 + np.arange(20 * 25).reshape(20, 25)
        return Table(values, NAMES[5:25], tuple(f"Attribute{k}" for k in range(25)))

    def charts(self):
        steps, species = np.linspace(-3, 3, 5), Points(AT[:2] / 2, ["oak", "ash"], "species")
        lines = Surface(steps, steps, np.tile(steps, (5, 1)), "depth", as_lines=True)
        chart = map_chart(
            "The survey",
            Points(self.coordinates, self.labels),
            species,
            lines,
            caption="Near is alike.",
        )
        return with_shared_looks(with_outside_variables({"map": chart}, self))


def survey(count):
    at, fit = AT[:count], {"points": count, "r_squared": 0.365, "p_value": 0.02, "permutations": 99}
    values = [152321.0 + k + np.arange(count) for k in range(10)]
    return Survey(
        labels=NAMES[:count],
        coordinates=at,
        groups=PointValues(name="side", values=1.0 * (at[:, 0] > 0), categories=("west", ODD)),
        properties=tuple(
            Property(name=f"v{k}", values=own, direction=np.eye(3)[k % 3], **fit)
            for k, own in enumerate(values)
        ),
    )


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """A function that opens a report in a new window."""
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    path, errors = tmp_path_factory.mktemp("browser") / "report.html", []

    def open_report(count=300, window=None, **options):
        path.write_text(html_report(survey(count), **options), encoding="utf-8")
        window = window or {"viewport": {"width": 1100, "height": 900}}
        page = browser.new_context(**window).new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(path.as_uri())
        page.locator(".stage > svg").scroll_into_view_if_needed()
        return page

    with playwright.sync_playwright() as driver, pytest.MonkeyPatch.context() as patch:
        patch.setattr("bellmds.reports.html.figure_tag", lambda *_: "")
        browser = driver.chromium.launch(executable_path=chromium, args=FLAGS.split())
        yield open_report
        browser.close()
    assert errors == []


@pytest.fixture(scope="module")
def shared_page(opened):
    return opened()


@pytest.fixture
def page(shared_page):
    shared_page.reload()
    shared_page.locator(".stage > svg").scroll_into_view_if_needed()
    return shared_page


def place(page, label):
    """Where a point is in the window, once the map has been drawn."""
    return np.array(
        page.evaluate(
            """async (label) => {
                await new Promise(requestAnimationFrame);
                const point = maps[0].points.find((one) => one.label === label);
                const box = maps[0].svg.getBoundingClientRect();
                return [box.left + point.x, box.top + point.y];
            }""",
            label,
        )
    )


def tip(page):
    return page.locator(".tip:visible > *").all_text_contents()


def words(page):
    return page.locator(".stage text").all_text_contents()


def saved(page, name):
    with page.expect_download() as download:
        page.locator(name).first.dispatch_event("click")
    return download.value.path().read_bytes()


def test_a_copied_table_keeps_its_headings_over_their_columns(page):
    table = page.locator("table").first
    table.scroll_into_view_if_needed()
    first, last = (
        one.bounding_box() for one in (table.locator("th").first, table.locator("td").last)
    )
    page.mouse.move(first["x"] + 2, first["y"] + 8)
    page.mouse.down()
    page.mouse.move(last["x"] + last["width"] - 2, last["y"] + 8)
    page.mouse.up()
    page.keyboard.press("Control+c")
    page.evaluate("element('div', document.body, {id: 'paste', contentEditable: true}).focus()")
    page.keyboard.press("Control+v")
    header, row = (
        page.locator("#paste tr").nth(k).locator("> *").all_inner_texts() for k in (0, 1)
    )
    pasted = dict(zip(header, row, strict=True))
    assert (pasted["R²"], pasted["p"]) == ("0.3650", "0.020")


def test_the_current_view_and_whole_tables_can_be_saved(page):
    page.get_by_label("Up").select_option(index=2)
    picture = ElementTree.fromstring(saved(page, "text=Save SVG"))
    texts = {node.text for node in picture.findall(".//{*}text")}
    assert {"The survey", "Dimension 3", "side:", "west", ODD, "species"} <= texts
    image = Image.open(io.BytesIO(saved(page, "text=Save PNG"))).convert("RGB")
    assert image.height == 3 * int(picture.get("height"))
    assert (133, 133, 133) in {colour for _, colour in image.getcolors(10**6)}  # the species
    table = pd.read_csv(io.BytesIO(saved(page, "a[download='coordinates.csv']")), index_col=0)
    assert tuple(table.index) == NAMES[:300]
    np.testing.assert_allclose(table[["dim1", "dim2", "dim3"]], AT[:300])


def test_paper_has_every_number_of_every_table_and_the_current_view(page, tmp_path):
    reader = shutil.which("pdftotext") or pytest.skip("pdftotext is not installed")
    page.get_by_label("Across").select_option(index=2)
    tables = page.locator("table").count()
    page.pdf(path=tmp_path / "a.pdf", format="A4", margin=dict.fromkeys(["left", "right"], "1cm"))
    text = subprocess.check_output([reader, tmp_path / "a.pdf", "-"], text=True)
    assert {str(number) for number in range(1000, 1500)} <= set(text.split())
    assert "Dimension 3" in text and "Dimension 1" not in text and "Zoom in" not in text
    assert (
        page.locator("table").count() == tables and not page.get_by_text("Attribute9").is_visible()
    )


def test_a_tooltip_has_every_value_unrounded_and_every_point_under_the_pointer(page):
    page.mouse.move(*place(page, ODD) + 3)
    values = [f"v{k}: {152321 + k}" for k in range(10)]
    assert tip(page) == [ODD, "points at 6, 5", f"side: {ODD}", *values]
    assert page.locator("img").count() == 0
    page.mouse.move(*place(page, "twin A"))
    assert {"twin A", "v0: 152324", "twin B", "v0: 152325"} <= set(tip(page))
    page.mouse.move(*place(page, "twin A") - 40)
    assert tip(page) == []


def test_the_keyboard_moves_and_reads_the_map(page):
    page.locator(".stage > svg").focus()
    before = place(page, "oak")
    page.keyboard.press("ArrowLeft")
    assert place(page, "oak") - before == pytest.approx([40, 0])
    page.keyboard.press("n")
    first = tip(page)[0]
    page.keyboard.press("n")
    assert (first, tip(page)[0]) == ("Côte", "Côte Nord")
    gap = np.linalg.norm(place(page, "oak") - place(page, "ash"))
    page.keyboard.press("+")
    assert np.linalg.norm(place(page, "oak") - place(page, "ash")) == pytest.approx(1.6 * gap)


def test_after_a_drag_the_wheel_scrolls_the_page_and_with_ctrl_zooms(page):
    start = place(page, "oak")
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*start + np.array([30, -20]))
    page.mouse.up()
    assert place(page, "oak") - start == pytest.approx([30, -20], abs=0.1)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    assert place(page, "oak") - start == pytest.approx([30, -20], abs=1)
    assert page.evaluate("maps[0].zoom") > 1
    top = page.evaluate("scrollY")
    page.mouse.wheel(0, 100)
    while page.evaluate("new Promise(requestAnimationFrame).then(() => scrollY)") == top:
        assert page.evaluate("performance.now()") < 60_000


def test_on_a_phone_fingers_move_and_zoom_the_map_and_tooltips_stay_on_the_screen(opened):
    size = {"width": 360, "height": 640}
    page = opened(window={"viewport": size, "has_touch": True, "is_mobile": True})
    session = page.context.new_cdp_session(page)

    def touch(*steps):
        for kind, fingers in zip(["Start", "Move", "End"], [*steps, []], strict=True):
            points = [{"x": x, "y": y, "id": k} for k, (x, y) in enumerate(fingers)]
            session.send(
                "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points}
            )

    for label in (ODD, "Côte", "twin A"):
        page.touchscreen.tap(*place(page, label))
        box = page.locator(".tip").bounding_box()
        assert label in tip(page)
        assert 0 <= box["x"] <= 360 - box["width"] and 0 <= box["y"] <= 640 - box["height"]
    x, y = place(page, "oak")
    touch([(x, y)], [(x, y + 40)])
    assert place(page, "oak") == pytest.approx([x, y + 40], abs=1)
    touch([(x - 20, y), (x + 20, y)], [(x - 40, y), (x + 40, y)])
    assert page.evaluate("maps[0].zoom") == pytest.approx(2, rel=0.05)


def test_search_leads_to_the_point_and_keeps_it(page):
    page.get_by_label("Find a label").fill("cote")
    assert page.locator("output").inner_text() == "2 found, 1 exact"
    page.mouse.move(*place(page, "Côte Nord"))
    assert tip(page)[0] == "Côte"
    for _ in range(6):
        page.get_by_text("Zoom in").dispatch_event("click")
    place(page, "Côte")
    assert tip(page)[0] == "Côte" and "Côte Nord" in words(page)
    page.get_by_label("Find a label").fill("twin")
    page.keyboard.press("Enter")
    assert tip(page)[0] == "twin B"


def test_an_arrow_is_named_beyond_its_tip(page):
    box = page.locator(".stage text", has_text="v1").bounding_box()  # which points upwards
    assert box["y"] + box["height"] / 2 < place(page, "v1")[1] - 5


def test_kinds_are_switched_off_and_the_frame_has_the_shape_of_the_map(page):
    assert {"oak", "v0", "depth"} <= set(words(page))
    for kind in ("species", "properties", "depth"):
        page.get_by_label(re.compile(f"^ ?{kind}")).uncheck()
    assert not {"oak", "species", "v0", "depth"} & set(words(page))
    across = place(page, ODD)[0] - place(page, "Côte")[0]
    assert across > 0.8 * page.evaluate("maps[0].room[0]")


def test_flags_reach_a_map_of_ten_thousand_points(opened):
    page = opened(10_000, axes=(3, 1), choices=Choices(title=""))
    page.mouse.move(*place(page, ODD))
    assert tip(page)[1] == "points at -7, 6"
    assert "The survey" not in words(page) and not page.locator("h1").count()
    assert not any(word.startswith("site") for word in words(page))
    page.get_by_label("Colour by").select_option("v0")
    assert "v0: 152321 to 162320" in words(page)
    page.evaluate("maps[0].magnify(200)")
    place(page, ODD)
    assert any(word.startswith("site") for word in words(page))
