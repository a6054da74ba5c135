import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

from bellmds import kyst
from bellmds.tables import read_configuration
from tests.support import DATA, DECKS, bellmds, load, solutions

VOTING = DATA / "voting.csv"


def test_the_cities_are_a_map(tmp_path):
    (solution,) = solutions(tmp_path, "run", DECKS / "us_cities.kyst")
    miles = pdist(solution["coordinates"]) / solution["lists"][0]["coefficients"][0]
    np.testing.assert_allclose(miles, squareform(load("us_cities").values), atol=12)


@pytest.mark.parametrize(
    ("deck", "data"), [("congressmen.kyst", "voting"), ("watervoles.mdscal", "watervoles")]
)
def test_example_decks_hold_their_data(deck, data, tmp_path):
    solution = solutions(tmp_path, "run", DECKS / deck, "--optimizer", "lbfgs")[0]
    options = {"start": solution["coordinates"], "formula": solution["formula"], "iterations": 0}
    assert kyst.fit(load(data), dims=3, **options).stress == pytest.approx(solution["stress"])
    assert solution["optimizer"] == "lbfgs"


def test_a_punched_configuration_is_a_start(tmp_path):
    punched = tmp_path / "cards"
    deck = (DECKS / "us_cities.kyst").read_text()
    (first,) = solutions(tmp_path, "run", DECKS / "us_cities.kyst", "--punch", punched)
    (again := tmp_path / "again").write_text("ITERATIONS=0 NOCARDS\n" + punched.read_text() + deck)
    (second,) = solutions(tmp_path, "run", again, "--punch", punched)
    np.testing.assert_allclose(second["coordinates"], first["coordinates"], atol=1e-12)
    assert punched.read_text() == ""


@pytest.mark.parametrize(
    "arguments",
    [
        "kyst voting.csv --dims 3-2",
        "mdscal watervoles.csv --start random --seed 4 --ties secondary --minkowski 3",
        "kyst voting.csv --kind similarities --cutoff 4 --diagonal --optimizer kruskal",
        "kyst voting.csv --split rows --weights voting.csv --pre-iterations 2",
        "kyst fruit_ranks.csv --corner --split rows --formula 2 --regression interval",
        "kyst dune_species.csv --metric braycurtis --regression polynomial --no-constant",
        "kyst meaudret_distances/S1.csv meaudret_distances/S5.csv --split groups",
        "kyst voting.csv us_cities.csv --block-diagonal --split groups --regression ratio",
        "kyst voting.csv --start START --fix 4",
        "kyst PAIRS --regression multivariate --weight-function --routines ROUTINES",
    ],
)
def test_a_written_deck_gives_the_same_result(arguments, tmp_path):
    files = {
        "START": tmp_path / "s.csv",
        "PAIRS": tmp_path / "p.csv",
        "ROUTINES": tmp_path / "r.py",
    }
    kyst.fit(load("voting"), starts=1, start="random", iterations=2).to_frame()[::-1].to_csv(
        files["START"]
    )
    pairs = pd.read_csv(VOTING, index_col=0).stack()
    pd.concat([pairs[5:], pairs[20:40] + 1]).rename_axis(["i", "j"]).to_csv(files["PAIRS"])
    files["ROUTINES"].write_text(
        "multivariate = lambda v: [v, v**2]\nwfunction = lambda v, c: v + 1"
    )
    words = [DATA / w if w.endswith(".csv") else files.get(w, w) for w in arguments.split()]
    deck = tmp_path / f"written.{words[0]}"
    limits = ["--starts", 2, "--iterations", 25]
    from_table = solutions(tmp_path, *words, *limits, "--write-deck", deck)
    from_deck = solutions(tmp_path, "run", deck, "--routines", files["ROUTINES"])
    for table, cards in zip(from_table, from_deck, strict=True):
        assert cards["labels"] == table["labels"]
        np.testing.assert_allclose(cards["coordinates"], table["coordinates"], atol=1e-8)


def test_diagnostics_reach_the_listing(tmp_path):
    pd.read_csv(VOTING, index_col=0)[:1].rename({"Hunt": "Twin"}).to_csv(
        new := tmp_path / "new.csv"
    )
    flags = ["--starts", 4, "--permutations", 9, "--jackknife", "--place", new, "--distances"]
    listing = bellmds("kyst", VOTING, *flags, "--width", 80).stdout
    for text in ("TABLE OF STARTS", "P VALUE = .1000", "STABILITY = .9", "Twin", "DHAT"):
        assert text in listing
    assert max(len(line.lstrip("\f")) for line in listing.split("\n")) <= 80


def test_punched_cards_record_the_minkowski_exponent(tmp_path):
    deck, cards = tmp_path / "city.kyst", tmp_path / "city.pun"
    table = (VOTING, "--minkowski", 1.5, "--starts", 1, "--write-deck", deck)
    for arguments in (table, (deck,)):
        solutions(tmp_path, "kyst", *arguments, "--punch", cards)
        assert read_configuration(cards).minkowski == 1.5
