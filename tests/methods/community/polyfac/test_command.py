import numpy as np
import pytest

from bellmds import polyfac
from tests.support import DATA, bellmds, load, solutions

DUNE, ENV = DATA / "dune_species.csv", DATA / "dune_environment.csv"


def test_free_points_given_back_have_the_same_fit(tmp_path):
    path = tmp_path / "free.json"
    text = bellmds(
        "polyfac", DUNE, "--dims", "2-1", "--starts", 2, "--width", 80, "--json", path
    ).stdout
    vaf = polyfac.fit(load("dune_species"), starts=2).vaf
    assert f"VAF = {f'{vaf:.6f}'[1:]}" in text and "SOLUTION IN 1 DIMENSION" in text
    assert max(map(len, text.splitlines())) <= 80
    (given,) = solutions(
        tmp_path, "polyfac", DUNE, "--configuration", path, "--dims", 2, "--place", DUNE
    )
    assert given["fixed"] and given["vaf"] == pytest.approx(vaf, abs=1e-12)
    np.testing.assert_allclose(given["placed_coordinates"], given["coordinates"], atol=1e-3)


def test_variables_and_monomials_by_name(tmp_path):
    arguments = ("--env", ENV, "--terms", "A1,Manure", "--monomials", "A1,Manure,Manure^2")
    (solution,) = solutions(tmp_path, "polyfac", DUNE, *arguments)
    assert solution["terms"] == ["constant", "A1", "Manure", "Manure^2"]
    assert solution["column_coordinates"][0] == [None, None] and solution["shapes"][0] == "ridge"
    assert "Management, Use" in bellmds("polyfac", DUNE, "--env", ENV, code=2).stderr
