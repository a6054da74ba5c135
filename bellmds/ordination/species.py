"""Species on a map that was made from the dissimilarities between samples."""

from typing import Any

import numpy as np

from bellmds.arrays import Array


def species_scores(distances: Any, coordinates: Array) -> dict[str, Any]:
    """A result's fields for the species: empty unless `distances` came from abundances."""
    community = getattr(distances, "community", None)
    if community is None:
        return {"column_labels": (), "column_coordinates": coordinates[:0]}
    present = np.flatnonzero(community.values.sum(axis=0))
    scores = expanded_averages(community.values[:, present], coordinates)
    labels = tuple(community.columns[k] for k in present)
    return {"column_labels": labels, "column_coordinates": scores}


def expanded_averages(abundances: Any, coordinates: Array) -> Array:
    """Each species at the weighted mean of its samples, (species, dims).

    Averaging shrinks, so each axis is stretched back to the samples' weighted variance.
    """
    samples, species = (np.ravel(abundances.sum(axis=axis)) for axis in (1, 0))
    centre = np.average(coordinates, axis=0, weights=samples)
    averages = abundances.T @ (coordinates - centre) / species[:, None]
    wanted, found = samples @ (coordinates - centre) ** 2, species @ averages**2
    stretch = np.sqrt(np.divide(wanted, found, out=0 * found, where=found > 1e-20 * wanted))
    return np.asarray(centre + averages * stretch)
