"""Gaussian ordination. None of the peers fits this model."""

from collections.abc import Iterator

from bellmds import gaussian
from benchmarks.harness import Row, timed
from benchmarks.workloads import community


def coenoplane(seed_offset: int) -> Iterator[Row]:
    counts, _ = community(1000, 200, 1 + seed_offset)
    seconds, result = timed(lambda: gaussian.fit(counts, dims=2, starts=1))
    yield Row(
        "Gaussian ordination, 1,000 samples by 200 species, 2 dimensions",
        seconds,
        f"deviance {result.deviance:.1f}",
        note="from the DCA start to convergence, with the deviance table",
    )


CASES = {"gaussian": coenoplane}
