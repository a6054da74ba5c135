"""Every example in the docs and docstrings runs, and every link leads somewhere."""

import doctest
import glob
import re
import shlex
import shutil
from importlib import import_module

import matplotlib.pyplot as plt
import pytest

from tests.support import ROOT, bellmds

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), ROOT / "decks" / "README.md"]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WITH_EXAMPLES = [
    path for path in sorted(ROOT.glob("bellmds/**/*.py")) if ">>> " in path.read_text("utf-8")
]


@pytest.mark.usefixtures("coarse_pictures")
@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if BLOCK.search(p.read_text("utf-8")) and p.parent.name != "tutorials"],
    ids=lambda p: str(p.relative_to(ROOT)),
)
def test_examples_run(page, tmp_path, monkeypatch):
    """Shell lines that begin with `bellmds` exit 0, or as a comment `# exit 1` says."""
    for folder in ("decks", "examples", "reference_outputs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names, printed, text = {}, ["..."], page.read_text("utf-8")
    for language, code in BLOCK.findall(text):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        for line in code.replace("\\\n", " ").splitlines() if language == "sh" else []:
            if line.startswith("bellmds "):
                words = shlex.split(line, comments=True)[1:]
                words = [one for word in words for one in sorted(glob.glob(word)) or [word]]
                status = re.search(r"#.*exits? (\d)", line)
                done = bellmds(*words, code=int(status[1]) if status else 0, summary=True)
                printed += done.stdout.splitlines()
    plt.close("all")
    if page == PAGES[0]:
        shown = "".join(re.findall(r"^```text\n(.*?)^```", text, re.MULTILINE | re.DOTALL))
        assert shown and [line for line in shown.splitlines() if line not in printed] == []


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=lambda path: str(path.relative_to(ROOT)))
def test_docstring_examples_run(path):
    module = import_module(
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    )
    outcome = doctest.testmod(module)
    assert outcome.attempted and not outcome.failed


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    broken = [
        (page.name, target)
        for page in PAGES
        for target in re.findall(
            r'(?:\]\(|src=")(?!https?:)([^)#"]+)', BLOCK.sub("", page.read_text("utf-8"))
        )
        if not (page.parent / target).exists()
    ]
    assert broken == []
    readme = PAGES[0].read_text("utf-8")
    listed = [*ROOT.glob("docs/*.md"), *ROOT.glob("docs/[emtu]*/*.md")]  # all but the decks' pages
    assert [page.name for page in listed if str(page.relative_to(ROOT)) not in readme] == []
