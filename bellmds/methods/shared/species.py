"""Species on a map that was made from dissimilarities, and what lies at its ends."""

from typing import Any

import numpy as np

from bellmds.core.arrays import Array, OnAxes
from bellmds.numerics.linear import centred_basis, principal_axes
from bellmds.results.base import Result
from bellmds.results.declared import column, points, result
from bellmds.results.sentences import listed
from bellmds.show.plots.charts import Points
from bellmds.tables.distances.metrics import METRICS
from bellmds.tables.distances.shuffling import origin_of
from bellmds.tables.transforms import transformed

_OF_COMMUNITIES = {"clr", "hellinger", "wisconsin"}
_GIVE_NO_WEIGHTS = {"clr", "range", "standardise"}


@result(exempt="column_fits")
class SpeciesResult(Result):
    """There are no species unless the distances came from abundances."""

    column_labels: tuple[str, ...] = ()
    column_coordinates: OnAxes = points(
        "species scores", "column_labels", default=lambda: np.empty((0, 0))
    )
    column_fits: Array = column(
        "column_fits",
        "r_squared",
        "how well each species fits the map",
        rows="column_labels",
        listed=False,
        default=lambda: np.empty(0),
    )

    def species_layer(self, name: str = "species") -> Points:
        fits = self.column_fits if len(self.column_fits) else None
        return Points(self.column_coordinates, self.column_labels, name, fits=fits)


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
    values = values[:, present]
    scores, fits = expanded_averages(values, coordinates), _r_squared(values, coordinates)
    return {"column_labels": labels, "column_coordinates": scores, "column_fits": fits}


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


def _r_squared(abundances: Any, coordinates: Array) -> Array:
    """Of each species' regression on the map, as vegan's envfit gives it."""
    squares, totals = (abundances**2).sum(axis=0), abundances.sum(axis=0)
    spread = squares - totals**2 / len(coordinates)
    fitted = ((abundances.T @ centred_basis(coordinates)) ** 2).sum(axis=1)
    return np.divide(fitted, spread, out=0 * spread, where=spread > 1e-12 * squares)


def contrast(result: Any) -> list[str]:
    """Who is at each end of the map's longest direction, and the species that are typical there."""
    centre = result.coordinates.mean(axis=0)
    centred, fits = result.coordinates - centre, getattr(result, "column_fits", ())
    direction, count = principal_axes(centred)[:, 0], min(3, max(1, len(centred) // 4))
    ends, shares = [], []
    for way, which in (-direction, "first"), (direction, "second"):
        farthest = (-centred @ way).argsort(kind="stable")[:count]
        ends.append(listed(result.labels[k] for k in farthest))
        if len(fits):
            places = result.column_coordinates - centre
            cosines = places @ way / np.fmax(np.linalg.norm(places, axis=1), 1e-99)
            # A typical species fits far better than by chance, and lies nearly on this line.
            pulls = np.where(fits > 3 * result.dims / len(centred), fits * cosines**3, 0)
            if typical := [result.column_labels[k] for k in (-pulls).argsort()[:3] if pulls[k] > 0]:
                shares.append(f"of {listed(typical)} rises towards the {which} end")
    found = f"The main contrast is between {ends[0]} at one end, and {ends[1]} at the other."
    return [found, f"The share {', and that '.join(shares)}."] if shares else [found]
