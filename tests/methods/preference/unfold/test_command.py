import numpy as np
import pandas as pd
import pytest

from bellmds import unfold
from tests.support import DATA, bellmds, load, reference, solutions

FRUIT, DUNE = DATA / "fruit_ranks.csv", DATA / "dune_species.csv"


def test_defaults_are_the_analysis_of_the_reference(tmp_path):
    (solution,) = solutions(tmp_path, "unfold", FRUIT)
    expected = reference("preference")["fruit_unfolding"]["normalised_stress"]
    assert solution["stress"] == pytest.approx(expected, abs=1e-7)
    assert np.shape(solution["coordinates"]) == (16, 2) and solution["labels"][0] == "J1"
    assert np.shape(solution["column_coordinates"]) == (28, 2) and solution["warnings"] == []


@pytest.mark.parametrize("width", [80, 132])
def test_listing(width):
    text = bellmds("unfold", FRUIT, "--dims", "2-1", "--starts", 2, "--width", width).stdout
    assert max(map(len, text.splitlines())) <= width
    assert "STRESS = .273105" in text and text.count("\nCOLUMN COORDINATES") == 2
    assert text.index("SOLUTION IN 2 DIMENSIONS") < text.index("SOLUTION IN 1 DIMENSION")


def test_degeneracy_is_told_on_standard_error_and_in_the_listing():
    outcome = bellmds(
        "unfold",
        FRUIT,
        "--regression",
        "monotone",
        "--conditional",
        "rows",
        "--starts",
        1,
        "--bound",
        0,
    )
    assert "degenerate" in outcome.stderr and "IS DEGENERATE" in outcome.stdout


def test_external_unfolding_and_placing(tmp_path):
    path = DATA / "fruit_configuration.csv"
    (solution,) = solutions(tmp_path, "unfold", FRUIT, "--configuration", path, "--place", FRUIT)
    assert solution["column_coordinates"] == load("fruit_configuration").values.tolist()
    np.testing.assert_allclose(solution["placed_coordinates"], solution["coordinates"], atol=1e-3)


def test_a_result_starts_the_next_run(tmp_path):
    rows, columns = tmp_path / "rows.json", tmp_path / "columns.csv"
    bellmds(
        "unfold",
        FRUIT,
        "--starts",
        1,
        "--json",
        rows,
        "--csv",
        columns,
        "--csv-table",
        "column_coordinates",
    )
    arguments = ("--start", rows, "--column-start", columns, "--starts", 1, "--iterations", 0)
    assert solutions(tmp_path, "unfold", FRUIT, *arguments)[0]["stress"] == pytest.approx(
        0.273105, abs=1e-6
    )


@pytest.mark.parametrize(
    "options",
    [
        {"env": "env", "terms": ["A1", "Manure"], "categorical": ["Manure"], "weights": "cells"},
        {"env": "env", "equal": ["_", "Use"], "order": ["Moisture"], "centroids": "columns"},
        {"column_env": "traits", "column_terms": ["height", "form"], "conversion": "inverse-root"},
        {"column_env": "traits", "column_equal": ["form"], "column_order": ["_", "height"]},
        {"centroids": "rows", "nearest": 2, "standardise": "maximum", "margin": 0.05},
        {"centroids": "rows", "membership": "cells", "permutations": 3},
    ],
    ids=lambda options: "+".join(options),
)
def test_restrictions_are_reached_from_the_command(options, tmp_path):
    species = pd.read_csv(DUNE, index_col=0)
    frames = {
        "env": pd.read_csv(DATA / "dune_environment.csv", index_col=0),
        "traits": pd.DataFrame(
            {"height": np.arange(30) % 7, "form": list("abc") * 10}, species.columns
        ),
        "cells": species + 1,
    }
    options = {"kind": "abundances", "starts": 1, "iterations": 30, **options}
    arguments = []
    for name, value in options.items():
        text = ",".join(value) if isinstance(value, list) else value
        if text in frames:
            options[name] = frames[text]
            frames[text].to_csv(text := tmp_path / f"{text}.csv")
        arguments += [f"--{name.replace('_', '-')}", text]
    (solution,) = solutions(tmp_path, "unfold", DUNE, *arguments)
    expected = unfold.fit(species, **options)
    assert solution["restrictions"] == list(expected.restrictions) != []
    np.testing.assert_allclose(solution["coordinates"], expected.coordinates, atol=1e-9)
    assert solution["p_value"] == expected.p_value


def test_charts_and_tables():
    result = unfold.fit(
        load("fruit_ranks"), conditional="rows", starts=1, place=load("fruit_ranks")
    )
    assert {"J1", "28.pea"} <= {text.get_text() for text in result.plot().texts}
    assert all(result.plot(name).get_title() for name in list(result.charts())[1:])
    assert result.to_frame("regressions").loc["J2", "slope"] == result.slopes[1]
    assert all(t.values.shape == (len(t.rows), len(t.columns)) for t in result.tables().values())


def test_bad_input_exits_2():
    assert "--kind abundances" in bellmds("unfold", FRUIT, "--conversion", "log", code=2).stderr
