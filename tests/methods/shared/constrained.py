"""vegan's data and results for the tests of RDA, PERMANOVA and Mantel."""

import json

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from bellmds import load, results
from tests.support import DATA, ROOT, bellmds, reference

VEGAN = reference("constrained")
DUNE_FILE, ENV_FILE = DATA / "dune_species.csv", DATA / "dune_environment.csv"
DUNE, ENV = (pd.read_csv(path, index_col=0) for path in (DUNE_FILE, ENV_FILE))
LICHENS, SOIL = (
    pd.read_csv(
        ROOT / "tests" / "methods" / "testing" / "profit" / "data" / f"{name}.csv", index_col=0
    )
    for name in ("varespec", "varechem")
)
MITES, MITE_ENV, MITE_PLACES = (
    pd.read_csv(DATA / f"mite_{name}.csv", index_col=0, keep_default_na=False)
    for name in ("species", "environment", "places")
)


def vegan_study(name):
    """The values of R's calls, by name."""
    study = json.loads((ROOT / f"tests/methods/community/vegan/{name}.json").read_text())
    return {call: found["value"] for call, found in study["results"].items()}


def assert_effects(effects, table):
    """Degrees of freedom, inertias and F ratios, against one of vegan's tables."""
    columns = [0, 1, table["columns"].index("F")]
    expected = np.array(table["values"][: len(effects)], dtype=float)[:, columns]
    assert table["rows"][len(effects)] == "Residual"
    assert_allclose([(one.df, one.inertia, one.pseudo_f) for one in effects], expected, rtol=1e-9)


def assert_near_p(ours, theirs):
    """Four standard errors of the difference of two runs of 999 permutations."""
    mean = (ours + theirs) / 2
    assert abs(ours - theirs) < 4 * np.sqrt(2 * mean * (1 - mean) / 999) + 0.001


def through_files(folder, *arguments):
    """Run a command, check that its listing and JSON say the same, and load the result."""
    listing, saved = folder / "listing.txt", folder / "result.json"
    listing.write_text(bellmds(*arguments, "--json", saved).stdout)
    assert "SAME" in bellmds("compare", listing, saved).stdout
    [result] = load(saved)
    assert result.to_dict() == results.read_json(saved)["solutions"][0]
    assert all([result.charts(), result.tables(), result.findings(), result.method()])
    return result
