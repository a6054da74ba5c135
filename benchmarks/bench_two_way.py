"""KYST beside vegan's monoMDS and scikit-learn's MDS, and at sizes that they do not reach."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from scipy.spatial.distance import squareform

from bellmds import kyst
from bellmds.numerics.linear import classical_scaling
from bellmds.numerics.stress.objective import Stress
from bellmds.tables.pairs import Pairs
from bellmds.tables.table import numbered
from benchmarks.harness import TURNS, Row, by_turns, has_r, python_peer, run_r, timed
from benchmarks.workloads import bray_curtis, community

DECK = Path(__file__).parent.parent / "decks" / "congressmen.kyst"
MONO_MDS = """
suppressMessages(library(vegan))
d <- structure(d, Size = nrow(x), class = "dist", Diag = FALSE, Upper = FALSE)
seconds <- replicate({calls}, timed(fit <<- monoMDS(d, y = x, k = ncol(x), weakties = {weak})))
report("seconds", min(seconds))
report("stress", fit$stress)
"""
META_MDS = """
suppressMessages(library(vegan))
seconds <- replicate({calls}, {{
  set.seed(1)
  timed(fit <<- metaMDS(x, autotransform = FALSE, trace = 0))
}})
report("seconds", min(seconds))
report("stress", fit$stress)
"""


def beside_vegan(task: str, data: np.ndarray, dims: int = 2, ties: str = "primary") -> Row:
    """Both run with their own default stopping rules, from the same classical start."""
    start = classical_scaling(squareform(data), dims)
    fit = partial(kyst.fit, data, dims=dims, ties=ties, start=start)
    fit(iterations=1)
    turns, calls = TURNS if len(start) <= 500 else 1, 1 + 500_000 // len(data)
    code = MONO_MDS.format(weak=str(ties == "primary").upper(), calls=calls)
    theirs = partial(run_r, code, d=data, x=start) if has_r("vegan") else dict
    seconds, result, peer = by_turns(partial(timed, fit, max(3, calls)), theirs, turns)
    ours = (task, seconds, f"stress {result.stress:.7f}", "monoMDS")
    note = f"{nanoseconds_per_datum(result):.1f} ns per pair and evaluation" * (turns == 1)
    if not peer:
        return Row(*ours, note=note)
    as_good = result.stress <= peer["stress"]
    return Row(*ours, peer["seconds"], f"stress {peer['stress']:.7f}", as_good, note)


def default_search(seed: int) -> Iterator[Row]:
    """Default against default, from the table of counts."""
    for samples, turns, calls in ((20, TURNS, 5), (100, TURNS, 5), (500, 1, 1)):
        counts = community(samples, 100, 1 + seed)[0]
        ours = partial(timed, partial(kyst.fit, counts, metric="braycurtis"), max(4, calls))
        in_r = partial(run_r, META_MDS.format(calls=calls), x=counts) if has_r("vegan") else dict
        seconds, result, peer = by_turns(ours, in_r, turns)
        task = f"KYST's default search, `community({samples}, 100)`"
        row = Row(task, seconds, f"stress {result.stress:.7f}", "metaMDS")
        if peer:
            theirs = {"peer_seconds": peer["seconds"], "peer_fit": f"stress {peer['stress']:.7f}"}
            row = replace(row, **theirs, as_good=result.stress <= peer["stress"] + 1e-9)
        yield row


def one_start(seed: int) -> Iterator[Row]:
    for points in (100, 500):
        yield beside_vegan(
            f"KYST, one start, `bray_curtis({points})`", bray_curtis(points, 1 + seed)
        )


def nanoseconds_per_datum(result: kyst.KystResult) -> float:
    stress = Stress(result._problem)
    seconds, _ = timed(lambda: (stress.value(result.coordinates), stress.gradient()), 20)
    return 1e9 * seconds / len(stress.data)


def nonmetric(seed: int) -> Iterator[Row]:
    yield beside_vegan("KYST, `bray_curtis(2000)`", bray_curtis(2000, 1 + seed))


def nonmetric_variants(seed: int) -> Iterator[Row]:
    data = bray_curtis(2000, 1 + seed)
    with mock.patch.dict(os.environ, NUMBA_NUM_THREADS="1"):
        yield beside_vegan("the same, one thread", data)
    yield beside_vegan("the same, 3 dimensions", data, dims=3)
    yield beside_vegan("the same, secondary ties", data, ties="secondary")
    yield beside_vegan("the same, cut to ratings of 1 to 7", np.ceil(7 * data))
    yield beside_vegan("KYST, `bray_curtis(5000)`", bray_curtis(5000, 1 + seed))


def scikit_learn(seed: int) -> Iterator[Row]:
    data = bray_curtis(500, 1 + seed)
    start = classical_scaling(squareform(data), 2)
    fit = partial(kyst.fit, data, ties="secondary")
    seconds, result = timed(lambda: fit(start=start))
    ours = ("KYST, `bray_curtis(500)`, secondary ties", seconds, f"stress {result.stress:.7f}")
    if not (manifold := python_peer("sklearn.manifold")):
        yield Row(*ours, "scikit-learn")
        return
    smacof = partial(manifold.smacof, squareform(data), metric=False, init=start, n_init=1)
    peer_seconds, (points, _) = timed(smacof, 1)
    theirs = fit(start=points, iterations=0).stress
    yield Row(*ours, "scikit-learn", peer_seconds, f"stress {theirs:.7f}", result.stress <= theirs)


def large(seed: int) -> Iterator[Row]:
    yield in_own_process("KYST, `bray_curtis(10000)`", bray_curtis(10_000, 1 + seed))
    random, points = np.random.default_rng(1 + seed), 100_000
    planted = random.uniform(size=(points, 2))
    first = np.repeat(np.arange(points, dtype=np.int32), 50)
    second = (first + random.integers(1, points, len(first), dtype=np.int32)) % points
    values = np.linalg.norm(planted[first] - planted[second], axis=1)
    values *= np.exp(random.normal(0, 0.1, len(values)))
    pairs = Pairs(numbered(points), first, second, values)
    yield in_own_process("KYST, 100,000 points with 50 pairs each, 10% noise", pairs)


def in_own_process(task: str, data: Any) -> Row:
    """Peak memory is that of the whole process, the data included."""
    code = (
        "import pickle, re, sys, time; from bellmds import kyst;"
        "data = pickle.load(open(sys.argv[1], 'rb')); began = time.perf_counter();"
        "result = kyst.fit(data, starts=1);"
        "print(time.perf_counter() - began, result.stress, result.iterations,"
        " re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"
        path.write_bytes(pickle.dumps(data, protocol=5))
        output = subprocess.check_output([sys.executable, "-c", code, path])
    seconds, stress, iterations, kibibytes = map(float, output.split())
    note = f"with its start; {iterations:.0f} iterations; peak {kibibytes * 1024 / 1e9:.2f} GB"
    return Row(task, seconds, f"stress {stress:.5f}", note=note)


def small_deck(seed: int) -> Iterator[Row]:
    def process(*command: Any, **environment: str) -> float:
        began = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
        return time.perf_counter() - began

    ours = partial(process, sys.executable, "-m", "bellmds", "run", DECK)
    with tempfile.TemporaryDirectory() as cache:
        first = ours(NUMBA_CACHE_DIR=cache)
        seconds = min(ours(NUMBA_CACHE_DIR=cache) for _ in range(5))
    loading = partial(process, "Rscript", "-e", "library(vegan)")
    peer_seconds = min(loading() for _ in range(5)) if has_r("vegan") else None
    yield Row(
        "`bellmds run congressmen.kyst`, whole process",
        seconds,
        "",
        "R loading vegan",
        peer_seconds,
    )
    yield Row("the same, first run ever", first, note="compiles the kernels it needs")


CASES = {
    "nonmetric-search": default_search,
    "nonmetric-start": one_start,
    "nonmetric": nonmetric,
    "nonmetric-variants": nonmetric_variants,
    "nonmetric-sklearn": scikit_learn,
    "nonmetric-large": large,
    "small-deck": small_deck,
}
