"""Table 1 of ter Braak (1985): how near CA and DCA come to maximum likelihood, by simulation.

    python examples/ter_braak_table1.py [REPLICATES]

The designs are his and the random numbers are not, so expect his pattern and not his digits:
CA fails on the second axis, DCA recovers it, and maximum likelihood has the least deviance.
"""

import sys
import warnings
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, xlogy

from bellmds import BellmdsWarning, ca, dca, gaussian


class Design(NamedTuple):
    kind: str
    species: int
    samples: int
    optima_lengths: tuple[float, ...]
    lengths: tuple[float, ...]
    a: float  # the curves' maximum, as a logit or a logarithm


DESIGNS = {
    "A": Design("presence", 30, 20, (12,), (10,), 1),
    "B": Design("presence", 10, 50, (6,), (5,), 1),
    "C": Design("presence", 30, 50, (5,), (4,), 1),
    "D": Design("presence", 30, 50, (5,), (4,), 0),
    "E": Design("presence", 30, 50, (3,), (2,), 0),
    "F": Design("counts", 40, 50, (10, 5), (8, 4), 1.6),
    "G": Design("counts", 40, 50, (5, 5), (4, 4), 1.6),
    "H": Design("counts", 40, 50, (7, 4), (6, 3), 1.6),
    "I": Design("counts", 40, 50, (7, 4), (6, 3), 0),
}
INVERSE_LINKS = {"presence": expit, "counts": np.exp}


def deviance(kind: str, values: np.ndarray, expected: np.ndarray) -> float:
    if kind == "presence":
        return -2 * np.log(np.where(values, expected, 1 - expected)).sum()
    return 2 * (xlogy(values, values / expected) - values + expected).sum()


def deviance_of_map(kind: str, values: np.ndarray, scores: np.ndarray, optima: np.ndarray) -> float:
    """With unit tolerances, and the maxima at which the species' totals are reproduced."""
    inverse = INVERSE_LINKS[kind]
    falls = ((scores[:, None] - optima) ** 2).sum(axis=2) / 2
    maxima = [
        brentq(lambda a, fall, total: inverse(a - fall).sum() - total, -50, 200, (fall, total))
        for fall, total in zip(falls.T, values.sum(axis=0), strict=True)
    ]
    return deviance(kind, values, inverse(maxima - falls))


def one_simulation(design: Design, seed: int) -> dict[str, dict[str, np.ndarray]]:
    kind, dims = design.kind, len(design.lengths)
    truth = gaussian.simulate(
        design.samples,
        design.species,
        lengths=design.lengths,
        optima_lengths=design.optima_lengths,
        kind=kind,
        maxima=INVERSE_LINKS[kind](design.a),
        seed=seed,
    )
    values = truth.values
    plain, detrended = ca.fit(values, dims=dims, hill=True), dca.fit(values, dims=dims)
    best = gaussian.fit(values, dims=dims, kind=kind, starts=2, shrinkage=0)
    approximate = {"CA": plain, "DCA": detrended}
    deviances = {
        "null model": best.null_deviance,
        "true parameters": deviance(kind, values, truth.expected),
    }
    for name, result in approximate.items():
        scores, optima = result.coordinates, result.column_coordinates
        deviances[name] = deviance_of_map(kind, values, scores, optima)
    for name, result in approximate.items():
        curves = gaussian.fit(values, kind=kind, configuration=result, tolerances="unit")
        deviances[f"{name} + regression"] = curves.deviance
    deviances["maximum likelihood"] = best.deviance
    # A square region has no first and second axis to be recovered.
    square = dims == 2 and design.lengths[0] == design.lengths[1]
    correlations = {}
    for name, result in {**approximate, "maximum likelihood": best}.items():
        matrix = np.corrcoef(result.coordinates.T, truth.coordinates.T)
        correlations[name] = np.full(dims, np.nan) if square else 100 * abs(matrix.diagonal(dims))
    return {
        "Eigenvalues (x 100)": {
            "CA": 100 * plain.eigenvalues[:dims],
            "DCA": 100 * detrended.decorana_values,
        },
        "Deviances": {name: np.array([value]) for name, value in deviances.items()},
        "Correlations with the true sample scores (x 100)": correlations,
    }


def column(design: Design, replicates: int) -> dict[str, dict[str, np.ndarray]]:
    """The means of several simulations, by section and row."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BellmdsWarning)  # the guard holds a few rare species
        runs = [one_simulation(design, seed) for seed in range(replicates)]
    return {
        section: {row: np.mean([run[section][row] for run in runs], axis=0) for row in rows}
        for section, rows in runs[0].items()
    }


def table_text(columns: dict[str, dict[str, dict[str, np.ndarray]]]) -> str:
    lines = [" " * 20 + "".join(f"{name:>8}" for name in columns)]
    for section, rows in next(iter(columns.values())).items():
        lines.append(section)
        for row in rows:
            cells = [
                ";".join(f"{value:.0f}" for value in one[section][row]).replace("nan;nan", "-")
                for one in columns.values()
            ]
            lines.append(f"  {row:18}" + "".join(f"{cell:>8}" for cell in cells))
    return "\n".join(lines)


if __name__ == "__main__":
    replicates = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    print(table_text({name: column(design, replicates) for name, design in DESIGNS.items()}))
