"""Nothing that the user gave is dropped or recorded wrongly."""

import json
import signal
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest

from bellmds import InputError, ca, load, pcoa, rda
from bellmds.compare import compare
from bellmds.results.base import write_json
from tests.jobs import DUNE, MEADOWS, SPIDERS, VOLES
from tests.support import bellmds, solutions


def test_lists_add_up_and_other_repeats_are_refused(tmp_path):
    job = ["rda", DUNE, "--env", MEADOWS]
    parts = ["--terms", "A1", "--terms", "Use", "--transform", "sqrt", "--transform", "max"]
    parts += ["--by", "term", "--by", "margin", "--drop-columns", "2", "--drop-columns", "3"]
    whole = ["--terms", "A1,Use", "--transform", "sqrt,max", "--by", "term,margin"]
    whole += ["--drop-columns", "2,3"]
    assert solutions(tmp_path, *job, *parts) == solutions(tmp_path, *job, *whole)
    for flags in (["--dims", 1, "--dims", 2], ["--header", "--no-header"]):
        assert "given 2 times" in bellmds(*job, *flags, code=2).stderr


def test_several_tables_of_variables_are_joined_by_label(tmp_path):
    frame = pd.read_csv(MEADOWS, index_col=0)
    frame[["A1"]].to_csv(one := tmp_path / "soil.csv")
    frame[["Use"]][::-1].to_csv(other := tmp_path / "use.csv")
    expected = rda.fit(DUNE, env=MEADOWS, terms=["A1", "Use"]).pseudo_f
    assert solutions(tmp_path, "rda", DUNE, "--env", one, "--env", other)[0]["pseudo_f"] == expected
    assert rda.fit(DUNE, env=[one, other]).pseudo_f == expected
    (found,) = solutions(tmp_path, "ca", DUNE, "--properties", one, "--properties", other)
    assert [fitted["name"] for fitted in found["properties"]] == ["A1", "Use"]
    (frame[["A1"]] * 2).to_csv(other)
    assert (
        "both have a column A1" in bellmds("rda", DUNE, "--env", one, "--env", other, code=2).stderr
    )


def test_each_result_in_a_file_keeps_its_own_record(tmp_path):
    results = [ca.fit(DUNE), ca.fit(SPIDERS, alpha=0.5)]
    write_json(path := tmp_path / "a.json", results)
    document = json.loads(path.read_text())
    assert [one["name"] for one in document["inputs"]] == [DUNE.name, SPIDERS.name]
    assert "alpha" not in document["options"]
    write_json(path, load(path)[1])
    document = json.loads(path.read_text())
    assert (document["options"]["alpha"], document["inputs"][0]["name"]) == (0.5, SPIDERS.name)
    with pytest.raises(InputError, match="one program"):
        write_json(path, [results[0], pcoa.fit(VOLES)])


def test_properties_that_are_added_later_are_recorded(tmp_path):
    write_json(path := tmp_path / "a.json", ca.fit(DUNE).with_properties(MEADOWS, permutations=9))
    document = json.loads(path.read_text())
    assert [one["name"] for one in document["inputs"]] == [DUNE.name, MEADOWS.name]
    assert (document["options"]["property_permutations"], document["options"]["dims"]) == (9, 2)


def test_species_scores_are_compared():
    result = pcoa.fit(DUNE, metric="bray")
    other = replace(result, column_coordinates=result.column_coordinates * 2)
    assert compare(result, result, strict=True).same and not compare(result, other).same


def test_a_file_that_was_not_named_is_never_overwritten(tmp_path):
    job = ["pcoa", VOLES, "--dims", "2-1", "--csv", tmp_path / "x.csv"]
    (other := tmp_path / "x-2.csv").write_text("mine\n")
    for _ in range(2):
        assert "would overwrite" in bellmds(*job, code=2).stderr
        assert other.read_text() == "mine\n"
    other.unlink()
    for _ in range(2):  # a run may be repeated
        bellmds(*job)
    assert "dim1" in other.read_text()


STUCK = """
import sys, numpy, bellmds.__main__, bellmds.cli.call as command
def fit(*_, **__):
    matrix = numpy.random.default_rng(0).random((6000, 6000))
    print("begun", file=sys.stderr, flush=True)
    numpy.linalg.eigvalsh(matrix)
command.Call.fit_each = fit
bellmds.__main__._GRACE = 0.2
bellmds.__main__.run()
"""


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_a_run_inside_one_long_call(number, tmp_path):
    line = [sys.executable, "-c", STUCK, "pcoa", VOLES, "-o", tmp_path / "a.txt"]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as run:
        try:
            assert run.stderr.readline() == "begun\n"
            with pytest.raises(subprocess.TimeoutExpired):
                run.wait(0.3)
            run.send_signal(number)
            assert run.wait(3) == 128 + number
        finally:
            run.kill()
    assert list(tmp_path.iterdir()) == []
