"""Redraw the four figures of Gower's "Generalised biplots" from the dune meadow data.

Run it as `python examples/gower_figures.py [PICTURE]`. It prints the fits that the paper quotes
and writes gower_figures.png, or PICTURE. It needs matplotlib. The directions of the axes are
arbitrary, so a figure may be a mirror image of another, or of the paper's.
"""

import csv
import sys
from dataclasses import replace
from importlib import resources

import matplotlib.pyplot as plt

from bellmds import biplot

USES = {"Hayfield": "U1", "Haypastu": "U2", "Pasture": "U3"}


def table_1():
    """The environment of the 20 meadows, with the paper's names for the categories."""
    text = (resources.files("bellmds.decks") / "data" / "dune_environment.csv").read_text()
    rows = list(csv.DictReader(text.splitlines()))
    factors = {
        "Moisture": [f"M{row['Moisture']}" for row in rows],
        "Management": [row["Management"] for row in rows],
        "Use": [USES[row["Use"]] for row in rows],
        "Manure": [f"C{row['Manure']}" for row in rows],
    }
    measures = {name: [float(row[name]) for row in rows] for name in ("A1", "Manure")}
    return factors, factors | measures


def analyses():
    factors, mixed = table_1()
    chi_square = biplot.fit(factors, distance="chi-square")
    # Figure 1 has the category points of correspondence analysis, equation (14). They are the
    # biplot's, each axis shrunk by its singular value.
    shrunk = chi_square.category_coordinates * chi_square.singular_values[:2]
    return {
        "Multiple correspondence analysis": replace(chi_square, category_coordinates=shrunk),
        "Extended matching coefficient": biplot.fit(factors),
        "Pythagorean distance": biplot.fit(mixed, log=["A1"]),
        "Square root of L1": biplot.fit(mixed, log=["A1"], distance="sqrt-l1"),
    }


def main(picture="gower_figures.png"):
    figure, panels = plt.subplots(2, 2, figsize=(15, 14), layout="constrained")
    for number, (title, result) in enumerate(analyses().items(), 1):
        panel = result.plot(ax=panels.flat[number - 1])
        panel.set_title(f"Figure {number}. {title}")
        for path in result.trajectories.values():  # the means, which the paper calls Oa and Oc
            panel.plot(*path.mean_coordinates, "k*")
        first, second = result.singular_values[:2]
        print(f"Figure {number}: fit {result.vaf:.1%}, singular values {first:.3f} {second:.3f}")
    figure.savefig(picture, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:2])
