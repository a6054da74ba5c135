"""The flags of properties are offered only where they work."""

import pandas as pd
import pytest

from bellmds import pcoa
from tests.support import DECKS, bellmds, solutions

SPECIES = DECKS / "data" / "dune_species.csv"


@pytest.mark.parametrize(
    "flag", ["--properties", "--groups", "--strata", "--property-permutations"]
)
def test_distances_has_no_properties(flag):
    assert f"\n  {flag} " not in bellmds("distances", "--help").stdout
    assert "No such option" in bellmds("distances", SPECIES, flag, "1", code=2).stderr


def test_the_advice_to_name_a_property_as_categorical_works(tmp_path):
    table = pd.DataFrame(
        {"dose": [1.5, 2.5] * 9 + ["x", "x"]}, pd.read_csv(SPECIES, index_col=0).index
    )
    table.to_csv(path := tmp_path / "doses.csv")
    job = ["pcoa", SPECIES, "--metric", "braycurtis", "--properties", path]
    assert "were taken as categories" in bellmds(*job).stderr
    (solution,) = solutions(tmp_path, *job, "--categorical", "dose")
    assert solution["properties"][0]["categories"] == ["1.5", "2.5", "x"]
    result = pcoa.fit(SPECIES, metric="braycurtis", properties=path, categorical=["dose"])
    assert result.properties[0].categories == ("1.5", "2.5", "x")
