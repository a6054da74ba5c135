"""Made-up files in users' formats, each of which must give the map of its clean twin."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import procrustes

from tests.support import invoked

CASES = Path(__file__).parent / "cases"


def solve(line, out):
    done = invoked([*line.split(), "--json", out])
    return None if done.exit_code else json.loads(out.read_text())["solutions"][-1], done.stderr


def same(one, clean, by_label):
    if one is None or np.shape(one["coordinates"]) != np.shape(clean["coordinates"]):
        return False
    if by_label and sorted(one["labels"]) != sorted(clean["labels"]):
        return False
    order = [one["labels"].index(label) for label in clean["labels"]] if by_label else slice(None)
    return procrustes(np.array(one["coordinates"])[order], clean["coordinates"])[2] < 1e-5


@pytest.mark.parametrize(
    "case", json.loads((CASES / "cases.json").read_text()), ids=lambda case: case["name"]
)
def test_a_file_gives_the_map_of_its_twin_or_names_the_flag_that_does(case, monkeypatch, tmp_path):
    monkeypatch.chdir(CASES / case["name"])
    out, by_label, flag = tmp_path / "out.json", "labels" not in case, case.get("or_names")
    clean, said = solve(case["clean"], out)
    assert clean, said
    found, said = solve(case["run"], out)
    if flag and not same(found, clean, by_label):
        assert flag.split()[0] in said
        found, said = solve(f"{case['run']} {flag}", out)
    assert same(found, clean, by_label), said
