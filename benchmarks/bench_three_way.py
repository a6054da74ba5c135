"""SINDSCAL and CANDECOMP beside TensorLy's `parafac`."""

import io
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from bellmds import BellmdsWarning, candecomp, idioscal, sindscal
from bellmds.core.arrays import Array
from bellmds.core.errors import counted
from bellmds.methods.three_way.common.job import Job, Settings
from bellmds.methods.three_way.sindscal.listing import run_job
from bellmds.numerics.linear import double_centre
from bellmds.show.printer.listing import Listing
from bellmds.tables.sources import matched_squares
from benchmarks.harness import Row, python_peer, timed
from benchmarks.workloads import judges

PEER = "TensorLy parafac"
_SAME_VAF = 1e-7


def noisy_cube(levels: int, rank: int, seed: int) -> Array:
    """A sum of `rank` normal terms, plus noise of half its standard deviation."""
    random = np.random.default_rng(seed)
    cube = np.einsum("it,jt,kt->ijk", *random.normal(size=(3, levels, rank)), optimize=True)
    return np.ascontiguousarray(cube + random.normal(0, cube.std() / 2, cube.shape))


def _parafac(array: Array, rank: int, init: str) -> float:
    """The VAF that TensorLy reaches at its default tolerance."""
    parafac = python_peer("tensorly.decomposition").parafac
    _, errors = parafac(array, rank, init=init, random_state=0, return_errors=True)
    return float(1 - errors[-1] ** 2)


def _parafac_of_distances(distances: Array, rank: int, init: str) -> float:
    products = double_centre(-0.5 * distances**2)
    return _parafac(products / np.linalg.norm(products, axis=(1, 2), keepdims=True), rank, init)


def _beside_peer(task: str, ours: Any, theirs: Any) -> Iterator[Row]:
    """The peer has one start, the faster of its two kinds. We have one, then the default search."""
    peer_seconds, peer_vaf, init = None, 0.0, ""
    if python_peer("tensorly"):
        runs = [
            (*timed(partial(theirs, init), 2 - k), init) for k, init in enumerate(("random", "svd"))
        ]
        peer_seconds, peer_vaf, init = min(runs)
    ours(starts=1)
    for starts, name in ((1, "one start"), (None, "until the best repeats")):
        seconds, result = timed(partial(ours, starts=starts), 3 if starts else 1)
        yield Row(
            f"{task}, {name}",
            seconds,
            f"VAF {result.vaf:.7f}",
            PEER,
            peer_seconds,
            f"VAF {peer_vaf:.7f}" if init else "",
            result.vaf >= peer_vaf - _SAME_VAF,
            counted(len(result.starts), "start") + (f"; the peer has one, {init}" if init else ""),
        )


def sindscal_case(seed: int) -> Iterator[Row]:
    distances = judges(400, 40, 5, 3 + seed)
    yield from _beside_peer(
        "SINDSCAL, 400 stimuli, 40 sources, 5 dimensions, from distances",
        partial(sindscal.fit, distances, dims=5, kind="distances"),
        partial(_parafac_of_distances, distances, 5),
    )


def candecomp_case(seed: int) -> Iterator[Row]:
    """Three cubes, since the luck of the starts decides much, for the peer and for us."""
    for number in range(3):
        cube = noisy_cube(200, 10, seed + number)
        yield from _beside_peer(
            f"CANDECOMP, 200 by 200 by 200, rank 10, cube {number + 1}",
            partial(candecomp.fit, cube, dims=10),
            partial(_parafac, cube, 10),
        )


def paper_size_case(seed: int) -> Iterator[Row]:
    """The size of Carroll's seaworm analysis, with two more dimensions than the data were given."""
    distances = judges(88, 14, 4, 3 + seed)
    dims = tuple(range(6, 0, -1))
    deck = Settings(start="random", starts=1, iterations=200, tolerance=1e-6)
    with warnings.catch_warnings(action="ignore", category=BellmdsWarning):
        for name, settings in (("as a deck", deck), ("until the best repeats", Settings())):
            job = Job(matched_squares(distances), "distances", dims, settings)
            seconds, results = timed(lambda job=job: run_job(job, Listing(io.StringIO(), "")))
            yield Row(
                f"SINDSCAL, 88 stimuli, 14 sources, 6 down to 1 dimensions, {name}",
                seconds,
                f"VAF {results[0].vaf:.4f} to {results[-1].vaf:.4f}",
                note=f"{sum(len(one.starts) for one in results)} starts, with listing and plots",
            )


def idioscal_case(seed: int) -> Iterator[Row]:
    distances = judges(400, 40, 5, 3 + seed)
    seconds, result = timed(partial(idioscal.fit, distances, dims=5, kind="distances"))
    task = "IDIOSCAL, 400 stimuli, 40 sources, 5 dimensions"
    yield Row(task, seconds, f"mean r² {result.mean_r_squared:.4f}")


CASES = {
    "sindscal": sindscal_case,
    "sindscal-88": paper_size_case,
    "candecomp": candecomp_case,
    "idioscal": idioscal_case,
}
