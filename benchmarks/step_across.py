"""How well PCoA recovers planted gradients with and without step-across, by the pairs unshared."""

import warnings
from itertools import pairwise

import numpy as np
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist

from bellmds import InputError, pcoa

BANDS = (0.0, 0.02, 0.1, 0.25, 0.5, 1.0)


def trial(random: np.random.Generator) -> tuple[float, ...]:
    """The share of unshared pairs, and the R² of the planted map with each PCoA."""
    extent = random.uniform(3, 14) * np.array([1, random.uniform(0.2, 0.6)])  # in tolerances
    sites = random.random((60, 2)) * extent
    optima = random.random((80, 2)) * (extent + 2) - 1
    counts = random.poisson(8 * np.exp(-((sites[:, None] - optima) ** 2).sum(axis=2) / 2))
    maps = (pcoa.fit(counts, metric="braycurtis", step_across=one) for one in (False, True))
    fits = [1 - procrustes(sites, one.coordinates)[2] for one in maps]
    return float(np.mean(pdist(counts, "braycurtis") == 1)), *fits


def main() -> None:
    warnings.simplefilter("ignore")
    random, found = np.random.default_rng(0), []
    while len(found) < 500:
        try:
            found.append(trial(random))
        except InputError:  # an empty sample, or one that no path reaches
            continue
    shares, plain, stepped = np.transpose(found)
    print("| pairs that share nothing | studies | R² without | R² with |\n|---|---|---|---|")
    for low, high in pairwise(BANDS):
        own = (low <= shares) & (shares < high)
        fits = f"{plain[own].mean():.2f} | {stepped[own].mean():.2f}"
        print(f"| {low:.0%} to {high:.0%} | {own.sum()} | {fits} |")


if __name__ == "__main__":
    main()
