"""The sources of a three-way analysis: accepting them, matching their labels, and checking them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, counted, name_some
from bellmds.numerics.graph import connected_groups
from bellmds.numerics.three_way.scalar_products import additive_constant
from bellmds.numerics.three_way.triangles import diagonal_places, packed, points_of, unpacked
from bellmds.tables.advice import advice
from bellmds.tables.direction import settled_kind
from bellmds.tables.square import KINDS, kind_doubts, symmetric
from bellmds.tables.table import Table, checked_labels, require_complete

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


def read_sources(
    tables: Mapping[str, Table], kind: str, labels: Iterable[object] | None = None
) -> Sources:
    """Check what `matched_squares` gave, and turn (dis)similarities into distances."""
    kind = settled_kind([*tables.values()], checks.choice("kind", kind, KINDS))
    first = next(iter(tables.values()))
    points = len(first.rows)
    if points < 2:
        raise InputError(f"{first.name} has only 1 stimulus, and scaling needs at least 2")
    job = f"{counted(len(tables), 'source')} of {points:,} stimuli"
    checks.require_memory(4 * points**2 * (len(tables) + 12), job)
    triangles = np.empty((len(tables), points * (points + 1) // 2))
    units, constants = np.empty(len(tables)), np.zeros(len(tables))
    kept: dict[str, Table] = {}
    for name, table in tables.items():
        triangle, i = checked_triangle(table, kind), len(kept)
        size = _largest_size(table, triangle, kind)
        if _is_constant(triangle, kind, 1e-12 * size):
            continue
        kept[name], units[i] = table, size or 1.0
        np.divide(triangle, units[i], out=triangles[i])
        if kind in WITH_CONSTANT:
            constants[i] = units[i] * make_distances(triangles[i], kind)
    doubts = _set_aside_doubts(tables, kept)
    triangles, used = triangles[: len(kept)], [*kept.values()]
    sources = Sources(
        triangles,
        units[: len(kept)],
        constants[: len(kept)],
        str(kind),
        tuple(kept),
        first.rows if labels is None else checked_labels(labels, points, "labels"),
        first.rows_labelled or labels is not None,
        (*doubts, *_kind_doubts(used, kind)),
        np.array([np.count_nonzero(np.isnan(triangle)) for triangle in triangles]),
        np.full(points, points - 1),
        tuple(tables),
    )
    if not sources.missing_pairs.any():
        return sources
    doubts = [*sources.doubts, *_constant_doubts(sources)]
    return replace(sources, partners=_partners(sources), doubts=tuple(doubts))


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
        way_out = advice(
            "Use --kind dissimilarities, or --negative zero if such values stand for 0."
        )
        _refuse(table, triangle, low, f"a distance cannot be negative.{way_out}")
    if kind == "correlations" and max(high, -low) > 1 + 1e-6:
        worst = high if high > -low else low
        _refuse(
            table, triangle, worst, "a correlation lies between -1 and 1." + advice("Check --kind.")
        )
    return float(max(high, -low))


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


def _partners(sources: Sources) -> Indices:
    """Stimuli that no chain of known pairs joins to the rest are refused."""
    links = unpacked(np.where(np.isnan(sources.triangles).all(axis=0), 0.0, 1.0))
    groups = connected_groups(len(links), *np.nonzero(links))
    if len(groups) > 1:
        apart = name_some(sources.labels[k] for group in groups[1:] for k in group)
        raise InputError(
            f"no source has a value that links {apart} with the other stimuli, so they cannot be "
            "put on one map"
        )
    return np.count_nonzero(links, axis=1) - 1


def _constant_doubts(sources: Sources) -> list[str]:
    """The additive constant is found from triples whose three pairs are all known."""
    if sources.kind not in WITH_CONSTANT:
        return []
    without = []
    for i in np.flatnonzero(sources.missing_pairs):
        known = unpacked(1.0 * ~np.isnan(sources.triangles[i])) - np.eye(len(sources.labels))
        if not (known @ known * known).any():
            without.append(sources.names[i])
    if not without:
        return []
    return [
        f"No three stimuli have all their pairs judged by source {name_some(without)}. So the "
        "additive constant, which turns its values into distances, could not be estimated, and was "
        "chosen to put the closest pair at distance 0."
    ]


def sparse_doubts(sources: Sources, dims: int, terms: int) -> list[str]:
    """Where too few pairs are known to place a stimulus, or to fit a source's `terms`."""
    if not sources.missing_pairs.any():
        return []
    doubts, partners = [], sources.partners
    if len(loose := np.flatnonzero(partners < min(dims + 1, len(partners) - 1))):
        doubts.append(
            f"Too few pairs are known to fix {name_some(sources.labels[k] for k in loose)} in "
            f"{counted(dims, 'dimension')}: a stimulus needs {dims + 1} others to be compared with."
        )
    if len(few := np.flatnonzero((sources.known_pairs <= terms) & (sources.missing_pairs > 0))):
        doubts.append(
            f"Source {name_some(sources.names[i] for i in few)} has at most "
            f"{counted(terms, 'known pair')}, so its weights and its fit mean nothing."
        )
    if (known := sources.known_shares.mean()) < 0.5:
        doubts.append(
            f"Only {known:.0%} of the sources' pairs are known. With so few, the weights are rough "
            "and the fit looks better than it is."
        )
    return doubts


def _refuse(table: Table, triangle: Array, value: float, reason: str) -> None:
    rows, columns = np.tril_indices(len(table.rows))
    place = np.argmax(triangle == value)
    raise InputError(f"{table.cell(rows[place], columns[place])}: found {value:g}, but {reason}")


def make_distances(triangle: Array, kind: str) -> float:
    """Overwrite (dis)similarities with distances, and return the additive constant."""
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


def fewer_dims_doubt(names: Sequence[str], held: int, dims: int) -> str:
    who = f"Source {names[0]} holds" if len(names) == 1 else f"Sources {name_some(names)} hold"
    return (
        f"{who} only {counted(held, 'dimension')} in all, so the solution has {held}, "
        f"not the {dims} asked for."
    )
