"""Imports point down only, and the installed package is whole."""

import ast
import configparser
import subprocess
import sys

from bellmds.programs import DECK_PROGRAMS
from tests.support import DECKS, ROOT

PACKAGE = ROOT / "bellmds"
LAYERS = [  # each may import its own layer and those before it
    {"arrays", "errors", "memory", "checks", "files", "progress", "parallel", "search", "routines"},
    {"numerics", "cards", "printer"},
    {"tables", "results", "plots"},
    {*DECK_PROGRAMS, "ordination", "procrustes", "distances", "programs"},
    {"compare", "sklearn"},
    {"cli", "__main__"},
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1:] for name in names if name.startswith("bellmds."))


def test_imports_point_down():
    faults = []
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        own = path.relative_to(PACKAGE).with_suffix("").parts[0]
        for part, *rest in imports_of(path):
            upward = part != "__version__" and LEVEL[part] > LEVEL[own]
            knows_cards = part in ("cards", "printer") or {"deck", "listing"} & set(rest[:2])
            if upward or (knows_cards and (own == "numerics" or path.name == "model.py")):
                faults.append(f"{path.relative_to(ROOT)} imports {part}")
    assert faults == []


def test_setup_lists_every_package():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in PACKAGE.rglob("__init__.py")}
    assert set(setup["options"]["packages"].split()) == found | {"bellmds.decks"}


def test_a_small_deck_imports_nothing_that_it_does_not_use():
    script = (
        "import sys; from bellmds.cli import main; main(sys.argv[1:], standalone_mode=False);"
        "print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, "run", DECKS / "congressmen.kyst"]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert "bellmds.kyst" in loaded
    assert not loaded & {
        "matplotlib",
        "pandas",
        "joblib",
        "tqdm",
        "scipy.optimize",
        "bellmds.indscal",
    }
