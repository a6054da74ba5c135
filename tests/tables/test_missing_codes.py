import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

from bellmds import InputError, cancor, cca, nmds
from bellmds.tables import read_table, read_variables
from tests.jobs import DUNE, MEADOWS
from tests.support import bellmds


def frame(values):
    return pd.DataFrame(values).add_prefix("c").rename(index="r{}".format)


def ratings():
    return frame(np.random.default_rng(0).integers(1, 10, (12, 5)))


@pytest.mark.parametrize("code", [99, 999, -9, -99])
def test_a_code_stops_the_run_and_either_answer_is_followed(code, tmp_path):
    table, path = ratings(), tmp_path / "a.csv"
    table.loc["r3", "c2"] = code
    table.to_csv(path)
    said = bellmds("pca", path, code=2).stderr
    assert "row r3, column c2" in said and f"--missing-code {code};" in said
    assert np.isnan(read_table(path, missing_code=code).values[3, 2])
    assert read_table(path, not_missing=code).values[3, 2] == code
    bellmds("pca", path, "--not-missing", code)


def test_each_measurement_is_held_to_its_own_scale():
    table = ratings() * [0.37, 1.3, 7.1, 90, 5000]
    table.loc["r1", "c0"] = 99
    with pytest.raises(InputError, match="column c0: 99 lies far"):
        read_table(table)


def test_a_pair_is_doubted_and_a_diagonal_of_filler_is_not():
    square = squareform(pdist(ratings()))
    np.fill_diagonal(square, 9999)
    names = {"index": [*"abcdefghijkl"], "columns": [*"abcdefghijkl"]}
    assert read_table(pd.DataFrame(square, **names), square=True).values[0, 1] == square[0, 1]
    square[2, 5] = square[5, 2] = 999
    np.fill_diagonal(square, 0)
    with pytest.raises(InputError, match="999 lies far"):
        read_table(pd.DataFrame(square, **names), square=True)


def test_counts_percentages_and_temperatures_are_data():
    random = np.random.default_rng(0)
    counts = frame(random.poisson(3, (12, 5)) * (random.random((12, 5)) < 0.5))
    counts.iloc[0, :2] = 99, 60
    percentages = frame(random.integers(1, 99, (12, 5)))
    percentages.iloc[0, 0] = 99
    temperatures = ratings() - 6
    temperatures.iloc[0, 0] = -9
    prices = frame(random.choice([9, 19, 99], (30, 5)))
    for table in (counts, percentages, temperatures, prices):
        assert (read_table(table).values == table.to_numpy()).all()


def test_a_variable_with_a_code_is_refused_only_where_it_is_a_quantity(tmp_path):
    env, path = pd.read_csv(MEADOWS, index_col=0), tmp_path / "env.csv"
    env.loc[3, "Moisture"] = 99
    env.to_csv(path)
    with pytest.raises(InputError, match="column Moisture: 99 lies far"):
        cca.fit(DUNE, env=path, terms="Moisture")
    assert cca.fit(DUNE, env=path, terms="A1").term_names == ("A1",)
    assert len(cca.fit(DUNE, env=path, terms="Moisture", categorical="Moisture").variables) == 4
    assert any("not fitted: Moisture" in one for one in nmds.fit(DUNE, properties=path).warnings)
    assert read_variables(path, not_missing=99)["Moisture"].values.max() == 99
    bellmds("cca", DUNE, "--env", path, "--terms", "Moisture", "--not-missing", 99)


@pytest.mark.parametrize("cell", ["999", "7O"])
def test_a_set_of_cancor_is_checked_too(cell, tmp_path):
    table, path = ratings().astype(str), tmp_path / "a.csv"
    table.loc["r3", "c2"] = cell
    table.to_csv(path)
    with pytest.raises(InputError, match=cell):
        cancor.fit([path, ratings() ** 2])
