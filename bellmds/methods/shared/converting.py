"""From proximities of any kind to the squared distances that are decomposed."""

from dataclasses import dataclass, replace

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError
from bellmds.numerics.classical.principal_coordinates import cailliez_constant, lingoes_constant
from bellmds.tables.advice import advice
from bellmds.tables.square import LARGE_MEANS_CLOSE, SYMMETRY_TOLERANCE, kind_doubts, symmetric
from bellmds.tables.table import Table, require_complete

_EXTREME = 1e140  # beyond which eigenvalues cannot be held
_FOR_A_MAP = "Principal coordinates need every pair; kyst allows gaps."
FOR_A_TEST = "A permutation test needs every pair."


@dataclass(frozen=True, eq=False)
class Conversion:
    """What was done to the fitted proximities, so that it can be done to new ones."""

    selves: Array | None  # the diagonal, if the data are similarities
    correction: str | None
    constant: float = 0.0

    def corrected(self, squared: Array, same: Mask) -> Array:
        """Nothing is added where `same` marks a point's distance from itself."""
        if self.correction == "sqrt":
            return np.sqrt(squared)
        if self.correction == "lingoes":
            return np.where(same, 0.0, squared + 2 * self.constant)
        if self.correction == "cailliez":
            return np.where(same, 0.0, (np.sqrt(squared) + self.constant) ** 2)
        return squared

    def of_new_points(self, table: Table) -> Array:
        require_complete(table, "A new point needs a proximity to every fitted one.")
        if self.selves is None:
            _refuse_negatives(table)
            squared = table.values**2
        else:
            # A new point's similarity to itself shifts its whole row, which a projection ignores.
            squared = self.selves.max() + self.selves - 2 * table.values
            if self.correction and np.ptp(self.selves) > SYMMETRY_TOLERANCE * self.selves.max():
                raise InputError(
                    f"{table.name} cannot be placed after a correction, since the fitted points "
                    "differ in their similarity to themselves (the diagonal), and that of the new "
                    "points is unknown. Leave out --correction."
                )
            if self.correction:
                squared = np.maximum(squared, 0.0)
        zero = squared == 0
        return self.corrected(squared, zero & (np.cumsum(zero, axis=1) == 1))


def squared_distances(
    table: Table, kind: str, correction: str | None, why_complete: str = _FOR_A_MAP
) -> tuple[Array, Conversion, list[str]]:
    """A new symmetric matrix with a zero diagonal, how it was made, and doubts."""
    doubts = kind_doubts(table, kind)
    table = symmetric(table)
    values, diagonal = table.values, np.diagonal(table.values).copy()
    np.fill_diagonal(values, 0.0)
    if np.isnan(largest := values.max()):
        raw = advice("If the file lists raw data, name a distance with --metric.")
        raw = raw if np.isnan(values).mean() > 0.4 else ""
        require_complete(table, why_complete + raw)
    largest = max(largest, -(least := values.min()))
    if largest and not 1 / _EXTREME < largest < _EXTREME:
        raise InputError(f"{table.name}: values of {largest:g} are too extreme. Rescale the data.")
    selves = None
    if kind in LARGE_MEANS_CLOSE:
        selves = _self_similarities(table, diagonal, kind, doubts)
        squared = _from_similarities(table, selves, kind)
    else:
        if least < 0:
            _refuse_negatives(table, bool(doubts))
        if not doubts and (np.abs(diagonal) > SYMMETRY_TOLERANCE * largest).any():
            doubts.append(f"The diagonal of {table.name} is not zero, and was taken as zero.")
        squared = np.square(values, out=values)
    if not (squared[0].any() or squared.any()):
        raise InputError(f"{table.name}: every distance is 0, so there is nothing to map")
    conversion = Conversion(selves, correction)
    if correction in ("lingoes", "cailliez"):
        find = lingoes_constant if correction == "lingoes" else cailliez_constant
        unit = np.sqrt(squared.max())
        constant = find(np.sqrt(squared) / unit) * unit ** (2 if correction == "lingoes" else 1)
        conversion = replace(conversion, constant=float(constant))
    if correction:
        squared = conversion.corrected(squared, np.eye(len(squared), dtype=bool))
    return squared, conversion, doubts


def _refuse_negatives(table: Table, doubted: bool = False) -> None:
    if (least := table.values.min()) >= 0:
        return
    way_out = "If these are similarities, set --kind."
    if -least < table.values.max() and not doubted:
        way_out = "For an estimate that fell below 0, as Fst can, use --negative zero."
    raise InputError(
        f"{table.cell(*divmod(int(table.values.argmin()), len(table.columns)))}: a "
        f"dissimilarity of {least:g} is negative.{advice(way_out)}"
    )


def _self_similarities(table: Table, diagonal: Array, kind: str, doubts: list[str]) -> Array:
    blank = np.isnan(diagonal)
    if not blank.any():
        return diagonal
    if kind == "covariances":
        place = int(blank.argmax())
        raise InputError(
            f"{table.cell(place, place)}: the cell is empty, but covariances need the variance here"
        )
    if kind == "correlations":
        return np.where(blank, 1.0, diagonal)
    np.fill_diagonal(table.values, diagonal)
    largest = np.nanmax(table.values)
    doubts.append(
        f"The blank diagonal of {table.name} was taken as {largest:g}, the largest similarity."
    )
    return np.where(blank, largest, diagonal)


def _from_similarities(table: Table, selves: Array, kind: str) -> Array:
    """d² = s_ii + s_jj - 2 s_ij, whose scalar products are the centred similarities."""
    squared = selves[:, None] + selves - 2 * table.values
    np.fill_diagonal(squared, 0.0)
    if squared.min() < -SYMMETRY_TOLERANCE * np.abs(squared).max():
        i, j = divmod(int(squared.argmin()), len(squared))
        raise InputError(
            f"{table.name}: taken as {kind}, {table.rows[i]} and {table.rows[j]} are more like "
            "each other than like themselves. Check --kind, and if the diagonal is only filler, "
            "leave it blank."
        )
    return np.maximum(squared, 0.0, out=squared)
