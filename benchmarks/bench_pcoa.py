"""Principal coordinates beside scikit-bio and R, and biplots of large tables."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.spatial.distance import squareform

from bellmds import biplot, pcoa
from benchmarks.harness import Row, has_r, python_peer, run_r, timed
from benchmarks.workloads import bray_curtis, community


def _as_good(ours: float, theirs: float) -> bool:
    """The sum of the leading eigenvalues is what the method maximises."""
    return bool(ours >= theirs * (1 - 1e-9))


def scikit_bio(seed: int) -> Iterator[Row]:
    warnings.simplefilter("ignore")  # both warn of negative eigenvalues
    d, skbio = squareform(bray_curtis(2000, 1 + seed)), python_peer("skbio")
    for spectrum, options, note in (
        ("full", {}, "the peer finds every axis, and we two"),
        ("leading", {"dimensions": 2}, ""),
        ("leading", {"dimensions": 2, "method": "fsvd", "seed": 0}, "the peer is approximate"),
    ):
        seconds, result = timed(partial(pcoa.fit, d, spectrum=spectrum))
        ours = result.eigenvalues[:2].sum()
        task = f"pcoa, 2,000 points, {spectrum} spectrum"
        row = partial(Row, task, seconds, f"λ1 + λ2 {ours:.6f}")
        peer = f"scikit-bio {options.get('method', 'eigh')}"
        if skbio is None:
            yield row(peer)
            continue
        analyse = python_peer("skbio.stats.ordination").pcoa
        peer_seconds, found = timed(lambda: analyse(skbio.DistanceMatrix(d), **options), 3)  # noqa: B023
        theirs = found.eigvals.to_numpy()[:2].sum()
        yield row(peer, peer_seconds, f"{theirs:.6f}", _as_good(ours, theirs), note)


def cailliez(seed: int) -> Iterator[Row]:
    d = squareform(bray_curtis(500, 1 + seed))
    seconds, result = timed(partial(pcoa.fit, d, correction="cailliez"))
    task, peer = "pcoa, 500 points, Cailliez correction", "R cmdscale"
    row = partial(Row, task, seconds, f"constant {result.constant:.6f}", peer)
    if not has_r("stats"):
        yield row()
        return
    code = 't <- system.time(r <- cmdscale(d, add=TRUE)); report("t", t[[3]]); report("c", r$ac)'
    r = run_r(code, d=d)
    yield row(r["t"], f"{r['c']:.6f}", bool(np.isclose(r["c"], result.constant, rtol=1e-8)))


def large_biplots(seed: int) -> Iterator[Row]:
    counts, gradients = community(100_000, 8, 1 + seed)
    table, presences = np.hstack([gradients, counts > 0]), [str(k) for k in range(3, 11)]
    for distance in ("pythagorean", "sqrt-l1"):
        fit = partial(biplot.fit, table, categorical=presences, distance=distance)
        seconds, result = timed(fit, 2)
        task = f"biplot, 100,000 samples, 8 categorical and 2 {distance} variables"
        yield Row(task, seconds, f"VAF {result.vaf:.4f}")


CASES = {"pcoa": scikit_bio, "pcoa-cailliez": cailliez, "biplot": large_biplots}
