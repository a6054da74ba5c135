"""Workers, and a real Dask cluster on loopback."""

import os
import subprocess
import sys
import threading
import time
from functools import partial

import dask
import numpy as np
import pytest
from distributed import LocalCluster

from bellmds import InputError, kyst, unfold
from bellmds.core.errors import WorkerError
from bellmds.core.parallel import cluster, first_found, random_stream, run_tasks, threaded
from bellmds.core.progress import showing_progress, working
from bellmds.numerics.compiled import thread_count
from tests.support import DATA, bellmds, load, solutions

QUIET = {"dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0", "silence_logs": 50}


@pytest.fixture(scope="module")
def impatient():
    """Or a worker or scheduler that has gone is sought for 30 seconds."""
    with dask.config.set({"distributed.comm.timeouts.connect": "2s"}):
        yield


@pytest.fixture(scope="module")
def scheduler(impatient):
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **QUIET) as local:
        yield local.scheduler_address


def test_streams_differ_by_seed_and_task_and_from_simulated_data():
    draws = [random_stream(seed, task).random() for seed in (0, 1) for task in (0, 1)]
    assert len({*draws, np.random.default_rng(0).random()}) == 5


def test_workers_share_the_cores_out():
    seen = run_tasks(lambda _: (os.getpid(), thread_count()), range(4), jobs=2, label=None)
    assert os.getpid() not in dict(seen)
    limit = int(os.environ.get("NUMBA_NUM_THREADS", max(1, os.cpu_count() // 2)))
    assert max(dict(seen).values()) <= limit


def test_tasks_meet_on_threads_only_where_that_is_asked(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    meeting = threading.Barrier(2, timeout=30)
    with threaded():
        assert sorted(run_tasks(lambda _: meeting.wait(), "ab", jobs=1, label="tasks")) == [0, 1]
    seen = run_tasks(lambda _: threading.get_ident(), range(9), jobs=1, label=None)
    assert set(seen) == {threading.get_ident()}


@pytest.mark.filterwarnings("ignore::bellmds.BellmdsWarning")
@pytest.mark.parametrize(
    ("fit", "shape"),
    [
        (partial(kyst.fit, metric="braycurtis", permutations=5, jackknife=True), (50, 4)),
        (partial(kyst.fit, metric="braycurtis"), (75, 30)),
        (
            partial(unfold.fit, kind="dissimilarities", permutations=2, starts=3, iterations=60),
            (400, 50),
        ),
    ],
    ids=["kyst", "kyst in bins", "unfold"],
)
def test_results_do_not_depend_on_the_number_of_threads(fit, shape, monkeypatch):
    data, found = np.random.default_rng(0).integers(1, 9, shape), []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        result = fit(data)
        found.append((result.coordinates, result.permuted_stress, result.starts, result.warnings))
    np.testing.assert_equal(*found)


def test_the_first_find_is_first_in_order_even_if_a_later_one_is_quicker(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    later_is_done = threading.Event()

    def look(number):
        if number == 3:
            assert later_is_done.wait(30)
        if number == 5:
            later_is_done.set()
        return number if number in (3, 5) else None

    with threaded():
        assert first_found(look, range(10**9)) == 3
        assert first_found(look, range(3)) is None
        with pytest.raises(ZeroDivisionError):
            first_found(lambda number: 1 / 0 if number == 9 else None, range(10**9))


def test_a_long_step_shows_its_time_on_a_terminal_and_a_short_one_nothing(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    shown, deadline = "", time.monotonic() + 30
    with showing_progress(), working("short"):
        pass
    with showing_progress(), working("long"):
        while "long: 00:0" not in (shown := shown + capsys.readouterr().err):
            assert time.monotonic() < deadline
            time.sleep(0.05)
    assert "short" not in shown


@pytest.mark.parametrize("jobs", [0, -2, 1.5, "2"])
def test_bad_counts_of_workers(jobs):
    with pytest.raises(InputError, match="jobs must be"):
        run_tasks(abs, [1], jobs=jobs, label=None)


@pytest.mark.parametrize(
    "arguments",
    [
        ["kyst", DATA / "voting.csv", "--starts", 6, "--permutations", 5],
        ["sindscal", *sorted(DATA.glob("meaudret_distances/S*.csv")), "--bootstrap", 20],
        [
            "cca",
            DATA / "dune_species.csv",
            "--env",
            DATA / "dune_environment.csv",
            "--permutations",
            99,
        ],
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_cluster_gives_the_serial_result(arguments, scheduler, tmp_path):
    assert solutions(tmp_path, *arguments, "--scheduler", scheduler) == solutions(
        tmp_path, *arguments
    )


def test_a_killed_worker_costs_no_result(scheduler, tmp_path):
    voting, home = load("voting"), os.getpid()

    def stress_from_start(fatal, seed):
        if seed == 3 and os.getpid() != home and not fatal.exists():
            fatal.touch()
            os.kill(os.getpid(), 9)
        return kyst.fit(voting, start="random", starts=1, seed=seed).stress

    task = partial(stress_from_start, tmp_path / "killed")
    with cluster(scheduler):
        shared = run_tasks(task, range(8), jobs=1, label=None)
        assert run_tasks(lambda _: thread_count(), [0], jobs=1, label=None) == [1]
    assert (tmp_path / "killed").exists()
    assert shared == [task(seed) for seed in range(8)]


def test_a_killed_process_has_its_work_redone_once(tmp_path):
    def die_at_three(marker, number):  # local, so that no worker has to import this module
        if number == 3 and not (marker and marker.exists()):
            if marker:
                marker.touch()
            os.kill(os.getpid(), 9)
        return number

    assert run_tasks(partial(die_at_three, tmp_path / "died"), range(8), jobs=2, label=None) == [
        *range(8)
    ]
    with pytest.raises(WorkerError, match="killed, and again"):
        run_tasks(partial(die_at_three, None), range(8), jobs=2, label=None)


def test_a_cluster_without_workers_says_so(monkeypatch):
    monkeypatch.setenv("BELLMDS_CLUSTER_WAIT", "1")
    with LocalCluster(n_workers=0, host="127.0.0.1", **QUIET) as empty:
        outcome = bellmds(
            "kyst", DATA / "voting.csv", "--scheduler", empty.scheduler_address, code=3
        )
    assert "has no workers. Start some" in outcome.stderr


def test_a_lost_scheduler_is_said_in_one_line(impatient):
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", host="127.0.0.1", **QUIET
    ) as local:
        job = [
            "kyst",
            DATA / "voting.csv",
            "--starts",
            "1000000",
            "--scheduler",
            local.scheduler_address,
        ]
        streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        running = subprocess.Popen([sys.executable, "-m", "bellmds", *job], **streams)
        while not local.scheduler.tasks and running.poll() is None:
            time.sleep(0.02)
        local.sync(local.scheduler.close)
        try:
            errors = running.communicate(timeout=100)[1]
        finally:
            running.kill()
    assert running.returncode == 3, errors
    assert errors.endswith("was lost\n") and "Traceback" not in errors


def test_reused_workers_follow_a_change_of_folder(tmp_path, monkeypatch):
    run_tasks(os.path.abspath, ["a", "b"], jobs=2, label=None)
    monkeypatch.chdir(tmp_path)
    found = run_tasks(os.path.abspath, ["a", "b"], jobs=2, label=None)
    assert found == [os.path.abspath(name) for name in "ab"]
