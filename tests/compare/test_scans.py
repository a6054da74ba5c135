"""Printouts that came through a scanner. Those in `scans` are ours, as tesseract 5.3 read them."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from bellmds.core.programs import PROGRAMS
from tests.compare.outputs import compared, conclusions, document, listing, named, outputs_of
from tests.support import DECKS, bellmds

SCANS = Path(__file__).with_name("scans")
DRAWN = [(p, f) for p in ("kyst", "indscal") for f in ("courier300", "dejavu200", "dejavu300")]
DECK_OF = {"kyst": DECKS / "congressmen.kyst", "indscal": DECKS / "mayflies.indscal"}


def scan(name):
    return (SCANS / f"{name}.txt").read_text(encoding="utf-8")


@pytest.mark.parametrize(("program", "font"), DRAWN)
def test_a_true_scan_is_not_different_and_a_changed_one_names_its_point(program, font):
    made = outputs_of("run", DECK_OF[program])
    for other in (made["json"], made["output"]):
        for step in (1, -1):
            assert not named(compared(*[scan(f"{program}_{font}"), other][::step]), "different")
            report = compared(*[scan(f"{program}_{font}_changed"), other][::step], dims=3)
            worst = [one.worst for one in report.findings if one.verdict == "different"]
            assert worst == [("THOMPSON",) if program == "kyst" else ("Bsp",)], report
            assert conclusions(report) == ["moved points"]


def test_what_is_in_doubt_is_listed_and_once_it_is_mended_the_scan_is_the_same():
    text = scan("kyst_courier300")
    report = compared(text, document("kyst"), dims=3)
    assert report.verdict == "incomplete"
    assert "old: page 2, line 37 (THOMPSON): '-661' agrees if it is .661" in str(report)
    mended = text.replace("-661", ".661").replace("-O51", ".051")
    assert compared(mended, document("kyst"), dims=3).same
    assert compared(mended, document("kyst")).verdict == "incomplete"  # two solutions lack pages


def test_no_sign_or_first_digit_of_a_scan_can_be_changed_unseen():
    text = scan("kyst_dejavu300")
    text = text[: text.index("HISTORY")] + text[text.index("MINIMUM") :]
    text = re.sub(r"(?<= )-(?=\d{3})", ".", text).replace("- ", "-.").replace("-..", "-.")
    assert compared(text, document("kyst"), dims=3).same
    for at in np.ndindex(15, 3):
        changed = document("kyst")
        row = changed["solutions"][0]["coordinates"][at[0]]
        row[at[1]] = -row[at[1]] if at[0] % 2 else row[at[1]] + 0.9
        assert not compared(text, changed, dims=3).same


def test_a_column_that_has_lost_every_point_and_a_minus_that_has_strayed():
    text = re.sub(r"(?m)^(.* [A-Z]{3,} +\S+ +)(-?)\.", r"\1- ", listing("kyst"), count=15)
    assert "THOMPSON" in str(report := compared(text, document("kyst"), dims=3))
    assert report.verdict == "incomplete" and "agrees if it is .661" in str(report)
    assert retyped(r"\.750 +-\.847", ".750- .847").verdict == "incomplete"
    assert "'-397' agrees if it is -.397" in str(retyped(r"\.477 +-\.397", "477-397"))
    assert re.search(r"agrees if it is\s+.477 -.397 .155", str(retyped(r"\.477 +-\.397", "#")))


def test_a_misread_history_decides_nothing_but_another_history_does():
    assert retyped(r"(?<= 11    )\.030", ".930").same
    assert retyped(r" 11    \.030", " ll    .730").same
    assert retyped(r"(?<= 11    )\.030", ".730").verdict == "different"  # in no scan
    report = compared(listing("kyst").replace("  .030", "  ,040"), document("kyst"), dims=3)
    assert named(report, "different") == {"history"}


def test_a_scan_never_passes_with_a_table_lost_or_its_labels_exchanged():
    made = outputs_of("run", DECK_OF["indscal"])
    text = made["output"].replace(".7663", ",7663")
    assert compared(text, made["json"]).same
    for changed in (
        text.replace("SOURCE WEIGHTS", "SOVRGE WEI6HT5", 1),
        text.replace("Eda", "@@@", 1).replace("Bsp", "Eda", 1).replace("@@@", "Bsp"),
        re.sub(".*Rhi.*", "", text, count=1),
    ):
        assert compared(changed, made["json"]).verdict == "incomplete"


@pytest.fixture
def page(tmp_path):
    """The drawing of a configuration."""
    from matplotlib.font_manager import findfont
    from PIL import ExifTags, Image, ImageDraw, ImageFont

    text = listing("kyst")
    text = text[text.index("\nFINAL CONFIGURATION") : text.index("STRESS PER POINT")]
    image = Image.new("RGBA", (1300, 950))  # transparent, and stored on its side
    font = ImageFont.truetype(findfont("DejaVu Sans Mono"), 36)
    ImageDraw.Draw(image).text((40, 0), text.replace("-.825", "-.425"), "black", font, spacing=12)
    (exif := Image.Exif())[ExifTags.Base.Orientation] = 6
    image.rotate(90, expand=True).save(tmp_path / "page.png", exif=exif)
    return tmp_path / "page.png"


@pytest.mark.skipif(not shutil.which("tesseract"), reason="tesseract is not installed")
def test_an_image_is_read(page):
    report = bellmds("compare", page, DECK_OF["kyst"], "--dims", 3, code=1).stdout
    assert "In old (image)" in report and "1 of 15 rows: HOWARD" in report


def test_an_image_that_cannot_be_read_says_why(page, monkeypatch):
    monkeypatch.setenv("PATH", str(page.parent))
    assert "install tesseract-ocr" in bellmds("compare", page, DECK_OF["kyst"], code=2).stderr
    page.write_bytes(page.read_bytes()[:200])
    assert "image cannot be read" in bellmds("compare", page, DECK_OF["kyst"], code=2).stderr


def retyped(pattern, replacement, program="kyst"):
    text, count = re.subn(pattern, replacement, listing(program), count=1)
    assert count
    return compared(text, document(program))


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_clean_listing_needs_no_repair(program):
    report = compared(listing(program), document(program))
    assert report.same and not report.repairs, report


@pytest.mark.parametrize(
    ("stress", "verdict"),
    [
        *((one, "same") for one in (".O663", "0663", ",o663", ".06 63", ". 0663", "O.0663")),
        *((one, "different") for one in (".O913", ".06 93", "l.0763", "-.O663")),
        *((one, "incomplete") for one in (".0?63", ".06#3", ".066Z", "", "OGGE", ".06.63")),
        *((one, "incomplete") for one in (".9663", "-0663", "1 .0663", "\u2013.0663")),
    ],
)
def test_a_line_that_looks_like_the_stress_is_never_absent(stress, verdict):
    report = retyped(r"HAS STRESS \.0663", f"HAS STRESS {stress}")
    assert report.verdict == verdict and not named(report, "new only"), report
    assert verdict != "incomplete" or named(report, "unreadable") == {"stress"}


@pytest.mark.parametrize(
    ("program", "pattern", "garbled", "verdict"),
    [
        ("kyst", r"HAS STRESS \.0663", "HAS STRFSS .0913", "different"),
        ("kyst", r"HAS STRESS \.0663", "HA STRFS .0913", "incomplete"),
        ("kyst", "SOLUTION IN 1 DIMENSION", "SOLUTLON 1N l DIMENSTON", "same"),
        ("idioscal", "MEAN R SQUARED", "MEAN R SQUAREU", "same"),
        ("sindscal", "source weights", "source weigbts", "same"),
    ],
)
def test_a_garbled_heading_is_not_an_absent_quantity(program, pattern, garbled, verdict):
    report = retyped(pattern, garbled, program)
    assert report.verdict == verdict and not named(report, "new only")
    assert len(report.repairs) == (verdict != "incomplete")


@pytest.mark.parametrize(
    ("clean", "printed", "read_as"),
    [
        ("1.302", "1.3O2", "1.302"),
        ("1.302", "1 .302", "1.302"),
        ("1.302", "|,30 2", "1.302"),
        ("1.105", "I.1oS", "1.105"),
        ("-.825", "\u2014 .B25", "-.825"),
        ("THOMPSON", "TH0MPS0N", "THOMPSON"),
        ("12  C ", "l2  C ", "12"),
        (".227", " 227", ".227"),
        ("-.460", "~,460", "-.460"),
        ("\nFINAL CONFIGURATION", "\nF1NAL C0NFIGURATION", "the heading of coordinates"),
    ],
)
def test_each_repair_is_listed_with_its_line(clean, printed, read_as):
    text = listing("kyst")
    at = text.index(clean, text.index("\nFINAL CONFIGURATION"))
    report = compared(text[:at] + printed + text[at + len(clean) :], document("kyst"))
    (repair,) = report.repairs
    assert report.same and repair.line == text.count("\n", 0, at + 1) + 1
    assert repair.printed in printed and repair.read_as == read_as
    assert f"old, line {repair.line}: {repair.printed!r} read as {read_as}" in str(report)


def test_all_unreadable_cells_are_named_and_the_rest_is_compared():
    lines = listing("kyst").split("\n")
    first = next(k for k, line in enumerate(lines) if " HUNT " in line)
    for row in (0, 2, 14):
        lines[first + row] = lines[first + row][:-2] + "#1"
    report = compared("\n".join(lines), document("kyst"))
    assert conclusions(report)[0] == "not decided"
    places = re.findall(r"page 2, line (\d+) .* cannot be read", str(report))
    assert places == [str(first + row + 1) for row in (0, 2, 14)]
    lines[first + 2] = lines[first + 2].replace("-.825", "-.425")
    finding = compared("\n".join(lines), document("kyst")).solutions[0].findings[-1]
    assert finding.verdict == "different" and finding.worst == ("HOWARD",)


def test_a_scanned_number_with_two_digits_too_many_is_a_doubt():
    text = scan("kyst_dejavu300")
    assert (
        compared(text.replace("477 -.397", "477 -.30907"), document("kyst"), dims=3).verdict
        == "incomplete"
    )
