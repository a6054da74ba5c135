"""The sources of a three-way analysis: accepting them, matching their labels, and checking them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, counted, name_some
from bellmds.numerics.graph import connected_groups
from bellmds.numerics.three_way.triangles import (
    additive_constant,
    diagonal_places,
    packed,
    points_of,
    unpacked,
)
from bellmds.tables.advice import advice
from bellmds.tables.square import kind_doubts, symmetric
from bellmds.tables.table import Table, require_complete

PRODUCT_KINDS = ("correlations", "covariances")  # used as scalar products as they stand
WITH_CONSTANT = ("similarities", "dissimilarities")  # which an additive constant makes distances


@dataclass(frozen=True, eq=False)
class Sources:
    """A triangle per source: distances, or scalar products if `kind` is of `PRODUCT_KINDS`.

    Each is in units of the source's largest value, so that data of any size can be squared.
    A missing pair is NaN.
    """

    triangles: Array  # (sources, n(n+1)/2)
    units: Array
    additive_constants: Array  # in the units of the data; zero where none is added
    kind: str
    names: tuple[str, ...]
    labels: tuple[str, ...]
    labelled: bool
    doubts: tuple[str, ...]
    missing_pairs: Indices  # how many each source lacks
    partners: Indices  # how many stimuli each is compared with, by one source or another
    given_names: tuple[str, ...]  # with those that were set aside

    def omissions(self) -> dict[str, Any]:
        """The fields of a result that tell what the data lacked."""
        missing = tuple(self.missing_pairs.tolist()) if self.missing_pairs.any() else ()
        return {"missing_pairs": missing, "set_aside": self.set_aside}

    @property
    def set_aside(self) -> tuple[str, ...]:
        kept = set(self.names)
        return tuple(name for name in self.given_names if name not in kept)

    @property
    def known_pairs(self) -> Indices:
        return len(self.labels) * (len(self.labels) - 1) // 2 - self.missing_pairs

    @property
    def known_shares(self) -> Array:
        return self.known_pairs / (self.known_pairs + self.missing_pairs)

    def with_triangles(self, triangles: Array) -> "Sources":
        return replace(self, triangles=triangles, missing_pairs=np.isnan(triangles).sum(axis=1))

    def doubts_in(self, dims: int, asked: int, terms: int) -> list[str]:
        """For a solution in which each source has so many `terms` of its own."""
        doubts, partners, names = [*self.doubts], self.partners, np.array(self.names)
        if len(loose := np.flatnonzero(partners < min(dims + 1, len(partners) - 1))):
            doubts.append(
                f"Too few pairs are known to fix {name_some(self.labels[k] for k in loose)} in "
                f"{counted(dims, 'dimension')}: a stimulus needs {dims + 1} others to be compared "
                "with."
            )
        if len(few := names[(self.known_pairs <= terms) & (self.missing_pairs > 0)]):
            doubts.append(
                f"Source {name_some(few)} has at most {counted(terms, 'known pair')}, so its "
                "weights and its fit mean nothing."
            )
        if (known := self.known_shares.mean()) < 0.5:
            doubts.append(
                f"Only {known:.0%} of the sources' pairs are known. With so few, the weights are "
                "rough and the fit looks better than it is."
            )
        if dims < asked:
            who = (
                f"Sources {name_some(names)} hold" if names[1:].size else f"Source {names[0]} holds"
            )
            doubts.append(
                f"{who} only {counted(dims, 'dimension')} in all, so the solution has {dims}, not "
                f"the {asked} asked for."
            )
        return doubts


def read_sources(tables: Mapping[str, Table], kind: str) -> Sources:
    """Check what `matched_squares` gave, and turn (dis)similarities into distances."""
    first = next(iter(tables.values()))
    if (points := len(first.rows)) < 2:
        raise InputError(f"{first.name} has only 1 stimulus, and scaling needs at least 2")
    job = f"{counted(len(tables), 'source')} of {points:,} stimuli"
    checks.require_memory(4 * points**2 * (len(tables) + 12), job)
    triangles = np.empty((len(tables), points * (points + 1) // 2))
    units, constants, kept = [], [], dict[str, Any]()
    for name, table in tables.items():
        triangle = checked_triangle(table, kind)
        size = _largest_size(table, triangle, kind)
        if not _is_constant(triangle, kind, 1e-12 * size):
            units.append(size or 1.0)
            own = np.divide(triangle, units[-1], out=triangles[len(kept)])
            constants.append(make_distances(own, kind) * units[-1])
            kept[name] = table
    doubts = [*_set_aside_doubts(tables, kept), *_kind_doubts([*kept.values()], kind)]
    triangles = triangles[: len(kept)]
    missing = np.array([np.count_nonzero(np.isnan(triangle)) for triangle in triangles])
    if kind in WITH_CONSTANT:
        doubts += _constant_doubts(triangles, missing, [*kept])
    return Sources(
        triangles,
        np.array(units),
        np.array(constants),
        kind,
        tuple(kept),
        first.rows,
        first.rows_labelled,
        tuple(doubts),
        missing,
        _partners(triangles, first.rows) if missing.any() else np.full(points, points - 1),
        tuple(tables),
    )


def checked_triangle(table: Table, kind: str) -> Array:
    """The lower half of a symmetric matrix. Only covariances keep their diagonal."""
    halves = [packed(table.values), packed(table.values.T)]
    diagonal = diagonal_places(len(table.rows))
    if kind != "covariances":
        for half in halves:
            half[diagonal] = kind == "correlations"
    if np.array_equal(halves[0], halves[1]):
        return halves[0]
    if np.isnan(variances := halves[0][diagonal]).any():
        require_complete(
            replace(table, values=np.diag(variances)), "Covariances need their diagonal."
        )
    values = table.values.copy()
    np.fill_diagonal(values, variances)
    return packed(symmetric(replace(table, values=values)).values)


def _largest_size(table: Table, triangle: Array, kind: str) -> float:
    """The largest absolute value, of data that are fit to be analysed."""
    low, high = np.fmin.reduce(triangle), np.fmax.reduce(triangle)
    if kind == "distances" and low < 0:
        worst, reason = low, "a distance cannot be negative."
        way_out = "Use --kind dissimilarities, or --negative zero if such values stand for 0."
    elif kind == "correlations" and max(high, -low) > 1 + 1e-6:
        worst, reason = max(low, high, key=abs), "a correlation lies between -1 and 1."
        way_out = "Check --kind."
    else:
        return float(max(high, -low))
    row, column = np.argwhere(np.tril(unpacked(triangle) == worst))[0]
    raise InputError(f"{table.cell(row, column)}: found {worst:g}, but {reason}{advice(way_out)}")


def _is_constant(triangle: Array, kind: str, rounding: float) -> bool:
    """Whether no two known values differ."""
    if len(triangle) == 3:  # one pair has nothing to differ from, and only needs a size
        sizeless = kind in ("distances", "covariances") and not triangle.any()
        return sizeless or bool(np.isnan(triangle[1]))
    if abs(triangle[1] - triangle[3]) > rounding:  # the first two pairs nearly always tell
        return False
    pairs = np.delete(triangle, diagonal_places(points_of(triangle)))
    if np.isnan(pairs).all():
        return True
    values = triangle if kind == "covariances" else pairs
    return bool(np.nanmax(values) - np.nanmin(values) <= rounding)


def _set_aside_doubts(tables: Mapping[str, Table], kept: Mapping[str, Table]) -> list[str]:
    constant = [name for name in tables if name not in kept]
    if not kept:
        who = tables[constant[0]].name if len(tables) == 1 else "every source"
        raise InputError(
            f"{who} is constant: no two pairs have different values, so there is nothing to scale"
        )
    if not constant:
        return []
    return [
        f"{counted(len(constant), 'source')} of {len(tables)} gave every pair the same value, "
        "which says nothing about the stimuli. These were set aside as constant: "
        f"{name_some(constant)}."
    ]


def _partners(triangles: Array, labels: Sequence[str]) -> Indices:
    """Stimuli that no chain of known pairs joins to the rest are refused."""
    links = unpacked(np.where(np.isnan(triangles).all(axis=0), 0.0, 1.0))
    groups = connected_groups(len(links), *np.nonzero(links))
    if len(groups) > 1:
        apart = name_some(labels[k] for group in groups[1:] for k in group)
        raise InputError(
            f"no source has a value that links {apart} with the other stimuli, so they cannot be "
            "put on one map"
        )
    return np.count_nonzero(links, axis=1) - 1


def _constant_doubts(triangles: Array, missing: Indices, names: Sequence[str]) -> list[str]:
    """The additive constant is found from triples whose three pairs are all known."""
    without = []
    for i in np.flatnonzero(missing).tolist():
        known = unpacked(1.0 * ~np.isnan(triangles[i])) - np.eye(points_of(triangles))
        if not (known @ known * known).any():
            without.append(names[i])
    if not without:
        return []
    return [
        f"No three stimuli have all their pairs judged by source {name_some(without)}. So the "
        "additive constant, which turns its values into distances, could not be estimated, and was "
        "chosen to put the closest pair at distance 0."
    ]


def make_distances(triangle: Array, kind: str) -> float:
    """Overwrite (dis)similarities with distances, and return the additive constant."""
    if kind not in WITH_CONSTANT:
        return 0.0
    if kind == "similarities":
        triangle *= -1
    constant = additive_constant(triangle)
    triangle += constant
    triangle[diagonal_places(points_of(triangle))] = 0
    return constant


def _kind_doubts(tables: Sequence[Table], kind: str) -> list[str]:
    """One warning for all the sources whose diagonal belies `kind`."""
    if kind == "distances":  # which are never negative, so a zero is never the largest
        tables = [table for table in tables if np.diagonal(table.values).any()]
    doubted = [table for table in tables if kind_doubts(table, kind)]
    if not doubted:
        return []
    return kind_doubts(replace(doubted[0], name=name_some(t.name for t in doubted)), kind)
