"""No result is lost to a slip in a flag, a full disk or a signal, and each failure has a status."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from bellmds import InputError, distances
from bellmds.core import memory
from bellmds.core.parallel import worker_count
from tests.jobs import DUNE, VOLES
from tests.support import DECKS, bellmds

COMMAND = [sys.executable, "-m", "bellmds"]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and signals")


def process(*arguments, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run([*COMMAND, *map(str, arguments)], text=True, **streams)


@pytest.mark.parametrize("job", [("kyst", VOLES), ("run", DECKS / "us_cities.kyst"), ("ca", DUNE)])
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--plot a.png --chart mapp", "Did you mean map?"),
        ("--csv a.csv --csv-table coordinate", "Did you mean coordinates?"),
        ("--plot a.png --axes 1 3", "the map has only 2 dimensions"),
        ("--plot a.png --axes 2 2", "two different dimensions"),
        ("--plot a.png --chart scree", "needs a range such as --dims"),
    ],
)
def test_a_slip_in_an_output_flag_is_refused_before_the_work(
    job, flags, message, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    outcome = bellmds(*job, *flags.split(), code=2)
    assert message in outcome.stderr
    assert outcome.stdout == ""


def test_what_fails_after_the_work_costs_no_other_output(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = "--csv a.csv --csv-table placed --plot a.png --chart shepard --axes 2 1 -o a.txt"
    flags += " --json a.json"
    errors = bellmds(
        "kyst", VOLES, "--starts", 1, "--punch", "a.cards", *flags.split(), code=2
    ).stderr
    assert "table must be one of" in errors and "is not a map" in errors
    assert sorted(os.listdir()) == ["a.cards", "a.json", "a.txt"]


@linux_only
@pytest.mark.parametrize("full", ["-o", "--json", "--csv"])
def test_a_full_disk_costs_only_its_own_file(full, tmp_path):
    paths = {flag: tmp_path / flag for flag in ("-o", "--json", "--csv")} | {full: "/dev/full"}
    errors = bellmds("pcoa", VOLES, *(one for pair in paths.items() for one in pair), code=3).stderr
    assert errors.endswith("/dev/full: cannot be written: No space left on device\n")
    assert len(os.listdir(tmp_path)) == 2


@linux_only
def test_a_listing_that_is_cut_short_leaves_the_old_one(tmp_path):
    import resource

    (listing := tmp_path / "listing").write_text("before")
    done = process(
        *("pcoa", VOLES, "-o", listing, "--csv", tmp_path / "map.csv"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},  # or modules are cached cut short
    )
    assert (done.returncode, listing.read_text()) == (3, "before")
    assert sorted(os.listdir(tmp_path)) == ["listing", "map.csv"]


@linux_only
@pytest.mark.parametrize(
    "job",
    [
        ["--help"],
        ["check", DECKS / "fruit.mdpref"],
        ["pcoa", VOLES],
        ["compare", *[DECKS / "fruit.mdpref"] * 2],
    ],
)
def test_a_full_standard_output_is_said_in_one_line(job):
    with open("/dev/full", "w") as full:
        done = process(*job, stdout=full)
    assert done.returncode == 3
    assert done.stderr.endswith("No space left on device\n") and "Traceback" not in done.stderr


@linux_only
def test_a_descriptor_is_written_in_place(tmp_path):
    (log := tmp_path / "log").write_text("before\n")
    with log.open("a") as stream:
        process(
            "pcoa", VOLES, "--dims", "2-1", "-o", os.devnull, "--csv", "/dev/stdout", stdout=stream
        )
    assert [line for line in log.read_text().split() if line[0] in "b,"] == [
        "before",
        ",dim1,dim2",
        ",dim1",
    ]


@linux_only
def test_a_file_keeps_its_mode_and_a_read_only_one_is_refused(tmp_path):
    (path := tmp_path / "map.csv").touch(0o600)
    bellmds("pcoa", VOLES, "--csv", path)
    assert path.stat().st_mode & 0o777 == 0o600 and path.stat().st_size
    path.chmod(0o444)
    outcome = bellmds("pcoa", VOLES, "--csv", path, code=2)
    assert "read-only" in outcome.stderr and not outcome.stdout
    assert not bellmds("pcoa", VOLES, "--csv", "/proc/map.csv", code=2).stdout
    assert not bellmds("distances", DUNE, "--folder", "/proc/new/matrices", code=2).stdout


@linux_only
def test_sigterm_leaves_no_children_and_no_scratch_files(tmp_path):
    job = [
        "kyst",
        VOLES,
        "--permutations",
        "1000000",
        "--starts",
        "1",
        "--jobs",
        "2",
        "-o",
        tmp_path / "out",
    ]
    with subprocess.Popen([*COMMAND, *job], stderr=subprocess.PIPE, text=True) as running:
        try:
            children = []
            while sum(sum(one.cpu_times()[:2]) > 1 for one in children) < 2:
                assert running.poll() is None
                time.sleep(0.1)
                children = psutil.Process(running.pid).children(recursive=True)
            running.send_signal(signal.SIGTERM)
            errors = running.communicate(timeout=60)[1]  # ends when no child holds the pipe
        finally:
            running.kill()
    assert running.returncode == 143
    assert [line for line in errors.splitlines() if "compiling" not in line] == []
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize(
    ("line", "file"),
    [("0::/a/b", "a/memory.max"), ("4:cpu,memory:/a", "memory/memory.limit_in_bytes")],
)
def test_a_containers_limit_is_heeded(line, file, tmp_path, monkeypatch):
    (tmp_path / "cgroup").write_text(f"{line}\n")
    (tmp_path / file).parent.mkdir()
    (tmp_path / file).write_text("1000000\n")
    monkeypatch.setattr(memory, "_PROCESS", tmp_path)
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    with pytest.raises(InputError, match=r"0.001 GB \(that of the container"):
        distances.fit(np.ones((1000, 2)))


@linux_only
def test_ulimit_is_heeded(tmp_path):
    import resource

    np.save(tmp_path / "wide.npy", np.arange(40_000.0).reshape(-1, 2))
    limit = (3 * 10**9,) * 2
    done = process(
        "distances",
        tmp_path / "wide.npy",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, limit),
    )
    assert done.returncode == 2 and "ulimit -v" in done.stderr


@linux_only
def test_all_cores_means_those_that_the_process_may_use():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert worker_count(-1) == 1
    finally:
        os.sched_setaffinity(0, allowed)
