"""Imports point down with no circles, and a program is one file or folder and one line."""

import ast
import graphlib
import subprocess
import sys
from functools import cache

import pytest

import bellmds
from bellmds.core.programs import PROGRAMS, has_part, result_class
from tests.jobs import JOBS
from tests.support import DECKS, ROOT

PACKAGE = ROOT / "bellmds"
LAYERS = [
    "core",
    "numerics",
    "cards",
    "tables",
    "show",
    "results",
    "reports",
    "methods",
    "compare",
    "cli",
]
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


@cache
def imports():
    return {name: (set(imports_of(path)) & set(FILES)) - {name} for name, path in FILES.items()}


def level(module):
    """The public modules of a few lines stand with the programs, or with what they offer."""
    part = (*module.split("."), "core")[1]
    public = {"parallel": "core", "published": "compare", "__main__": "cli"}.get(part, "methods")
    return LAYERS.index(part if part in LAYERS else public)


def test_the_packages_are_those_of_the_design():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


def test_no_imports_go_in_a_circle():
    assert len([*graphlib.TopologicalSorter(imports()).static_order()]) == len(FILES)


def test_imports_point_down():
    edges = [(name, used) for name in imports() for used in imports()[name] if name != "bellmds"]
    assert [(name, used) for name, used in edges if level(used) > level(name)] == []


def test_a_family_uses_another_only_through_its_public_module():
    families = {name: name.split(".")[2] for name in FILES if name.startswith("bellmds.methods.")}
    crossing = [
        (name, used)
        for name, own in families.items()
        for used in imports()[name]
        if families.get(used, own) not in (own, "shared")
    ]
    assert crossing == []


def test_only_the_command_knows_click():
    using = [name for name, path in FILES.items() if "import click" in path.read_text("utf-8")]
    assert {name.split(".")[1] for name in using} == {"cli"}


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_has_its_parts_its_page_and_a_job(name):
    assert has_part(name, "model")
    assert callable(getattr(bellmds, name).fit)
    assert result_class(name).program == name
    assert (ROOT / "docs" / "methods" / f"{name}.md").exists()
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
    assert "bellmds.methods.proximity.kyst" in loaded
    unused = {"matplotlib", "pandas", "joblib", "tqdm", "scipy.optimize", "bellmds.indscal"}
    assert not loaded & unused
