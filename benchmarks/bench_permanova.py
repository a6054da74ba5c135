"""PERMANOVA and Mantel's test beside scikit-bio's."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist, squareform

from bellmds import mantel, permanova
from benchmarks.harness import Row, python_peer, timed
from benchmarks.workloads import community

SAMPLES = 2000


def groups_of_samples(seed: int) -> Iterator[Row]:
    counts, sites = community(SAMPLES, 100, 1 + seed)
    distances = squareform(pdist(counts, "braycurtis"))
    ranks = np.argsort(np.argsort(sites[:, 0]))
    for count in (2, 4, 20):
        groups = (ranks * count // SAMPLES).astype(str)
        run = partial(permanova.fit, distances, env={"group": groups})
        run(permutations=1)
        seconds, ours = timed(run, 2)
        peer: dict[str, Any] = {}
        if skbio := python_peer("skbio.stats.distance"):
            matrix = skbio.DistanceMatrix(distances)
            peer_seconds, theirs = timed(partial(skbio.permanova, matrix, groups), 1)
            figures = theirs["test statistic"], theirs["p-value"]
            peer = {
                "peer_seconds": peer_seconds,
                "peer_fit": "F {:.4f}, p {:.3f}".format(*figures),
                "as_good": np.allclose(np.array([ours.pseudo_f, ours.p_value]), figures),
            }
        yield Row(
            f"PERMANOVA, 2,000 samples in {count} groups, 999 permutations",
            seconds,
            f"F {ours.pseudo_f:.4f}, p {ours.p_value:.3f}",
            "scikit-bio permanova",
            note="our time includes the test of dispersions",
            **peer,
        )


def two_matrices(seed: int) -> Iterator[Row]:
    counts, sites = community(SAMPLES, 100, 1 + seed)
    matrices = squareform(pdist(counts, "braycurtis")), squareform(pdist(sites))
    mantel.fit(*matrices, permutations=1)
    seconds, ours = timed(lambda: mantel.fit(*matrices), 1)
    peer: dict[str, Any] = {}
    if skbio := python_peer("skbio.stats.distance"):
        peer_seconds, (r, p, _) = timed(lambda: skbio.mantel(*matrices, alternative="greater"), 1)
        peer = {
            "peer_seconds": peer_seconds,
            "peer_fit": f"r {r:.6f}, p {p:.3f}",
            "as_good": np.allclose(np.array([ours.correlation, ours.p_value]), [r, p]),
        }
    fit = f"r {ours.correlation:.6f}, p {ours.p_value:.3f}"
    yield Row("Mantel, 2,000 objects, 999 permutations", seconds, fit, "scikit-bio mantel", **peer)


CASES = {"permanova": groups_of_samples, "mantel": two_matrices}
