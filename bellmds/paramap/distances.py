"""From proximities of any kind to the distances whose neighbourhoods are kept."""

from dataclasses import replace

import numpy as np

from bellmds.arrays import Array, Indices
from bellmds.clustering.inputs import direction_doubts, every_pair
from bellmds.errors import InputError, name_some
from bellmds.numerics.graph import connected_groups
from bellmds.pcoa.dissimilarities import squared_distances
from bellmds.tables.square import LARGE_MEANS_CLOSE
from bellmds.tables.table import Table

_SAME = 1e-9  # of the largest distance


def distances_of(table: Table, kind: str) -> tuple[Array, list[str]]:
    """A symmetric matrix with a zero diagonal, and doubts."""
    complete = every_pair(table, "PARAMAP")
    if kind != "similarities" and kind in LARGE_MEANS_CLOSE:
        squared, _, doubts = squared_distances(table, kind, None)
        return np.sqrt(squared), doubts
    doubts = direction_doubts([table], kind)
    if kind == "similarities":
        complete = replace(complete, values=_self_similarity(table, doubts) - complete.values)
        np.fill_diagonal(complete.values, 0.0)
    if (least := complete.values.min()) < 0:
        place = complete.cell(*divmod(int(complete.values.argmin()), len(table.rows)))
        raise InputError(
            f"{place}: a dissimilarity of {least:g} is negative. If these are similarities, "
            "set --kind."
        )
    return complete.values, doubts


def _self_similarity(table: Table, doubts: list[str]) -> float:
    """That at which the distance is 0. Kappa depends on it."""
    others = table.values[~np.eye(len(table.rows), dtype=bool)]
    largest, diagonal = np.nanmax(others), np.fmax.reduce(np.diagonal(table.values))
    if diagonal >= largest:
        return float(diagonal)
    if np.nanmin(others) >= 0 and largest <= 1:
        doubts.append(
            f"The diagonal of {table.name} does not say how similar a thing is to itself. That was "
            "taken as 1, so each distance is 1 less the similarity."
        )
        return 1.0
    raise InputError(
        f"{table.name}: PARAMAP needs distances, and so the similarity of a thing to itself. Put "
        "the top of the scale on the diagonal."
    )


def distinct_points(distances: Array, table: Table) -> tuple[Indices, Indices, list[str]]:
    """One of each set of identical objects, each object's place among those, and doubts."""
    groups = connected_groups(len(distances), *np.nonzero(distances <= _SAME * distances.max()))
    groups.sort(key=min)
    places = np.empty(len(distances), dtype=np.intp)
    for place, group in enumerate(groups):
        places[group] = place
    twins = [" = ".join(table.rows[k] for k in group) for group in groups if len(group) > 1]
    doubts = [f"Objects at a distance of 0 were fitted as one point: {name_some(twins, 5)}."]
    return np.array([group[0] for group in groups]), places, doubts * bool(twins)
