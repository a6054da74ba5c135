"""`bellmds distances`, and --metric in other commands."""

import shutil

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from bellmds import distances
from bellmds.cards.deck import Deck
from bellmds.cards.punching import read_punched
from bellmds.tables import read_table, read_variables
from tests.support import DATA, bellmds, data_path, load, solutions

CARROLL = [
    *("distances", data_path("meaudret_species"), "--between", "columns"),
    *("--transform", "log1p,standardise", "--design", data_path("meaudret_design")),
]


def test_a_table_and_its_written_distances_give_the_same_map(tmp_path):
    raw = [data_path("dune_species"), "--metric", "braycurtis", "--transform", "sqrt"]
    bellmds("distances", *raw, "--csv", tmp_path / "d.csv")
    (direct,) = solutions(tmp_path, "pcoa", *raw)
    (by_file,) = solutions(tmp_path, "pcoa", tmp_path / "d.csv")
    assert (direct["labels"], direct["coordinates"]) == (by_file["labels"], by_file["coordinates"])


def test_the_folder_holds_carrolls_matrices(tmp_path):
    listing = bellmds(*CARROLL, "--folder", tmp_path / "derived").stdout
    expected = sorted((DATA / "meaudret_distances").iterdir())
    assert [path.name for path in sorted((tmp_path / "derived").iterdir())] == [
        p.name for p in expected
    ]
    for path in expected:
        ours = read_table(tmp_path / "derived" / path.name, square=True)
        assert_allclose(ours.values, load(f"meaudret_distances/{path.stem}").values, atol=5.1e-7)
    assert "overall 20 78 2.5470 5.9277 11.6289" in " ".join(listing.split())


def test_files_of_an_earlier_run_are_pointed_out(tmp_path):
    bellmds(*CARROLL, "--by", "site", "--folder", tmp_path)
    assert (
        "did not write: S1.csv" in bellmds(*CARROLL, "--by", "season", "--folder", tmp_path).stderr
    )


def test_the_folder_never_overwrites_an_input(tmp_path):
    path = shutil.copy(data_path("dune_species"), tmp_path / "overall.csv")
    assert "would overwrite" in bellmds("distances", path, "--folder", tmp_path, code=2).stderr
    assert path.read_bytes() == data_path("dune_species").read_bytes()


def test_awkward_levels_get_distinct_files_inside_the_folder(tmp_path):
    (tmp_path / "data.csv").write_text(",a,b,c\nx,1,2,3\ny,2,4,9\n")
    (tmp_path / "design.csv").write_text(",f\na,../up\nb,A/B\nc,a b\n")
    folder = tmp_path / "out"
    bellmds(
        "distances", tmp_path / "data.csv", "--design", tmp_path / "design.csv", "--folder", folder
    )
    assert {path.name for path in folder.iterdir()} == {
        "overall.csv",
        "_._up.csv",
        "A_B.csv",
        "a_b_2.csv",
    }


def test_gower_json_and_cards(tmp_path):
    path = data_path("dune_environment")
    flags = ["--metric", "gower", "--categorical", "Manure", "--punch", tmp_path / "cards"]
    (solution,) = solutions(tmp_path, "distances", path, *flags)
    expected = distances.fit(read_variables(path), metric="gower", categorical=["Manure"]).distances
    assert not np.allclose(expected, distances.fit(read_variables(path), metric="gower").distances)
    assert_array_equal(solution["distances"], expected)
    assert_array_equal(read_punched(Deck.open(tmp_path / "cards"))[0].values, expected)


def test_text_columns_point_to_gower():
    assert "--metric gower" in bellmds("distances", data_path("dune_environment"), code=2).stderr
