import dataclasses
import json
import pickle

import numpy as np
import pytest

from bellmds import InputError, kyst
from bellmds.core.json_files import read_json
from bellmds.results.base import plain, write_json
from tests.support import load


def test_a_result_is_frozen_and_survives_json_and_pickle(tmp_path):
    result = kyst.fit(load("voting"), starts=2)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.stress = 0
    with pytest.raises(ValueError, match="read-only"):
        result.coordinates[0] = 0
    write_json(tmp_path / "r.json", result)
    document = read_json(tmp_path / "r.json")
    assert (document["format"], document["program"]) == (1, "kyst")
    assert document["solutions"] == [pickle.loads(pickle.dumps(result)).to_dict()]


def test_json_has_null_for_what_is_not_a_number():
    assert plain({"a": np.array([[1, np.nan]]), "b": (np.inf, np.int8(2))}) == {
        "a": [[1, None]],
        "b": [None, 2],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("[1]", "not a bellmds result"),
        (json.dumps({"format": 2, "program": "kyst", "solutions": []}), "format 2.*Upgrade"),
    ],
    ids=["cut", "deep", "foreign", "newer"],
)
def test_bad_json(text, message, tmp_path):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_json(tmp_path / "r.json")
