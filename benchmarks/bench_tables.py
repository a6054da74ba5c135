"""Reading large tables and deriving distances, beside R."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from bellmds import distances
from bellmds.tables import read_table, write_csv
from bellmds.tables.door import as_table
from benchmarks.harness import Row, has_r, run_r, timed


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


def reading(seed_offset: int) -> Iterator[Row]:
    values = np.random.default_rng(seed_offset).random((2000, 2000))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "square.csv"
        write_csv(path, as_table(values + values.T))
        seconds, table = timed(lambda: read_table(path, square=True), 1)
        classes = "c('character', rep('numeric', 2000))"
        call = f"read.csv('{path.as_posix()}', row.names = 1, colClasses = {classes})"
        yield _beside_r(
            "read a CSV of 2,000 by 2,000", seconds, table.values.sum(), "read.csv", call
        )


def bray_curtis(seed_offset: int) -> Iterator[Row]:
    counts = np.random.default_rng(seed_offset).poisson(1.0, (2000, 200)).astype(float)
    seconds, result = timed(lambda: distances.fit(counts, metric="braycurtis"))
    task = "Bray-Curtis of 2,000 samples by 200 species"
    yield _beside_r(task, seconds, result.distances.sum(), "vegdist", "vegdist(x)", x=counts)


CASES = {"reading": reading, "bray_curtis": bray_curtis}
