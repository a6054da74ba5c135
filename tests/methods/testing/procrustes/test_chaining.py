"""Every program's JSON, punched and CSV result serves as a configuration."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.methods.preference.planted import RANKS, SPACE, saved
from tests.support import DATA, DECKS, solutions

DUNE, SPIDERS = DATA / "dune_species.csv", DATA / "spiders28_species.csv"
PROGRAMS = {
    "kyst": [DECKS / "congressmen.kyst"],
    "mdscal": [DECKS / "watervoles.mdscal"],
    "indscal": [DECKS / "mayflies.indscal"],
    "sindscal": [DECKS / "mayflies.sindscal"],
    "candecomp": [DECKS / "mayflies.candecomp"],
    "idioscal": [DECKS / "mayflies.idioscal"],
    "mdpref": [DECKS / "parties.mdpref"],
    "prefmap": [DECKS / "fruit.prefmap"],
    "prefmap3": [RANKS, "--configuration", SPACE, "--analyses", "VM"],
    "procrustes": [SPACE, SPACE],
    "ca": [DUNE],
    "dca": [DUNE],
    "cca": [SPIDERS, "--env", DATA / "spiders28_environment.csv"],
    "gaussian": [SPIDERS, "--starts", 1],
    "unfold": [RANKS, "--starts", 1],
    "polyfac": [DATA / "spiders28_environment.csv", "--starts", 1],
    "pcoa": [DATA / "us_cities.csv"],
    "biplot": [DATA / "dune_environment.csv"],
}


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_result_is_accepted_in_every_form(tmp_path, program):
    cards, table = tmp_path / "cards", tmp_path / "table.csv"
    first = solutions(tmp_path, program, *PROGRAMS[program], "--punch", cards, "--csv", table)[0]
    result = (tmp_path / "result.json").rename(tmp_path / "first.json")
    coordinates, labels = np.array(first["coordinates"])[::-1], first["labels"][::-1]
    direction = np.ones(first["dims"]) / np.sqrt(first["dims"])
    scores = saved(tmp_path / "scores.csv", [coordinates @ direction], columns=labels)
    target = saved(tmp_path / "target.csv", -3 * coordinates, labels)
    for form in (result, cards, table):
        flags = ("--configuration", form, "--first-phase", 4)
        (mapped,) = solutions(tmp_path, "prefmap", scores, *flags)
        assert_allclose(mapped["vectors"], [direction], atol=1e-8)
        (rotated,) = solutions(tmp_path, "procrustes", target, form)
        assert_allclose(rotated["coordinates"], -3 * coordinates[::-1], atol=1e-8)
