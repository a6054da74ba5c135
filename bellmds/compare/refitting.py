"""An old configuration under our code: its fit to the data, and where it leads."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bellmds.compare.figures import Figures, Reading
from bellmds.compare.matching import match_rows
from bellmds.compare.report import Refit
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError, quietly
from bellmds.results.quantities import Program

_TRIALS = 3  # of what the rounding of the coordinates can do to the fit
_NOISE = 1e-7


def refit(old: Reading, new: Reading, program: Program, go_on: bool) -> Refit | None:
    """Where one side has the data, the fit to them of the other's whole configuration."""
    side, printed, fitted = ("old", old, new) if new.fit_again else ("new", new, old)
    fit, refitting, main = fitted.fit_again, program.refitting, program.main
    if not (fit and refitting and main in printed.figures and main in fitted.figures):
        return None
    table = match_rows(program.quantity(main), printed.figures[main], fitted.figures[main])
    if table.mismatch or table.remark or not np.isfinite(table.old.values).all():
        return None
    points = table.old.rows(np.argsort(table.new.serials).tolist())
    if points.doubts:  # a doubt took the other side's value, but a legible number counts as printed
        as_read = [[cell.value for cell in row] for row in points.cells]
        points = replace(points, values=np.where(points.is_sure, as_read, points.values))

    def measure(values: Array) -> float:
        return float(getattr(fit(**refitting.holding(values)), program.fit))

    try:
        with quietly():  # the deck's own run gave the warnings
            ours = measure(points.values)
            found = Refit(program.fit, ours, side=side)
            if (stated := printed.figures.get(program.fit)) and np.isfinite(stated.values).all():
                tolerance = stated.units.item() + _rounding(points, measure, ours) + _NOISE
                found = replace(found, printed=stated.values.item(), tolerance=tolerance)
    except InputError:  # such as points that all coincide
        return None
    return replace(found, continued=fit(start=points.values, starts=1)) if go_on else found


def _rounding(points: Figures, measure: Callable[[Array], float], at_points: float) -> float:
    """Twice the most that the fit changes when each coordinate moves by half its last digit."""
    if not points.units.any():
        return 0.0
    signs = np.random.default_rng(0).choice([-0.5, 0.5], (_TRIALS, *points.values.shape))
    return 2 * max(abs(measure(points.values + one * points.units) - at_points) for one in signs)
