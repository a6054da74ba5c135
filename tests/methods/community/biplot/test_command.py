import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bellmds import biplot
from bellmds.core.json_files import read_json
from tests.methods.community.biplot.meadows import FILE, meadows
from tests.support import bellmds, solutions

MIXED = ("biplot", FILE, "--categorical", "Moisture")


def test_flags_are_the_options_of_fit(tmp_path):
    flags = "--distance chi-square,A1=sqrt-l1 --log A1 --weights Use=2 --scale sd --rule sum"
    flags += " --concurrent --joint unweighted --dims 3-1"
    found = solutions(tmp_path, *MIXED, *flags.split())
    options = {"distance": ["chi-square", {"A1": "sqrt-l1"}], "log": ["A1"], "weights": {"Use": 2}}
    options |= {"scale": "sd", "rule": "sum", "concurrent": True, "joint": "unweighted"}
    assert [one["dims"] for one in found] == [3, 2, 1]
    for one in found:
        expected = biplot.fit(meadows(), dims=one["dims"], **options)
        assert_allclose(one["category_coordinates"], expected.category_coordinates)
        path = expected.trajectories["A1"]
        assert_allclose(one["trajectories"]["A1"]["mark_coordinates"], path.mark_coordinates)


def test_a_distance_from_routines(tmp_path):
    (tmp_path / "own.py").write_text("def Steps(a, b):\n    return abs(a - b) / 4\n")
    flags = "--distance", "Manure=Steps", "--routines", tmp_path / "own.py"
    (found,) = solutions(tmp_path, *MIXED, *flags)
    assert found["distance"][-1] == "function"
    assert_allclose(found["coordinates"], biplot.fit(meadows()).coordinates)
    assert "--routines" in bellmds(*MIXED, *flags[:2], code=2).stderr


def test_placing_samples(tmp_path):
    new = tmp_path / "new.csv"
    new.write_text(",Use,A1,Moisture,Management,Manure\nagain,Pasture,4.2,5,HF,3\n")
    (found,) = solutions(tmp_path, *MIXED, "--place", new)
    assert found["placed_labels"] == ["again"]
    assert_allclose(found["placed_coordinates"], [found["coordinates"][7]])
    new.write_text(new.read_text().replace("HF", "XF"))
    assert "row again: the category XF of Management" in (
        bellmds(*MIXED, "--place", new, code=2).stderr
    )


def test_the_way_through_kyst(tmp_path):
    distances, scaling = tmp_path / "distances.csv", tmp_path / "kyst.json"
    bellmds(*MIXED, "--write-distances", distances)
    bellmds("kyst", distances, "--dims", "3-2", "--regression", "ratio", "--json", scaling)
    flags = "--configuration", scaling, "--regression", "ratio", "--dims", 3
    (found,) = solutions(tmp_path, *MIXED, *flags)
    expected = read_json(scaling)["solutions"][0]
    assert_allclose(found["coordinates"], expected["coordinates"])
    assert found["stress"] == pytest.approx(expected["stress"])


@pytest.mark.parametrize("weights", ["2", "A1=heavy", "A1=1,A1=2"])
def test_bad_weights(weights):
    assert "--weights" in bellmds(*MIXED, "--weights", weights, code=2).stderr


def test_the_listing():
    text = bellmds(*MIXED, "--place", FILE, "--width", 80).stdout
    assert max(map(len, text.splitlines())) <= 80
    result, rows = biplot.fit(meadows()), [line.split() for line in text.splitlines()]
    assert ["VAF", "=", f"{result.vaf:.6f}"[1:]] in rows
    for label, point in (
        ("Management:NM", result.locate("Management", "NM")),
        ("A1=4", result.locate("A1", 4)),
    ):
        row = next(row for row in rows if row[1:2] == [label])
        assert_allclose([np.array(row[2:], dtype=float)], point, atol=5e-4)
    assert "PLACED POINTS" in text


@pytest.mark.parametrize("dims", [1, 2])
def test_pictures_and_tables(tmp_path, dims):
    picture, table = tmp_path / "map.svg", tmp_path / "marks.csv"
    bellmds(*MIXED, "--dims", dims, "--plot", picture, "--csv", table, "--csv-table", "marks")
    assert "Haypastu" in picture.read_text()
    assert table.read_text().splitlines()[1].startswith("A1=3,")


def test_a_file_of_a_city_block_configuration_is_refused(tmp_path):
    points = np.random.default_rng(0).normal(size=(20, 2))
    solution = {"labels": list(range(1, 21)), "coordinates": points.tolist(), "minkowski": 1}
    document = {"format": 1, "program": "kyst", "solutions": [solution]}
    (tmp_path / "map.json").write_text(json.dumps(document))
    rows = "".join(f"{x:.3f} {y:.3f}\n" for x, y in points)
    (tmp_path / "map.punch").write_text(f"CONFIGURATION\nR=1 MEADOWS\n 20  2\n(*)\n{rows}")
    for name in ("map.json", "map.punch"):
        refusal = bellmds(*MIXED, "--configuration", tmp_path / name, code=2)
        assert "its Minkowski exponent is 1" in refusal.stderr
