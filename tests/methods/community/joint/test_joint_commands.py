"""The commands ca, dca and cca."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bellmds import ca, cca, dca
from bellmds.tables.sparse import Couplets
from tests.support import bellmds, data_path, load, solutions

SPECIES, ENV = data_path("dune_species"), data_path("dune_environment")
DUNE = load("dune_species")
VARIABLES = pd.read_csv(ENV, index_col=0)


@pytest.mark.parametrize(
    ("method", "flags", "options", "headings"),
    [
        (
            ca,
            "--alpha 0.5 --hill --supplementary-rows 1,2 --supplementary-columns Poaprat",
            {
                "alpha": 0.5,
                "hill": True,
                "supplementary_rows": [1, 2],
                "supplementary_columns": "Poaprat",
            },
            ["SUPPLEMENTARY ROWS", "SUPPLEMENTARY COLUMNS", "CONTRIBUTIONS OF COLUMNS"],
        ),
        (ca, "--cut-levels 0,4", {"cut_levels": [0, 4]}, ["CUT LEVELS = 0, 4"]),
        (
            dca,
            "--segments 12 --rescalings 2 --shortest 2 --downweight --tolerance 1e-9",
            {"segments": 12, "rescalings": 2, "shortest": 2, "downweight": True, "tolerance": 1e-9},
            ["DECORANA VALUE", "WEIGHTS OF THE SPECIES"],
        ),
        (
            cca,
            "--terms A1,Manure --categorical Manure --residual-dims 1 --permutations 19 "
            "--by term,margin,axis --strata Use --seed 4",
            {
                "terms": ["A1", "Manure"],
                "categorical": "Manure",
                "residual_dims": 1,
                "permutations": 19,
                "by": ["term", "margin", "axis"],
                "strata": "Use",
                "seed": 4,
            },
            [
                "PARTITION OF THE INERTIA",
                "axis dim1",
                "BIPLOT ARROWS",
                "CENTROIDS",
                "P VALUE =",
            ],
        ),
        (
            cca,
            "--terms none --condition Moisture",
            {"terms": (), "condition": "Moisture"},
            ["\nPARTIAL CORRESPONDENCE ANALYSIS"],
        ),
    ],
)
def test_flags_give_the_result_of_fit(tmp_path, method, flags, options, headings):
    arguments = [method.__name__.split(".")[-1], SPECIES, *flags.split(), "--dims", "3-2"]
    if method is cca:
        arguments, options = [*arguments, "--env", ENV], {**options, "env": VARIABLES}
    found = solutions(tmp_path, *arguments, "--width", 80, "-o", tmp_path / "listing")
    assert found == [method.fit(DUNE, dims=dims, **options).to_dict() for dims in (3, 2)]
    listing = (tmp_path / "listing").read_text()
    for heading in [*headings, "SOLUTION IN 3 DIMENSIONS", f"{found[0]['eigenvalues'][0]:.6f}"[1:]]:
        assert heading in listing


def test_placing(tmp_path):
    partial = ["--env", ENV, "--condition", "A1", "--place-env", ENV]
    for program, *flags in (["ca"], ["dca"], ["cca", *partial]):
        [found] = solutions(tmp_path, program, SPECIES, "--place", SPECIES, *flags)
        assert found["placed_labels"] == found["labels"]
        assert_allclose(found["placed_coordinates"], found["coordinates"], atol=1e-12)


def test_the_reordered_table_is_printed_and_written(tmp_path):
    path = tmp_path / "graves.csv"
    path.write_text(",pin,axe,urn,bead\nb,1,0,2,0\na,5,3,0,0\nc,0,0,1,1\n")
    written = tmp_path / "ordered.csv"
    listing = bellmds("ca", path, "--csv", written, "--csv-table", "reordered").stdout
    assert "     2 1 3 4\n\n  a  3 5 - -\n  b  - 1 2 -\n  c  - - 1 1\n" in listing
    assert list(pd.read_csv(written, index_col=0)) == ["axe", "pin", "urn", "bead"]


@pytest.mark.parametrize("program", ["ca", "dca", "cca"])
@pytest.mark.parametrize("last_row", ["3,6", "5,1"], ids=["no axis", "one axis"])
def test_every_output_of_a_table_of_low_rank(tmp_path, program, last_row):
    (tmp_path / "t.csv").write_text(f",p,q\na,1,2\nb,2,4\nc,{last_row}\n")
    (tmp_path / "e.csv").write_text(",x\na,1\nb,2\nc,4\n")
    flags = ["--env", tmp_path / "e.csv"] if program == "cca" else []
    flags += ["--csv", tmp_path / "o.csv", "--plot", tmp_path / "o.svg"]
    assert "warning" in bellmds(program, tmp_path / "t.csv", *flags).stderr
    assert (tmp_path / "o.svg").stat().st_size


def test_bad_input_exits_with_a_message():
    assert "--env" in bellmds("cca", SPECIES, code=2).stderr
    assert "takes numbers" in bellmds("ca", SPECIES, "--cut-levels", "x", code=2).stderr
    assert "--multiple" in bellmds("ca", ENV, code=2).stderr
    traps, meadows = data_path("spiders28_species"), data_path("dune_environment")
    assert (
        "only in spiders28_species.csv: 21"
        in bellmds("cca", traps, "--env", meadows, code=2).stderr
    )
    spare = bellmds("cca", SPECIES, "--env", data_path("spiders28_environment"))
    assert "Left out 8 rows of spiders28_environment.csv" in spare.stderr


def test_the_biplot_has_arrows_for_quantities_and_centroids_for_categories():
    result = cca.fit(DUNE, env=VARIABLES, terms=["A1", "Use"])
    *_, centroids, arrows = result.charts()["map"].layers
    assert list(centroids.labels) == ["Use:Hayfield", "Use:Haypastu", "Use:Pasture"]
    assert list(arrows.labels) == ["A1"]
    stretch = float(arrows.name.strip(")").split()[-1])
    assert_allclose(arrows.tips, stretch * result.arrows[:1])


def test_every_chart_can_be_drawn():
    from matplotlib.figure import Figure

    counts = np.random.default_rng(0).poisson(4, (6, 4))
    env = {"x": range(6), "f": list("aabbab")}
    for result in (ca.fit(counts), dca.fit(counts, dims=2), cca.fit(counts, env=env)):
        for name, chart in result.charts().items():
            assert result.plot(name, ax=Figure().subplots()).get_title() == chart.title


@pytest.mark.parametrize("program", ["ca", "dca", "cca", "gaussian"])
def test_a_cornell_file_stays_sparse(tmp_path, monkeypatch, program):
    cards = ["Dune meadows", "(I3,I3,F3.0)", "1"]
    cards += [f"{i + 1:3}{j + 1:3}{DUNE.values[i, j]:3.0f}" for i, j in np.argwhere(DUNE.values)]
    path = tmp_path / "dune.cep"
    path.write_text("\n".join([*cards, "  0", ""]))
    flags = {"cca": ["--env", ENV], "gaussian": ["--starts", 1]}.get(program, [])
    [dense] = solutions(tmp_path, program, SPECIES, "--place", SPECIES, *flags)
    monkeypatch.delattr(Couplets, "dense")
    [sparse] = solutions(tmp_path, program, path, "--place", path, *flags)
    for field in ("coordinates", "column_coordinates", "placed_coordinates"):
        assert_allclose(sparse[field], dense[field], atol=1e-4)
