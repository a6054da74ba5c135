import numpy as np
import pytest

from bellmds import dca, gaussian
from bellmds.tables import read_table
from tests.support import DATA, bellmds, load, solutions

SPIDERS, ENV = DATA / "spiders28_species.csv", DATA / "spiders28_environment.csv"


def test_json_holds_one_solution_for_each_dimensionality(tmp_path):
    plane, line = solutions(tmp_path, "gaussian", SPIDERS, "--dims", "2-1", "--starts", 1)
    expected = gaussian.fit(load("spiders28_species"), starts=1)
    assert (plane["dims"], line["dims"]) == (2, 1) and plane["deviance"] < line["deviance"]
    assert line["deviance"] == pytest.approx(expected.deviance)
    np.testing.assert_allclose(line["column_coordinates"], expected.column_coordinates, atol=1e-4)
    assert line["history"][-1] == {"iteration": line["iterations"], "deviance": line["deviance"]}


def test_curves_on_the_scores_of_dca(tmp_path):
    bellmds("dca", SPIDERS, "--json", tmp_path / "dca.json")
    arguments = ["gaussian", SPIDERS, "--configuration", tmp_path / "dca.json"]
    assert "--dims" in bellmds(*arguments, code=2).stderr
    (curves,) = solutions(tmp_path, *arguments, "--dims", 1, "--tolerances", "free")
    scores = dca.fit(load("spiders28_species")).coordinates
    np.testing.assert_allclose(curves["coordinates"], scores[:, :1])
    assert np.ptp(curves["tolerances"]) > 0.1


def test_no_flag_changes_the_fields(tmp_path):
    runs = [
        [SPIDERS, "--kind", "presence", "--guard", 3, "--place", SPIDERS],
        [SPIDERS, "--kind", "compositions", "--env", ENV, "--condition", "WaterCon"],
        [SPIDERS, "--env", ENV, "--condition", "WaterCon", "--terms", "none"],
        [DATA / "meaudret_design.csv", "--kind", "nominal", "--iterations", 50],
    ]
    found = [solutions(tmp_path, "gaussian", *run, "--starts", 1)[0] for run in runs]
    assert len({tuple(solution) for solution in found}) == 1
    assert found[0]["guard"] == 3 and len(found[0]["placed_coordinates"]) == 28
    assert [one["model"] for one in found[1:3]] == ["canonical", "unconstrained"]
    assert found[3]["deviance_table"] == [] and ":" in found[3]["column_labels"][0]


@pytest.mark.parametrize("width", [80, 132])
def test_the_listing(width):
    flags = ["--env", ENV, "--condition", "WaterCon", "--dims", 2, "--place", SPIDERS]
    outcome = bellmds("gaussian", SPIDERS, *flags, "--starts", 2, "--width", width)
    lines = outcome.stdout.splitlines()
    assert max(map(len, lines)) <= width
    for heading in (
        "SOLUTION IN 2 DIMENSIONS",
        "TABLE OF STARTS",
        "SPECIES OPTIMA",
        "RESPONSE CURVES",
        "SAMPLE SCORES",
        "CANONICAL COEFFICIENTS OF THE STANDARDISED VARIABLES",
        "PLACED POINTS",
    ):
        assert lines.count(heading) == 1, heading
    assert any("Pardlugu" in line and line.endswith("held") for line in lines)
    assert "were held back" in outcome.stderr


def test_a_table_without_an_axis(tmp_path):
    (tmp_path / "flat.csv").write_text("site,a,b\nx,1,2\ny,2,4\nz,4,8\n")
    outcome = bellmds("gaussian", tmp_path / "flat.csv", "--json", tmp_path / "flat.json")
    assert "NO AXIS EXISTS" in outcome.stdout


def test_the_deviance_table_as_csv(tmp_path):
    path = tmp_path / "deviance.csv"
    bellmds("gaussian", SPIDERS, "--starts", 1, "--csv", path, "--csv-table", "deviance")
    table = read_table(path)
    assert table.columns == ("null", "linear", "quadratic", "residual")
    np.testing.assert_allclose(table.values[:, 0], table.values[:, 1:].sum(axis=1))


@pytest.mark.parametrize("dims", [1, 2])
def test_the_charts_name_every_species(tmp_path, dims):
    path = tmp_path / "charts.svg"
    flags = ["--env", ENV, "--dims", dims, "--starts", 1, "--plot", path, "--chart", "all"]
    bellmds("gaussian", SPIDERS, *flags)
    picture = path.read_text()
    assert all(picture.count(species) >= 2 for species in load("spiders28_species").columns)
    assert ("ReflLux" in picture) == (dims == 2)
