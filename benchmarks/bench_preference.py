"""MDPREF, PREFMAP, MONANOVA and Procrustes, beside base R, vegan and the first release."""

import subprocess
import sys
import tempfile
import time
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from bellmds import mdpref, monanova, prefmap, procrustes
from bellmds.core.arrays import Array
from bellmds.tables.table import Table, axis_names
from bellmds.tables.writing import write_csv
from benchmarks.harness import RELEASE, Row, has_r, run_r, timed, unpack_release

SUBJECTS, STIMULI = 100_000, 30
_ROOT = Path(__file__).parent.parent
_R_MODELS = """
a <- x[, 1]; b <- x[, 2]
models <- list(G = cbind(1, x, a^2, b^2, a * b), W = cbind(1, x, a^2, b^2),
               U = cbind(1, x, a^2 + b^2), V = cbind(1, x))
"""
_R_METRIC = """
report("seconds", system.time({
  y <- scale(t(scores))
  fits <- lapply(models, function(m) 1 - colSums(lm.fit(m, y)$residuals^2) / colSums(y^2))
})[["elapsed"]])
report("fit", mean(fits$G))
"""
_R_MONOTONE = """
unit <- function(v) { v <- v - mean(v); v / sqrt(sum(v^2)) }
one <- function(s, q) {
  q <- q[order(s), ]; z <- unit(sort(s))
  for (k in 1:10000) {
    new <- unit(isoreg(drop(q %*% crossprod(q, z)))$yf)
    change <- sum((new - z)^2); z <- new
    if (change < 1e-9) break
  }
  sum(crossprod(q, z)^2)
}
report("seconds", system.time({
  fits <- lapply(models, function(m) apply(scores, 1, one, qr.Q(qr(m))))
})[["elapsed"]])
report("fit", mean(fits$G))
"""


def tasters(subjects: int, seed: int, noise: float = 0.5) -> tuple[Array, Array]:
    """Noisy likings that fall with the squared distance from an ideal point, and the stimuli."""
    rng = np.random.default_rng(5 + seed)
    stimuli, ideals = rng.normal(size=(STIMULI, 2)), rng.normal(size=(subjects, 1, 2))
    liking = -((stimuli - ideals) ** 2).sum(axis=2)
    liking = (liking - liking.mean(axis=1, keepdims=True)) / liking.std(axis=1, keepdims=True)
    return liking + rng.normal(0, noise, liking.shape), stimuli


def _prefmap_row(task: str, scores: Array, x: Array, peer: str = "", **options: str) -> Row:
    with warnings.catch_warnings(action="ignore"):
        prefmap.fit(scores[:5], configuration=x, **options)
        seconds, result = timed(
            lambda: prefmap.fit(scores, configuration=x, **options), 1 if options else 3
        )
    task = f"PREFMAP, four models, {len(scores):,} by {STIMULI}, {task}"
    fit = f"mean R² {result.mean_r_squared:.6f}"
    if not (peer and has_r("stats")):
        return Row(task, seconds, fit)
    theirs = run_r(_R_MODELS + peer, scores=scores, x=x)
    name = "R isoreg, row by row" if options else "R lm.fit, R² only"
    as_good = result.mean_r_squared >= theirs["fit"] - 1e-9
    return Row(task, seconds, fit, name, theirs["seconds"], f"mean R² {theirs['fit']:.6f}", as_good)


def metric(seed: int) -> Iterator[Row]:
    scores, x = tasters(SUBJECTS, seed)
    yield _prefmap_row("metric", scores, x, _R_METRIC)
    scores[np.random.default_rng(seed).random(scores.shape) < 0.1] = np.nan
    yield _prefmap_row("metric, 10% missing", scores, x)


def monotone(seed: int) -> Iterator[Row]:
    scores, x = tasters(SUBJECTS, seed)
    yield _prefmap_row("monotone", scores[:1000], x, _R_MONOTONE, regression="monotone")
    yield _prefmap_row("monotone", scores, x, regression="monotone")


def ties_and_ranks(seed: int) -> Iterator[Row]:
    """The slowest data: ties must be sorted anew, and a perfect fit is approached slowly."""
    scores, x = tasters(SUBJECTS, seed, noise=0.0)
    ranks = scores.argsort(axis=1).argsort(axis=1).astype(float)
    yield _prefmap_row("monotone, error-free ranks", ranks, x, regression="monotone")
    ratings = np.clip(np.round(1.5 * tasters(SUBJECTS, seed)[0]), -3, 3)
    for ties in ("primary", "secondary"):
        task = f"monotone, 7-point ratings, {ties} ties"
        yield _prefmap_row(task, ratings, x, regression="monotone", ties=ties)


def vector_model(seed: int) -> Iterator[Row]:
    scores, _ = tasters(SUBJECTS, seed)
    seconds, result = timed(lambda: mdpref.fit(scores))
    task, fit = f"MDPREF, {SUBJECTS:,} by {STIMULI}", f"VAF {result.vaf:.6f}"
    if not has_r("stats"):
        yield Row(task, seconds, fit)
        return
    theirs = run_r(
        'report("seconds", system.time(d <- svd(scale(t(scores)), 2, 2)$d)[["elapsed"]])\n'
        'report("fit", sum(d[1:2]^2) / sum(d^2))',
        scores=scores,
    )
    as_good = result.vaf >= theirs["fit"] - 1e-9
    yield Row(task, seconds, fit, "R svd", theirs["seconds"], f"VAF {theirs['fit']:.6f}", as_good)


def whole_command(seed: int) -> Iterator[Row]:
    scores, x = tasters(SUBJECTS, seed)
    stimuli = tuple(f"s{k}" for k in range(STIMULI))
    with tempfile.TemporaryDirectory() as name:
        data, space, listing, result = (Path(name) / n for n in ("a.csv", "x.csv", "l", "r.json"))
        write_csv(data, Table(scores.round(2), tuple(f"p{k}" for k in range(SUBJECTS)), stimuli))
        write_csv(space, Table(x, stimuli, axis_names(2)))
        words = ["prefmap", data, "--configuration", space, "-o", listing, "--json", result]
        job = [sys.executable, "-m", "bellmds", *map(str, words)]
        times: dict[Path, list[float]] = defaultdict(list)
        fits, release = {}, unpack_release(Path(name))
        for package in [*filter(None, [release]), _ROOT] * 5:  # by turns, as the machine varies
            result.unlink(missing_ok=True)
            began = time.perf_counter()
            subprocess.run(job, cwd=package, check=True, capture_output=True)
            times[package].append(time.perf_counter() - began)
            fits[package] = fits.get(package) or _mean_r_squared(result)
        sizes = [one.stat().st_size / 1e6 for one in (listing, result)]
    note = f"listing {sizes[0]:.1f} MB, JSON {sizes[1]:.0f} MB"
    task = f"PREFMAP, {SUBJECTS:,} by {STIMULI}, CSV to listing and JSON, whole process"
    row = Row(task, min(times[_ROOT]), f"mean R² {fits[_ROOT]:.6f}", note=note)
    if release:
        row = replace(
            row,
            peer=f"release {RELEASE}",
            peer_seconds=min(times[release]),
            peer_fit=f"mean R² {fits[release]:.6f}",
            as_good=fits[_ROOT] >= fits[release] - 1e-9,
        )
    yield row


def _mean_r_squared(path: Path) -> float:
    return float(path.read_text().partition('"mean_r_squared":')[2].partition(",")[0])


def conjoint(seed: int) -> Iterator[Row]:
    """Each subject ranks 18 of the 81 profiles of four factors."""
    rng = np.random.default_rng(11 + seed)
    a, b, c = np.indices((3, 3, 2)).reshape(3, -1)
    design = np.column_stack([a, b, (a + b + c) % 3, (a + 2 * b) % 3])
    sums = sum(rng.normal(size=(10_000, 3))[:, levels] for levels in design.T)
    ranks = (sums + rng.normal(size=sums.shape)).argsort().argsort()
    with warnings.catch_warnings(action="ignore"):
        monanova.fit(ranks[:5], design=design, regression="monotone")
        seconds, result = timed(lambda: monanova.fit(ranks, design=design, regression="monotone"))
    yield Row("MONANOVA, 10,000 subjects rank 18 profiles", seconds, f"stress {result.stress:.5f}")


def congruence(seed: int) -> Iterator[Row]:
    rng = np.random.default_rng(7 + seed)
    target = rng.normal(size=(500, 3))
    moving = target[:, ::-1] + rng.normal(size=target.shape)
    seconds, result = timed(lambda: procrustes.fit(target, moving, permutations=9999))
    task, fit = "Procrustes, 500 points, 9,999 permutations", f"r {result.correlation:.6f}"
    if not has_r("vegan"):
        yield Row(task, seconds, fit)
        return
    theirs = run_r(
        'library(vegan)\nreport("seconds", system.time('
        'p <- protest(target, moving, permutations = 9999))[["elapsed"]])\nreport("fit", p$t0)',
        target=target,
        moving=moving,
    )
    as_good = result.correlation >= theirs["fit"] - 1e-9
    yield Row(
        task, seconds, fit, "vegan protest", theirs["seconds"], f"r {theirs['fit']:.6f}", as_good
    )


CASES = {
    "prefmap": metric,
    "prefmap-monotone": monotone,
    "prefmap-ties": ties_and_ranks,
    "prefmap-command": whole_command,
    "mdpref": vector_model,
    "monanova": conjoint,
    "procrustes": congruence,
}
