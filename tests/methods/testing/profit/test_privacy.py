"""A result can be passed on: it holds no sample's own values unless they were asked for."""

import numpy as np
import pandas as pd
import pytest

from tests.jobs import DUNE, MEADOWS
from tests.support import bellmds, solutions

SECRETS = ["Ada Byron", "Zoe Quill", "example.org", "7700900", "flooded twice"]


@pytest.fixture
def meta(tmp_path):
    rows = np.arange(20)
    frame = pd.read_csv(MEADOWS, index_col=0).assign(
        farmer=[f"{name} {k // 2}" for k, name in enumerate(["Ada Byron", "Zoe Quill"] * 10)],
        Owner=["Ada Byron", "Zoe Quill"] * 10,
        reach=["a@example.org", "z@example.org"] * 10,
        number=447700900100 + rows * 7,
        salary=61234 + rows * 100_000 % 7,
        seen=["it was flooded twice in the last year", "dry"] * 10,
    )
    frame.to_csv(path := tmp_path / "meta.csv")
    return path


@pytest.mark.parametrize("program", ["pcoa", "profit"])
def test_no_output_holds_private_values(program, meta, tmp_path):
    job = ["pcoa", DUNE, "--metric", "bray"]
    bellmds(*job, "--json", space := tmp_path / "map.json")
    job = (
        [*job, "--properties", meta]
        if program == "pcoa"
        else [program, meta, "--configuration", space]
    )
    job += ["--groups", "Management"]
    done = bellmds(*job, "--html", tmp_path / "a.html", "--json", tmp_path / "a.json")
    written = [(tmp_path / name).read_text() for name in ("a.html", "a.json")]
    text = " ".join([done.stdout, done.stderr, *written])
    assert [secret for secret in SECRETS if secret in text] == []
    (found,) = solutions(tmp_path, *job)
    kept = {one["name"]: len(one["values"]) for one in found["properties"]}
    assert kept == {"A1": 0, "Moisture": 0, "Management": 20, "Use": 0, "Manure": 0, "salary": 0}
    (found,) = solutions(tmp_path, *job, "--use", "A1", "--use", "Owner")
    kept = {one["name"]: len(one["values"]) for one in found["properties"]}
    assert kept == {"A1": 20, "Management": 20, "Owner": 20}
    (found,) = solutions(tmp_path, *job, "--use", "all")
    assert all(one["values"] for one in found["properties"]) and len(found["properties"]) == 10


@pytest.mark.parametrize(
    "job",
    [
        ["ca", DUNE],
        ["dca", DUNE],
        ["biplot", DUNE],
        ["nmds", DUNE, "--starts", 1],
        ["pcoa", DUNE, "--metric", "gower"],
        ["gaussian", DUNE, "--starts", 1, "--iterations", 3],
        ["unfold", DUNE, "--kind", "abundances", "--starts", 1, "--iterations", 3],
        ["cca", DUNE, "--env", MEADOWS, "--terms", "A1,Manure", "--categorical", "Manure"],
        ["rda", DUNE, "--env", MEADOWS, "--terms", "A1,Manure", "--categorical", "Manure"],
    ],
    ids=lambda job: job[0],
)
def test_every_map_takes_numbered_categories_as_properties(job, tmp_path):
    frame = pd.DataFrame({"zone": np.arange(20) % 3 + 1}, index=range(1, 21))
    frame.to_csv(path := tmp_path / "zones.csv")
    (found,) = solutions(tmp_path, *job, "--properties", path, "--categorical", "zone")
    assert found["properties"][0]["categories"] == ["1", "2", "3"]
    assert len(found["labels"]) == 20 and "Manure" not in found.get("variables", ())
