"""`fit`: KYST, from a community table."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bellmds import kyst
from bellmds.core.errors import InputError, quietly
from bellmds.methods.proximity.nmds.result import NmdsResult
from bellmds.methods.shared.species import species_scores
from bellmds.results.fitting import fitting
from bellmds.tables.advice import advice
from bellmds.tables.direction import DISSIMILARITIES, Assumed
from bellmds.tables.distances.measuring import Measure
from bellmds.tables.door import are_tables, as_proximities
from bellmds.tables.doubts import HalvesError
from bellmds.tables.pairs import Pairs
from bellmds.tables.square import worst_asymmetry
from bellmds.tables.table import Table

BRAY_CURTIS = "braycurtis"


@fitting(kyst.fit)
def fit(data: Any, *, metric: str | None = None, **options: Any) -> NmdsResult:
    """Map samples so that the order of their distances follows that of their dissimilarities.

    Parameters
    ----------
    data : a table, or matrices
        Abundances, with samples in rows and species in columns; or dissimilarities between samples.
    metric : str
        The dissimilarity between the samples of a community table: by default braycurtis, or
        another such as jaccard, chisquare or aitchison. The data are transformed only if you ask.

    Examples
    --------
    >>> counts = [[9, 3, 0, 0], [4, 8, 1, 0], [1, 6, 5, 1], [0, 2, 8, 4], [0, 0, 3, 9]]
    >>> result = fit(counts, dims=1, regression="interval")
    >>> result.coordinates.shape, result.column_coordinates.shape
    ((5, 1), (4, 1))
    """
    kind = options.get("kind", DISSIMILARITIES)
    if isinstance(data, list | tuple) and len(data) == 1:
        data = data[0]
    if metric is None and is_community(lambda: _one_matrix(data), kind):
        metric = BRAY_CURTIS
    if metric and are_tables(data):
        raise InputError(
            f"nmds takes one input file of raw data, not {len(data)}."
            + advice("Other facts about the points go after --properties.")
        )
    options["metric"] = metric
    data, from_raw = Measure.taken(options).proximities(data, kind)
    if from_raw and options.get("place") is not None:
        options["place"] = from_raw(options["place"])
    scaled = kyst.fit(data, **options)
    fields: dict[str, Any] = vars(scaled) | {"_pooled": scaled._pooled._replace(from_raw=from_raw)}
    species = species_scores(data, scaled.coordinates, always=True)
    return NmdsResult(**fields, **species, metric=getattr(data, "metric", None))


def _one_matrix(data: Any) -> Table | Pairs:
    """Of several matrices of dissimilarities, the first."""
    several = (
        isinstance(data, list | tuple) and data and (isinstance(data[0], Pairs) or are_tables(data))
    )
    return as_proximities(data[0] if several else data)


def is_community(as_dissimilarities: Callable[[], Table | Pairs], kind: str) -> bool:
    """Whether data must be abundances, since they cannot be read as the other kind of input."""
    if not isinstance(kind, Assumed):
        return False
    with quietly():  # the reading that counts gives its own doubts
        try:
            found = as_dissimilarities()
        except HalvesError:
            return False
        except InputError:
            return True
    if isinstance(found, Pairs):  # records of sample, species and count pair nothing
        return not np.isin(found.first, found.second).any()
    is_hollow = not np.nan_to_num(np.diagonal(found.values)).any()
    return not (is_hollow or found.rows_labelled) and worst_asymmetry(found.values) is not None
