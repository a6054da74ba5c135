"""The listing of a rotation to congruence."""

import numpy as np

from bellmds.preferences.joint import print_subjects_note
from bellmds.printer.listing import Listing
from bellmds.printer.numbers import significant
from bellmds.printer.plots import Marks, plot_key, plot_planes, plot_symbols
from bellmds.procrustes.result import ProcrustesResult

_MOST_PLOTTED = 4  # dimensions


def print_procrustes(listing: Listing, result: ProcrustesResult, *, full: bool = False) -> None:
    listing.solution(result.dims)
    # What a perfect fit leaves is rounding, which differs from machine to machine.
    noise = 1e-12 * np.abs(result.target).max()
    residuals = np.column_stack([result.residuals, result.distances])
    residuals[np.abs(residuals) < noise] = 0.0
    listing.value("shared points", len(result.shared))
    listing.value("sum of squares", significant(result.sum_of_squares if residuals.any() else 0.0))
    listing.value("symmetric sum of squares", result.symmetric_sum_of_squares)
    listing.value("correlation", result.correlation)
    if result.p_value is not None:
        listing.value("permutations", result.permutations)
        listing.value("p value", result.p_value)
    listing.value("scale", significant(result.scale))
    listing.value("reflected", result.reflected)
    listing.paragraph("each point x has moved to scale * x * rotation + shift.")
    listing.warnings(result.warnings)
    axes = [str(k + 1) for k in range(result.dims)]
    listing.matrix("rotation", result.rotation, [f"x{k}" for k in axes], decimals=4, stub="axis")
    shift = np.where(np.abs(result.shift) < noise, 0.0, result.shift)
    listing.matrix("shift", shift, ["shift"], decimals=4, stub="row")
    listing.matrix("rotated configuration", result.coordinates, result.labels, decimals=4)
    listing.matrix("residuals", residuals, result.shared, [*axes, "distance"], decimals=4)
    if result.vectors is not None:
        rows = print_subjects_note(listing, result.subjects, (), full)
        vectors, names = result.vectors[rows], result.subjects[rows]
        listing.matrix("subject vectors", vectors, names, decimals=4, stub="subject")
    symbols = plot_symbols(len(result.labels))
    moved = Marks(result.coordinates[:, :_MOST_PLOTTED], symbols, result.labels)
    target = Marks(result.target[:, :_MOST_PLOTTED], "+")
    plot_planes(listing, "rotated points and their targets (+)", target, moved)
    plot_key(listing, moved)
