"""Imports point down with no circles, and a program is one folder and one line."""

import ast
import graphlib
import subprocess
import sys

import pytest

import bellmds
from bellmds.programs import PROGRAMS, has_part, result_class
from tests.jobs import JOBS
from tests.support import DECKS, ROOT

PACKAGE = ROOT / "bellmds"
LAYERS = [  # each may import its own layer and those before it; what is not named comes first
    set(),
    {"numerics", "cards", "printer"},
    {"tables", "plots", "properties", "results", "loading", "options"},
    {"reports"},
    {*PROGRAMS, "ordination", "preferences", "three_way", "clustering", "factorial"},
    {"compare", "sklearn", "published"},
    {"cli", "__main__"},
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imports_of(path):
    """The package's modules that a file imports, inside functions too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in FILES else node.module for name in names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


IMPORTS = {name: (set(imports_of(path)) & set(FILES)) - {name} for name, path in FILES.items()}


def level(module):
    """A program's command and its entry for `compare` stand beside what they plug into."""
    _, part, *rest = (*module.split("."), "", "")
    if rest[0] == "command" or rest[0].endswith("_flags"):
        return LEVEL["cli"]
    return LEVEL["compare"] if rest[0] == "comparing" else LEVEL.get(part, 0)


def test_no_imports_go_in_a_circle():
    assert len([*graphlib.TopologicalSorter(IMPORTS).static_order()]) == len(FILES)


def test_imports_point_down():
    edges = [(name, used) for name in IMPORTS for used in IMPORTS[name] if name != "bellmds"]
    assert [(name, used) for name, used in edges if level(used) > level(name)] == []


def test_models_and_results_know_nothing_of_cards_pages_or_charts():
    shown = {"cards", "printer", "deck", "listing", "charts", "command"}
    knowing = [
        (name, used)
        for name in IMPORTS
        if name.endswith((".model", ".result")) or ".numerics." in name
        for used in IMPORTS[name]
        if shown & set(used.split(".")) and not name.startswith("bellmds.compare")
    ]
    assert knowing == []


def test_nothing_that_all_programs_share_imports_one_of_them():
    shared = ("cli", "compare", "reports", "tables", "plots", "cards", "printer", "numerics")
    naming = {
        (name, used.split(".")[1])
        for name in IMPORTS
        for used in IMPORTS[name] - {"bellmds"}
        if name.startswith(tuple(f"bellmds.{part}" for part in shared))
        and used.split(".")[1] in PROGRAMS
    }
    assert {program for _, program in naming} <= {"distances"}  # which is --metric
    assert [name for name in PROGRAMS if name in (ROOT / "setup.cfg").read_text().split()] == []


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_has_its_parts_its_page_and_a_job(name):
    assert all(has_part(name, part) for part in ("model", "command", "comparing"))
    assert callable(getattr(bellmds, name).fit)
    assert result_class(name).program == name
    assert (ROOT / "docs" / f"{name}.md").exists()
    assert name in JOBS


def loaded_by(*arguments):
    script = (
        "import sys; from bellmds.cli import main; main(sys.argv[1:], standalone_mode=False);"
        "print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, *arguments]
    return set(subprocess.check_output(command, text=True).split())


def test_help_imports_no_program():
    assert not loaded_by("--help") & {"numba", *(f"bellmds.{name}" for name in PROGRAMS)}


def test_a_small_deck_imports_nothing_that_it_does_not_use():
    loaded = loaded_by("run", DECKS / "congressmen.kyst")
    assert "bellmds.kyst" in loaded
    unused = {"matplotlib", "pandas", "joblib", "tqdm", "scipy.optimize", "bellmds.indscal"}
    assert not loaded & unused
