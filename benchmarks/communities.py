"""Ordinations of samples and their species."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bellmds import cca, dca, gaussian, rda
from benchmarks.harness import Row, in_python, in_r, row
from benchmarks.workloads import community, survey

_FRAME = "env <- as.data.frame(env)"


def forward(seed: int) -> Iterator[Row]:
    """Two variables matter. The peer may go on to a third, which our stricter test refuses."""
    counts, env = survey(300, 100, seed)
    x = np.sqrt(counts / counts.sum(axis=1, keepdims=True))
    work = partial(rda.fit, x, env=env, select="forward", permutations=999)
    ours = in_python(work, lambda r: r.selection[1].adjusted_r_squared)
    step = "ordiR2step(rda(x ~ 1, env), rda(x ~ ., env), permutations = 999, trace = FALSE)"
    theirs = in_r(step, "out$anova$R2.adj[2]", setup=_FRAME, x=x, env=env)
    task = "Forward selection in RDA, 300 samples, 10 variables"
    yield row(task, ours, "adjusted R² after two steps", "ordiR2step", theirs)


def constrained(seed: int) -> Iterator[Row]:
    counts, env = survey(1000, 200, seed)
    ours = in_python(partial(cca.fit, counts, env=env, permutations=999), "pseudo_f")
    theirs = in_r("anova(cca(x ~ ., env))", "out$F[1]", setup=_FRAME, x=counts, env=env)
    yield row("CCA of 1,000 by 200, with 999 permutations", ours, "F", "vegan", theirs)


def detrended(seed: int) -> Iterator[Row]:
    counts = survey(5000, 1000, seed)[0]
    ours = in_python(partial(dca.fit, counts), lambda r: r.decorana_values.sum())
    theirs = in_r("decorana(x)", "sum(out$evals.decorana)", x=counts)
    yield row("DCA of 5,000 by 1,000", ours, "sum of values", "decorana", theirs, tolerance=1e-4)


def curves(seed: int) -> Iterator[Row]:
    work = partial(gaussian.fit, community(1000, 200, 1 + seed)[0], dims=2, starts=1)
    yield row("Gaussian ordination of 1,000 by 200", in_python(work, "deviance"), "deviance")


CASES = {"forward": forward, "cca": constrained, "dca": detrended, "gaussian": curves}
