"""The dune meadows, and Gower's formulae written out with whole matrices."""

import numpy as np
import pandas as pd

from tests.support import DATA

FILE = DATA / "dune_environment.csv"
FACTORS = ["Moisture", "Management", "Use", "Manure"]


def meadows():
    """A1 and Manure as numbers, the rest as text."""
    return pd.read_csv(FILE, index_col=0, dtype={"Moisture": str})


def factors():
    return meadows()[FACTORS].astype(str).astype("category")


def squared_by_variable(frame, power=2):
    """Each variable's term of (1), by default distances or, with power 1, the root of L1."""
    terms = {}
    for name in frame:
        x = frame[name].to_numpy()
        numeric = x.dtype.kind in "if"
        terms[name] = np.abs((x[:, None] - x) / np.ptp(x)) ** power if numeric else x[:, None] != x
    return {name: term.astype(float) for name, term in terms.items()}


def centred_products(squared):
    centring = np.eye(len(squared)) - 1 / len(squared)
    return -0.5 * centring @ squared @ centring


def points_of_samples(result, frame):
    """(variables, samples, dims): the plotted point of each sample's value."""
    return np.array([result.locate(name, frame[name]) for name in result.variables])
