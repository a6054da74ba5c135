"""Reading large tables and deriving distances, beside pandas, R and the first release."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from bellmds import distances
from bellmds.tables import read_table, write_csv
from bellmds.tables.door import as_table
from benchmarks.harness import (
    RELEASE,
    TURNS,
    Row,
    by_turns,
    has_r,
    python_peer,
    run_r,
    timed,
    unpack_release,
)

ROOT = Path(__file__).parent.parent


def _beside_r(task: str, seconds: float, total: float, peer: str, call: str, **arrays) -> Row:
    """The sum of all the values shows that both sides did the same work."""
    row = Row(task, seconds, f"sum {total:.9g}")
    if not has_r("vegan"):
        return row
    code = f"seconds <- system.time(out <- {call})[[3]]; report('seconds', seconds)"
    found = run_r(f"library(vegan); {code}; report('total', sum(as.matrix(out)))", **arrays)
    return replace(
        row,
        peer=peer,
        peer_seconds=found["seconds"],
        peer_fit=f"sum {found['total']:.9g}",
        as_good=bool(np.isclose(total, found["total"], rtol=1e-9)),
    )


def _by_pandas(path: Path, matrix: np.ndarray) -> dict[str, float]:
    if not (pandas := python_peer("pandas")):
        return {}
    seconds, frame = timed(partial(pandas.read_csv, path, index_col=0), 2)
    return {"seconds": seconds, "wrong": int((frame.to_numpy() != matrix).sum())}


def reading(seed_offset: int) -> Iterator[Row]:
    values = np.random.default_rng(seed_offset).random((2000, 2000))
    values = values + values.T
    for digits, matrix in (("every digit", values), ("4 decimals", values.round(4))):
        with tempfile.TemporaryDirectory() as folder:
            write_csv(path := Path(folder) / "square.csv", as_table(matrix))
            ours = partial(timed, partial(read_table, path, square=True), 2)
            seconds, table, peer = by_turns(ours, partial(_by_pandas, path, matrix), TURNS)
        wrong = int((table.values != matrix).sum())
        row = Row(f"read a CSV of 2,000 by 2,000, {digits}", seconds, f"{wrong} values differ")
        if peer:
            row = replace(row, peer="pandas.read_csv", peer_seconds=peer["seconds"])
            row = replace(row, peer_fit=f"{peer['wrong']} values differ", as_good=not wrong)
        yield row


def _pcoa(path: Path, package: Path, *flags: str) -> tuple[float, float, list[float]]:
    """The seconds and peak gigabytes of a whole process, and the first eigenvalues."""
    out = path.with_suffix(".json")
    call = ["pcoa", path, "--metric", "braycurtis", "--json", out, *flags]
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "bellmds", *map(str, call)],
        cwd=package,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    usage = os.wait4(process.pid, 0)[2]
    seconds, process.returncode = time.perf_counter() - began, 0
    eigenvalues = json.loads(out.read_text())["solutions"][0]["eigenvalues"][:2]
    out.unlink()
    return seconds, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6), eigenvalues


def sparse_csv(seed_offset: int) -> Iterator[Row]:
    random = np.random.default_rng(seed_offset)
    with tempfile.TemporaryDirectory() as name:
        with open(path := Path(name) / "counts.csv", "w") as file:
            print("", *(f"otu{k}" for k in range(20_000)), sep=",", file=file)
            for k in range(1000):
                counts = (1 + random.poisson(5, 20_000)) * (random.random(20_000) < 0.05)
                print(f"s{k}," + ",".join(map(str, counts.tolist())), file=file)
        seconds, _, ours = min(_pcoa(path, ROOT) for _ in range(2))  # the first may compile
        task = "pcoa of a CSV of 1,000 by 20,000, 95% zeros, Bray-Curtis, whole process"
        row = Row(task, seconds, f"eigenvalue {ours[0]:.9g}")
        if release := unpack_release(Path(name)):
            peer_seconds, _, theirs = _pcoa(path, release)
            row = replace(row, peer=f"release {RELEASE}", peer_seconds=peer_seconds)
            same = bool(np.allclose(ours, theirs, rtol=1e-10))
            row = replace(row, peer_fit=f"eigenvalue {theirs[0]:.9g}", as_good=same)
    yield row


def sparse_biom(seed_offset: int) -> Iterator[Row]:
    if not (h5py := python_peer("h5py")):
        return
    random, samples, species, present = np.random.default_rng(seed_offset), 5000, 100_000, 1000
    with tempfile.TemporaryDirectory() as name:
        with h5py.File(path := Path(name) / "counts.biom", "w") as file:
            file["sample/ids"] = [f"s{k}" for k in range(samples)]
            file["observation/ids"] = [f"otu{k}" for k in range(species)]
            columns = [np.sort(random.choice(species, present, False)) for _ in range(samples)]
            file["sample/matrix/indices"] = np.concatenate(columns).astype(np.int32)
            file["sample/matrix/indptr"] = present * np.arange(samples + 1)
            file["sample/matrix/data"] = 1.0 + random.poisson(5, samples * present)
        seconds, peak, ours = _pcoa(path, ROOT)
    task = "pcoa of a BIOM table of 5,000 by 100,000 at 1%, Bray-Curtis, whole process"
    yield Row(task, seconds, f"eigenvalue {ours[0]:.9g}", note=f"peak memory {peak:.2f} GB")


def bray_curtis(seed_offset: int) -> Iterator[Row]:
    counts = np.random.default_rng(seed_offset).poisson(1.0, (2000, 200)).astype(float)
    seconds, result = timed(lambda: distances.fit(counts, metric="braycurtis"))
    task = "Bray-Curtis of 2,000 samples by 200 species"
    yield _beside_r(task, seconds, result.distances.sum(), "vegdist", "vegdist(x)", x=counts)


CASES = {
    "reading": reading,
    "sparse_csv": sparse_csv,
    "sparse_biom": sparse_biom,
    "bray_curtis": bray_curtis,
}
