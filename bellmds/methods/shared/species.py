"""Species on a map that was made from the dissimilarities between samples."""

from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.tables.distances.metrics import METRICS
from bellmds.tables.distances.shuffling import origin_of
from bellmds.tables.transforms import transformed

_OF_COMMUNITIES = {"clr", "hellinger", "wisconsin"}
_GIVE_NO_WEIGHTS = {"clr", "range", "standardise"}


def species_scores(distances: Any, coordinates: Array, *, always: bool = False) -> dict[str, Any]:
    """A result's fields for the species: empty unless `distances` came from abundances.

    Unless `always`, that must show in the metric or a transform.
    """
    none = {"column_labels": (), "column_coordinates": coordinates[:0]}
    if (origin := origin_of(distances)) is None or distances.metric == "gower":
        return none
    values, metric, steps = origin.raw, distances.metric, distances.steps
    named = {step.partition(":")[0] for step in steps}
    is_community = always or METRICS[metric].abundances or _OF_COMMUNITIES & named
    if not is_community or not values.min() >= 0:
        return none
    for step in () if _GIVE_NO_WEIGHTS & named else steps:
        values = transformed(values, step)
    present = np.flatnonzero(values.sum(axis=0))
    labels = tuple(origin.variables[k] for k in present)
    scores = expanded_averages(values[:, present], coordinates)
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
