"""HICLUS beside scipy, and the searches of MAPCLUS, INDCLUS, MAXSCAL and PARAMAP."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform

from bellmds import hiclus, indclus, mapclus, maxscal, paramap
from bellmds.numerics.continuity import normalised
from benchmarks.calibration.regions import judged, shown_pairs
from benchmarks.harness import Row, timed


def trees(seed: int) -> Iterator[Row]:
    """Twice the objects should take four times as long."""
    for count in (5_000, 10_000):
        pairs = pdist(np.random.default_rng(seed).normal(size=(count, 5)))
        square = squareform(pairs)
        for method, name in (("connectedness", "single"), ("diameter", "complete")):
            seconds, result = timed(partial(hiclus.fit, square, method=method), 1)
            peer_seconds, merges = timed(partial(linkage, pairs, name), 1)
            yield Row(
                f"hiclus, {method} method, {count:,} objects",
                seconds,
                f"last level {result.levels[-1]:.4f}",
                "scipy linkage",
                peer_seconds,
                f"{merges[-1, 2]:.4f}",
                np.array_equal(result.levels, merges[:, 2]),
                "we also check symmetry and ties, and give the cophenetic correlation",
            )


def overlapping(seed: int) -> Iterator[Row]:
    mapclus.fit([1, 2, 3])
    for objects, clusters, sources in ((16, 8, 1), (100, 15, 1), (100, 15, 10)):
        random = np.random.default_rng(seed)
        members = random.random((objects, clusters)) < 0.3
        weights = random.uniform(0.3, 1, (sources, clusters))
        noise = random.normal(0, 0.1, (sources, objects, objects))
        data = np.einsum("ik,sk,jk->sij", members, weights, members)
        data += noise + noise.transpose(0, 2, 1)
        fit = partial(mapclus.fit, data[0]) if sources == 1 else partial(indclus.fit, data)
        seconds, result = timed(partial(fit, kind="similarities", clusters=clusters), 1)
        found = {*map(tuple, members.T)} & {*map(tuple, result.memberships.T)}
        size = f"{objects} objects, {clusters} clusters" + f", {sources} sources" * (sources > 1)
        note = f"{len(found)} planted clusters found exactly, in {len(result.starts)} starts"
        yield Row(f"{result.program}, {size}", seconds, f"VAF {result.vaf:.4f}", note=note)


def triads(seed: int) -> Iterator[Row]:
    random = np.random.default_rng(seed)
    truth = normalised(random.uniform(size=(50, 2)))
    records = judged(random, truth, shown_pairs(random, "triads", 50, 20_000), 3, "additive", 1)
    seconds, result = timed(partial(maxscal.fit, records), 1)
    yield Row("maxscal, 20,000 triads of 50 stimuli", seconds, f"log L {result.log_likelihood:.1f}")


def roll(seed: int) -> Iterator[Row]:
    turns, heights = np.random.default_rng(seed).uniform((4.7, 0), (14, 12), (200, 2)).T
    d = pdist(np.c_[turns * np.cos(turns), turns * np.sin(turns), heights])
    paramap.fit(d[:10], starts=2)
    seconds, result = timed(partial(paramap.fit, d, starts=8), 1)
    yield Row("paramap, a rolled sheet of 200 points, 8 starts", seconds, f"κ {result.kappa:.4f}")


CASES = {"hiclus": trees, "mapclus": overlapping, "maxscal": triads, "paramap": roll}
