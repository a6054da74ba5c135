"""What `pcoa` and `biplot` say about their eigenvalues."""

from bellmds.core.arrays import Array
from bellmds.core.errors import counted

_NOTABLE_NEGATIVE = 0.01  # of the first eigenvalue


def axis_doubts(eigenvalues: Array, dims: int, kept: int) -> list[str]:
    """`eigenvalues` descend, and go beyond the `kept` axes if there are more."""
    if kept < dims:
        axes = counted(kept, "axis", "axes")
        return [f"The data have only {axes} with a positive eigenvalue, not the {dims} asked for."]
    if len(eigenvalues) > kept and eigenvalues[kept] > eigenvalues[kept - 1] * (1 - 1e-8):
        return [
            f"Axes {kept} and {kept + 1} have the same eigenvalue, so the solution in "
            f"{counted(kept, 'dimension')} is one of many that fit equally well."
        ]
    return []


def negative_doubts(eigenvalues: Array, kept: int, advice: str = "") -> list[str]:
    """A warning if the distances are far enough from Euclidean to matter."""
    lowest = -eigenvalues[-1]
    if lowest < _NOTABLE_NEGATIVE * eigenvalues[0]:
        return []
    rivalled = int((eigenvalues[:kept] > lowest).sum())
    return [
        "The distances are not Euclidean, so no map can reproduce them exactly: the most negative "
        f"eigenvalue is {lowest / eigenvalues[0]:.0%} of the first in size."
        + (
            f" It outweighs axis {rivalled + 1}, so do not rely on that axis."
            if rivalled < kept
            else ""
        )
        + advice
    ]
