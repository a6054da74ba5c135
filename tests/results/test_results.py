import dataclasses
import json
import pickle

import numpy as np
import pytest

from bellmds import InputError, kyst, pcoa
from bellmds.core.json_files import read_json
from bellmds.reports.html import html_report
from bellmds.results import declared, recommend
from bellmds.results.base import plain, write_json
from bellmds.results.validation import ValidatedResult, validation_fields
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


def test_a_solution_that_is_not_the_recommended_one_is_not_called_noise():
    @declared.result("tried")
    class Tried(ValidatedResult):
        pass

    def tried(dims, fit):
        fields = validation_fields(fit + np.linspace(-0.02, 0.02, 10), [0.1])
        return Tried(labels=("a", "b"), coordinates=np.ones((2, dims)), **fields)

    line, plane = recommend([tried(1, 0.4), tried(2, 0.8)])
    assert "predicts 40%" in str(line) and "placed 2 points" in str(line)
    assert "No structure" not in f"{line} {plane}"
    noise = recommend([tried(1, 0.0), tried(2, -0.1)])[0]
    for shown in (str(noise), html_report(noise), noise._repr_html_()):
        assert "No structure" in shown and "placed 2 points" not in shown


@pytest.mark.parametrize("option", [{"dims": 0}, {"dims": 2.5}, {"seed": -1}, {"spectrum": "some"}])
def test_options_are_checked_as_they_are_described(option):
    with pytest.raises(InputError, match=f"{next(iter(option))} must be"):
        pcoa.fit([3, 4, 5], **option)
