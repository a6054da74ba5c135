"""Results come back from JSON, and say where they came from."""

import hashlib
import json

import pytest

import bellmds as package
from bellmds import InputError, kyst, load
from bellmds.core.programs import result_class
from bellmds.results.base import write_json
from tests.jobs import VOLES
from tests.support import ROOT, bellmds

RELEASED = sorted((ROOT / "tests" / "release" / "944ad2c").rglob("*.json"))
RELEASED = [path for path in RELEASED if "solutions" in json.loads(path.read_text())]


def holds(new, old):
    """Whether all of `old` is there. A later release may add fields."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def comes_back_whole(path, folder):
    document, results = json.loads(path.read_text()), load(path)
    assert [type(result) for result in results] == [result_class(document["program"])] * len(
        results
    )
    assert holds([result.to_dict() for result in results], document["solutions"])
    for result in results:
        assert len(result.to_frame())
        assert result.charts()
    write_json(folder / "again.json", results)
    assert holds(json.loads((folder / "again.json").read_text()), document)
    return results


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.name)
def test_results_of_the_first_release_come_back(path, tmp_path):
    comes_back_whole(path, tmp_path)


def test_what_needs_the_raw_data_says_so(tmp_path):
    write_json(tmp_path / "voles.json", kyst.fit(VOLES, starts=1))
    (result,) = load(tmp_path / "voles.json")
    for use in (result.shepard, lambda: result.plot("shepard"), lambda: result.place([1] * 14)):
        with pytest.raises(InputError, match="needs the raw data"):
            use()


@pytest.mark.parametrize("by_command", [True, False])
def test_a_file_records_the_version_the_options_and_the_inputs(by_command, tmp_path):
    path = tmp_path / "voles.json"
    if by_command:
        bellmds("kyst", VOLES, "--starts", 1, "--ties", "secondary", "--json", path)
    else:
        write_json(path, kyst.fit(VOLES, starts=1, ties="secondary"))
    document = json.loads(path.read_text())
    assert document["version"] == package.__version__
    assert {"starts": 1, "ties": "secondary", "formula": 1}.items() <= document["options"].items()
    digest = hashlib.sha256(VOLES.read_bytes()).hexdigest()
    assert document["inputs"] == [{"name": "watervoles.csv", "sha256": digest}]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"coordinates": "none"}, "solution 1, coordinates: the value is not in the form"),
        ({"stress": [1]}, "solution 1, stress: the value is not in the form"),
        ({"history": [{"iteration": 0}]}, "history: .* is missing"),
    ],
)
def test_a_damaged_file_is_refused_by_field(damage, message, tmp_path):
    write_json(path := tmp_path / "voles.json", kyst.fit(VOLES, starts=1))
    document = json.loads(path.read_text())
    document["solutions"][0] |= damage
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        load(path)
