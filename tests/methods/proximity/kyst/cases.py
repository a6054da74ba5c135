"""Data and decks for the tests of KYST."""

import io

import numpy as np
from scipy.spatial.distance import pdist, squareform

from bellmds.cards.deck import Deck
from bellmds.methods.proximity.kyst import deck
from bellmds.methods.proximity.kyst.jobs import read_job
from bellmds.show.printer.listing import Listing
from tests.support import load, read_only


def reference_matrix(name):
    if name == "dune_bray":
        return squareform(pdist(load("dune_species").values, "braycurtis"))
    if name in ("ekman", "wish"):
        return 1 - load(f"{name}_similarities").values
    return load(name).values


def planted(points, dims=2, seed=0, minkowski=2, noise=0.0):
    random = np.random.default_rng(seed)
    coordinates = random.normal(size=(points, dims))
    distances = pdist(coordinates, "minkowski", p=minkowski)
    return coordinates, read_only(
        squareform(distances * np.exp(random.normal(0, noise, len(distances))))
    )


def rows(matrix):
    return "\n".join(" ".join(map(repr, map(float, row))) for row in matrix if len(row))


def lower_half(matrix, keyword="DATA, LOWERHALFMATRIX, DIAGONAL=ABSENT"):
    return f"{keyword}\nTITLE\n{len(matrix)}\n(*)\n" + rows(r[:i] for i, r in enumerate(matrix))


def configuration(points):
    return f"CONFIGURATION\nSTART\n{len(points)} {len(points[0])}\n(*)\n{rows(points)}"


def run_deck(*cards, program="kyst", **flags):
    """The results and the listing. COMPUTE and STOP are added."""
    job = read_job(Deck("\n".join([*cards, "COMPUTE", "STOP"])), program)
    stream = io.StringIO()
    return deck.run(job, Listing(stream, program), **flags), stream.getvalue()


def solve(*cards, **flags):
    return run_deck(*cards, **flags)[0][-1]
