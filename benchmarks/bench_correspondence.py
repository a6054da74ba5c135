"""CCA beside scikit-bio; DCA and the permutation test of CCA beside vegan."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bellmds import cca, dca
from benchmarks.harness import Row, has_r, python_peer, run_r, timed
from benchmarks.workloads import Array, community

VARIABLES = 10


def survey(samples: int, species: int, seed: int) -> tuple[Array, Array]:
    """Counts with no empty row or column, and the two gradients among eight noise variables."""
    counts, gradients = community(samples, species, 1 + seed)
    noise = np.random.default_rng([seed, 2]).normal(size=(samples, VARIABLES - 2))
    occupied = counts.any(axis=1)
    table = np.ascontiguousarray(counts[occupied][:, counts.any(axis=0)])
    return table, np.hstack([gradients, noise])[occupied]


def cca_axes(seed: int) -> Iterator[Row]:
    counts, env = survey(5000, 1000, seed)
    seconds, ours = timed(lambda: cca.fit(counts, env=env, dims=VARIABLES))
    peer: dict[str, Any] = {}
    if ordination := python_peer("skbio.stats.ordination"):
        peer_seconds, theirs = timed(lambda: ordination.cca(counts, env), 2)
        values = np.asarray(theirs.eigvals)[:VARIABLES]
        peer = {
            "peer_seconds": peer_seconds,
            "peer_fit": f"constrained inertia {values.sum():.8f}",
            "as_good": np.allclose(ours.eigenvalues, values, rtol=0, atol=1e-8),
        }
    yield Row(
        "CCA, 5,000 by 1,000, all 10 constrained axes",
        seconds,
        f"constrained inertia {ours.constrained_inertia:.8f}",
        "scikit-bio cca",
        note="scikit-bio also computes every residual axis, and cannot be told not to",
        **peer,
    )


def dca_axes(seed: int) -> Iterator[Row]:
    counts, _ = survey(5000, 1000, seed)
    seconds, ours = timed(lambda: dca.fit(counts))
    peer: dict[str, Any] = {}
    if has_r("vegan"):
        theirs = run_r(
            "library(vegan)\n"
            "times <- sapply(1:3, function(k) system.time(fit <<- decorana(counts))[['elapsed']])\n"
            "report('seconds', min(times))\n"
            "for (k in 1:4) report(k, fit$evals.decorana[k])",
            counts=counts,
        )
        values = np.array([theirs[str(axis)] for axis in range(1, 5)])
        peer = {
            "peer_seconds": theirs["seconds"],
            "peer_fit": _decorana_values(values),
            "as_good": np.allclose(ours.decorana_values, values, rtol=0, atol=1e-4),
        }
    fit = _decorana_values(ours.decorana_values)
    yield Row("DCA, 5,000 by 1,000, 4 axes", seconds, fit, "vegan decorana", **peer)


def cca_permutations(seed: int) -> Iterator[Row]:
    counts, env = survey(1000, 200, seed)
    seconds, ours = timed(lambda: cca.fit(counts, env=env, permutations=999))
    peer: dict[str, Any] = {}
    if has_r("vegan"):
        theirs = run_r(
            "library(vegan); fit <- cca(counts ~ ., as.data.frame(env))\n"
            "report('seconds', system.time(test <- anova(fit, permutations = 999))[['elapsed']])\n"
            "report('f', test$F[1]); report('p', test[['Pr(>F)']][1])\n"
            "blas <- extSoftVersion()[['BLAS']]\n"
            "report('blas', file.path(basename(dirname(blas)), basename(blas)))",
            counts=counts,
            env=env,
        )
        peer = {
            "peer_seconds": theirs["seconds"],
            "peer_fit": f"F {theirs['f']:.4f}, p {theirs['p']:.3f}",
            "as_good": np.allclose(
                np.array([ours.pseudo_f, ours.p_value]), [theirs["f"], theirs["p"]]
            ),
            "note": f"our time includes the fit; R used the BLAS `{theirs['blas']}`",
        }
    fit = f"F {ours.pseudo_f:.4f}, p {ours.p_value:.3f}"
    yield Row("CCA, 999 permutations, 1,000 by 200", seconds, fit, "vegan anova.cca", **peer)


def _decorana_values(values: Array) -> str:
    return "values " + ", ".join(f"{value:.4f}" for value in values)


CASES = {"cca": cca_axes, "dca": dca_axes, "cca-permutations": cca_permutations}
