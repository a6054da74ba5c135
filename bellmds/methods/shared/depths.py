"""Whether the tested groups differ in their samples' totals, which alone can tell them apart."""

from dataclasses import dataclass

import numpy as np

from bellmds.core.arrays import Array, Matrix
from bellmds.methods.shared.design import Design
from bellmds.tables.community import stored
from bellmds.tables.preparing.counts import RAREFY

_NOTABLE = 1.5  # the ratio of two groups' median totals
_HIGHEST_CLASS = 10  # that of Domin's scale


@dataclass(frozen=True)
class Depths:
    """The categories of a term with the lowest and the highest median total."""

    name: str
    shallowest: str
    deepest: str
    least: float
    most: float

    def __str__(self) -> str:
        return (
            f"The samples' totals differ between the categories of {self.name}: the median is "
            f"{self.least:,.0f} in {self.shallowest} and {self.most:,.0f} in {self.deepest}. If "
            "that reflects effort, such as the depth of sequencing, it alone can make the groups "
            f"differ. {RAREFY}"
        )


def unequal_depths(totals: Array | None, design: Design) -> tuple[Depths, ...]:
    """`totals` are those of the samples, if the data are abundances."""
    from scipy.special import chdtrc

    if totals is None or not totals.min() > 0:
        return ()
    _, places, counts = np.unique(totals, return_inverse=True, return_counts=True)
    found, ranks = [], (np.cumsum(counts) - counts / 2)[places]
    for name in design.term_names:
        variable = design.env.columns.get(name)
        if not (variable and variable.categories):
            continue
        present, codes = np.unique(variable.values.astype(int), return_inverse=True)
        medians = np.array([np.median(totals[codes == k]) for k in range(len(present))])
        if medians.max() < _NOTABLE * medians.min():
            continue
        means = (np.bincount(codes, ranks) / np.bincount(codes))[codes]
        statistic = (len(ranks) - 1) * means.var() / ranks.var()  # of Kruskal and Wallis
        if chdtrc(len(present) - 1, statistic) <= 0.05 or medians.max() > 5 * medians.min():
            low, high = (variable.categories[k] for k in present[medians.argsort()[[0, -1]]])
            found.append(Depths(name, low, high, float(medians.min()), float(medians.max())))
    return tuple(found)


def totals_of(values: Matrix | None) -> Array | None:
    """Those of the rows, if the values are counts, and not presences or classes of cover."""
    if values is None or values.shape[1] == 1:
        return None
    if not ((cells := stored(values)) >= 0).all() or (cells % 1).any():
        return None
    return values @ np.ones(values.shape[1]) if (cells > _HIGHEST_CLASS).any() else None
