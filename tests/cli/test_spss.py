"""Jobs for PROXSCAL and ALSCAL. No output of SPSS is at hand, so our own fits are the test."""

import shlex

import numpy as np
import pytest

from bellmds import kyst, nindscal
from bellmds.tables.formats.spss_jobs import Job
from tests.support import ROOT, bellmds, load, solutions

EXAMPLES = ROOT / "tests" / "tables" / "descendants"
THREE = [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
FREE = "DATA LIST FREE /v1 TO v3."


@pytest.fixture
def job(tmp_path):
    def write(definition, values, procedure):
        if not isinstance(values, str):
            values = "\n".join(" ".join(map(str, row)) for row in values)
        data = f"BEGIN DATA\n{values}\nEND DATA.\n" if values else ""
        (tmp_path / "job.sps").write_text(f"* A job.\n{definition}\n{data}{procedure}\n")
        return tmp_path / "job.sps"

    return write


def lower_halves(path):
    tables = Job(path.read_text(), path).tables()
    return [table.values[np.tril_indices(len(table.rows), -1)].tolist() for table in tables]


@pytest.mark.parametrize(
    ("definition", "values", "subcommands"),
    [
        (FREE, "0 9 9, 1 0 9 2\n3 0", ""),
        (FREE, "0 1 2 9 0 3 9 9 0", "/SHAPE=UPPER"),
        (FREE, "0 0 1 2 0 . 3 3 0", "/sha both"),
        ("data list list /a b c (F4.1).", "0\n1 0\n2 3", "VARIABLES=a TO c"),
        ("MATRIX DATA VARIABLES=a b c /CONTENTS=PROX.", "0 1 0 2+3 0", "a b c /SHAPE=UPPER"),
        ("MATRIX DATA VAR=a b c /FORMAT=UPPER NODIAG.", "1E+0 2 3", ""),
        ("MATRIX DATA VAR=a x b c /FORMAT=NODIAG.", "9 1 9 2 9 3", "VARIABLES=a b c"),
        ("MATRIX DATA VAR=ROWTYPE_ a b c.", "N 5 5 5\nPROX 0\nPROX 1 0\nPROX 2 3 0", ""),
        ("DATA LIST FREE /i j p.", "2 1 9 2 1 1 3 1 2 3 2 3", "VARIABLES=p /TABLE=i BY j"),
    ],
)
def test_the_forms_of_inline_data_give_one_matrix(job, definition, values, subcommands):
    assert lower_halves(job(definition, values, f"PROXSCAL {subcommands}.")) == [[1, 2, 3]]


def test_sources_and_the_cutoff(job):
    split = "MATRIX DATA VARIABLES=s a b c /SPLIT=s /FORMAT=NODIAGONAL."
    path = job(split, "1 1\n1 2 3\n2 4\n2 5 6", "ALSCAL VARIABLES=a TO c /CRITERIA=CUTOFF(2).")
    np.testing.assert_array_equal(lower_halves(path), [[np.nan, 2, 3], [4, 5, 6]])


@pytest.mark.parametrize(("word", "ties"), [("", "secondary"), ("(UNTIE)", "primary")])
def test_ties_stay_tied_unless_the_job_unties_them(job, tmp_path, word, ties):
    votes = load("voting").values
    path = job("DATA LIST FREE /v1 TO v15.", votes, f"ALSCAL VAR=v1 TO v15 /LEVEL=ORDINAL{word}.")
    (found,) = solutions(tmp_path, "run", path, "--starts", 1)
    assert found["stress"] == pytest.approx(kyst.fit(votes, ties=ties, starts=1).stress)


def test_each_source_has_its_own_regression_unless_the_job_says_not(job, tmp_path):
    votes, stresses = load("voting").values, []
    for procedure in ("PROXSCAL.", "PROXSCAL /CONDITION=UNCONDITIONAL."):
        path = job("DATA LIST FREE /v1 TO v15.", np.vstack([votes, 3 * votes]), procedure)
        stresses += [solutions(tmp_path, "run", path, "--starts", 1)[0]["stress"]]
    assert stresses[0] == pytest.approx(kyst.fit(votes, regression="ratio", starts=1).stress, 1e-4)
    assert stresses[1] > 0.4


def test_a_sav_file_beside_the_job(job, tmp_path):
    pyreadstat, pandas = pytest.importorskip("pyreadstat"), pytest.importorskip("pandas")
    votes = load("voting").values[:7, :7]
    frame = pandas.DataFrame(np.vstack([votes, votes**2]), columns=[*"abcdefg"])
    pyreadstat.write_sav(frame, tmp_path / "old.sav")
    procedure = "PROXSCAL VARIABLES=a TO g /MODEL=WEIGHTED /TRANSFORMATION=ORDINAL."
    path = job(r"GET FILE='C:\My data\old.sav'.", "", procedure)
    (found,) = solutions(tmp_path, "run", path, "--starts", 1)
    ours = nindscal.fit([votes, votes**2], ties="secondary", starts=1)
    assert found["stress"] == pytest.approx(ours.stress, abs=1e-6) and found["labels"] == [
        *"abcdefg"
    ]


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("alscal", "kyst --regression monotone --ties secondary --dims 2-1"),
        ("alscal_unfold", "unfold --conditional rows"),
        ("proxscal_similar", "kyst --kind similarities --ties secondary"),
        ("proxscal_two", "indscal --nonnegative --kind dissimilarities"),
    ],
)
def test_the_account_gives_a_command_that_does_the_same(tmp_path, name, flags):
    account = bellmds("check", EXAMPLES / f"{name}.sps").stdout
    _, *words = shlex.split(account.strip().splitlines()[-1])
    assert set(flags.split()) <= set(words) and "minimises" in account
    ran = solutions(tmp_path, "run", EXAMPLES / f"{name}.sps", "--starts", 1)
    assert ran == solutions(tmp_path, *words, "--starts", 1)


@pytest.mark.parametrize(
    ("procedure", "message"),
    [
        ("PROXSCAL /TRANSFORMATION=SPLINE(DEGREE=2).", "TRANSFORMATION=SPLINE"),
        ("PROXSCAL /MODEL=REDUCED(1).", "MODEL=REDUCED"),
        ("PROXSCAL /RESTRICTIONS=COORDINATES('x.sav') ALL.", "subcommand RESTRICTIONS"),
        ("PROXSCAL /INITIAL=('start.sav').", "INITIAL=('START.SAV')"),
        ("PROXSCAL /MODEL=WEIGHTED /CONDITION=UNCONDITIONAL.", "with CONDITION=UNCONDITIONAL"),
        ("PROXSCAL /MODEL=GENERALIZED /TRANSFORMATION=ORDINAL.", "with TRANSFORMATION=ORDINAL"),
        ("ALSCAL VARIABLES=v1 TO v3 /LEVEL=NOMINAL.", "LEVEL=NOMINAL"),
        ("ALSCAL VARIABLES=v1 TO v3 /LEVEL=INTERVAL(2).", "LEVEL=INTERVAL(2)"),
        ("ALSCAL VARIABLES=v1 TO v4.", "V4 is not among v1, v2, v3"),
        ("ALSCAL VARIABLES=v1 TO v3.\nPROXSCAL.", "one analysis"),
        ("RECODE v1 (1=2).\nPROXSCAL.", "RECODE is not run"),
        ("PREFSCAL VARIABLES=v1 TO v3.", "bellmds unfold"),
        ("", "neither PROXSCAL nor ALSCAL"),
    ],
)
def test_what_has_no_counterpart_is_refused_by_name(job, procedure, message):
    assert message in bellmds("run", job(FREE, THREE * 2, procedure), code=2).stderr


def test_faulty_data_and_the_command_of_a_deck(job):
    for definition, values, message in (
        (FREE, "0 1 2 1", "4 values do not fill"),
        (FREE, "0 1 2 1 0 3", "2 cases make no matrices of 3 rows"),
        (FREE, "0 1 2 1 0 3 2 x 0", "'x' in v2"),
        ("DATA LIST /a 1-2.", THREE, "only DATA LIST FREE"),
        ("DATASET ACTIVATE DataSet1.", "", "needs its data"),
    ):
        assert message in bellmds("run", job(definition, values, "PROXSCAL."), code=2).stderr
    assert "bellmds run job.sps" in bellmds("kyst", job(FREE, THREE, "PROXSCAL."), code=2).stderr
