import numpy as np
import pytest
from numpy.testing import assert_allclose

from bellmds.tables.writing import write_csv
from tests.support import DATA, assert_same_axes, bellmds, load, reference, solutions

R = reference("pcoa")


def test_raw_data_and_a_range_of_dimensions(tmp_path):
    flags = "--metric", "braycurtis", "--correction", "cailliez", "--dims", "2-1"
    two, one = solutions(tmp_path, "pcoa", DATA / "dune_species.csv", *flags)
    assert_same_axes(two["coordinates"], R["dune_bray"]["cailliez"]["points"], 1e-9)
    assert_allclose(one["coordinates"], np.array(two["coordinates"])[:, :1])
    assert two["constant"] == pytest.approx(R["dune_bray"]["cailliez"]["ac"])


@pytest.mark.parametrize(
    "name, flags",
    [
        ("us_cities", ""),
        ("dune_species", "--metric braycurtis --transform log1p --drop-empty"),
        ("dune_species", "--metric jaccard --between columns"),
        ("dune_environment", "--metric gower --categorical Moisture"),
    ],
)
def test_placing(tmp_path, name, flags):
    path = DATA / f"{name}.csv"
    (found,) = solutions(tmp_path, "pcoa", path, *flags.split(), "--place", path)
    assert found["placed_labels"] == found["labels"]
    assert_allclose(found["placed_coordinates"], found["coordinates"], atol=1e-9)


def test_one_new_point(tmp_path):
    write_csv(tmp_path / "new.csv", load("us_cities").take_rows([5]))
    text = bellmds("pcoa", DATA / "us_cities.csv", "--place", tmp_path / "new.csv").stdout
    fitted, placed = [line.split()[2:] for line in text.splitlines() if "  Miami  " in line][:2]
    assert fitted == placed


@pytest.mark.parametrize("width", [80, 132])
def test_the_listing_reports_negative_eigenvalues(width):
    outcome = bellmds("pcoa", DATA / "voting.csv", "--width", width)
    values = np.array(R["voting"]["plain"]["eig"])
    assert "NEGATIVE SHARE = " in outcome.stdout and f"{values[-1]:.6f}" in outcome.stdout
    assert "not Euclidean" in outcome.stderr
    assert max(map(len, outcome.stdout.splitlines())) <= width


@pytest.mark.parametrize("spectrum", ["full", "leading"])
def test_pictures(tmp_path, spectrum):
    flags = "--spectrum", spectrum, "--plot", tmp_path / "all.svg", "--chart", "all"
    (found,) = solutions(tmp_path, "pcoa", DATA / "us_cities.csv", *flags)
    assert "Seattle" in (tmp_path / "all.svg").read_text()
    assert (found["vaf"] is None) == (spectrum == "leading")
