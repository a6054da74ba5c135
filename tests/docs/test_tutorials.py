"""Each tutorial runs word for word in an empty folder, and prints what it says."""

import io
import re
import shlex
from contextlib import redirect_stdout

import matplotlib.pyplot as plt
import pytest

from bellmds.cli.group import COMMANDS
from tests.support import ROOT, bellmds

pytestmark = pytest.mark.all_refits

BLOCK = re.compile(r"^```(sh|python|text)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def printed_by(language, code, names):
    if language == "sh":
        return "".join(
            bellmds(*shlex.split(line)[1:], summary=True).stdout for line in code.splitlines()
        )
    with redirect_stdout(io.StringIO()) as stream:
        exec(code, names)
    return stream.getvalue()


@pytest.mark.usefixtures("coarse_pictures")
@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/tutorials/*.md")), ids=lambda p: p.stem)
def test_a_tutorial_shows_its_real_output_and_pictures(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names, printed = page.read_text("utf-8"), {}, []
    for language, code in BLOCK.findall(text):
        if language == "text":
            assert [one for one in code.splitlines() if one not in (*printed, "...")] == []
        else:
            printed = [line.rstrip() for line in printed_by(language, code, names).splitlines()]
    plt.close("all")
    for picture in re.findall(r'src="(.*?)"', text):
        assert (page.parent / picture).exists()
        assert (tmp_path / picture.rpartition("/")[2]).exists()


def test_the_guide_has_every_command_under_the_heading_that_help_gives_it():
    _, *parts = re.split(
        r"^## (.*)", (ROOT / "docs/which-method.md").read_text("utf-8"), flags=re.M
    )
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    for group, names in COMMANDS.items():
        assert [name for name in names if f"`{name}`" not in sections[group]] == []


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("mds", "nmds or pcoa or kyst"),
        ("metaMDS", "nmds"),
        ("adonis", "permanova"),
        ("kyts", "kyst"),
    ],
)
def test_a_foreign_or_mistyped_command_suggests_ours(typed, meant):
    assert f"Did you mean {meant}?" in bellmds(typed, code=2).stderr
