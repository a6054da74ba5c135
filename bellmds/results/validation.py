"""How many dimensions: each solution's fit to data left out, and a choice among the solutions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

import numpy as np

from bellmds.core.arrays import Indices
from bellmds.core.errors import counted
from bellmds.results.base import Result
from bellmds.results.declared import result

FOLDS = 10
SHUFFLES = 5  # of the data, for the fit of chance
_LEAST_GAIN = 0.005  # a dimension that predicts less than this share is not worth having
Solution = TypeVar("Solution", bound=Result)


@result(exempt="validated_fit chance_fit fold_fits beats_chance")
class ValidatedResult(Result):
    """These fields are empty unless `validate` was asked for."""

    least_gain: ClassVar[float] = _LEAST_GAIN

    validated_fit: float | None = None  # the share of the left-out values' variance, predicted
    chance_fit: float | None = None  # the program's own measure of fit, for shuffled data
    recommended: bool | None = None
    fold_fits: tuple[float, ...] = ()  # `validated_fit` is their mean
    beats_chance: bool = True  # False if a table whose variables are shuffled may fit as well

    @property
    def is_noise(self) -> bool:
        if self.recommended or not self.fold_fits:
            return False
        return not (self.beats_chance and _is_gain(self.fold_fits))

    @staticmethod
    def across(results: Sequence[Any]) -> list[str]:
        return validation_findings(results)


def folds(count: int, seed: int) -> Indices:
    """The turn in which each value is left out. It is the same for any number of dimensions."""
    return np.random.default_rng([seed, count]).permutation(count) % FOLDS


def validation_fields(
    fold_fits: Sequence[float], chance_fits: Sequence[float], beats_chance: bool = True
) -> dict[str, Any]:
    """A fold's fit is 1 - (its squared errors) / (those of a prediction that needs no map)."""
    return {
        "validated_fit": float(np.mean(fold_fits)),
        "chance_fit": float(np.mean(chance_fits)),
        "recommended": beats_chance and _is_gain(fold_fits),
        "beats_chance": beats_chance,
        "fold_fits": tuple(map(float, fold_fits)),
    }


def _is_gain(differences: Any, least: float = _LEAST_GAIN) -> bool:
    error = np.std(differences, ddof=1) / np.sqrt(len(differences))
    return bool(np.mean(differences) > max(error, least))


def _validated(results: Sequence[Any]) -> list[Any]:
    return sorted((one for one in results if getattr(one, "fold_fits", ())), key=lambda r: r.dims)


def recommend(results: Sequence[Solution]) -> list[Solution]:
    """The same solutions, of which at most one is `recommended`.

    It has the fewest dimensions that predict within a standard error of the best, and it is none
    if no map at all does as well.
    """
    if not (tried := _validated(results)):
        return list(results)
    best = np.array(max(tried, key=lambda one: one.validated_fit).fold_fits)
    enough = (one for one in tried if not _is_gain(best - one.fold_fits, one.least_gain))
    chosen: Any = next(enough)
    is_real, marked = chosen.beats_chance, list[Any](results)
    chosen = chosen if is_real and _is_gain(best) else None
    return [replace(one, recommended=one is chosen, beats_chance=is_real) for one in marked]


def validation_findings(results: Sequence[Any]) -> list[str]:
    """On the solutions of a range, after `recommend`, or on some of them alone."""
    if not (tried := _validated(results)):
        return []
    best = max(tried, key=lambda one: (one.recommended, one.validated_fit))
    if best.is_noise:
        why = "values that were left out are predicted no better with a map than without one"
        if not best.beats_chance:
            why = "tables whose variables were shuffled at random can be mapped as well"
        return [f"No structure was found: {why}, so the map should not be interpreted."]
    share = f"predicts {best.validated_fit:.0%} of the variance in values that were left out"
    if not best.recommended:
        dims = counted(best.dims, "dimension")
        return [f"The map in {dims} {share}, but another number of dimensions is recommended."]
    if len(tried) == 1:
        return [f"The map {share}."]
    said = [
        f"Use {counted(best.dims, 'dimension')}: that map {share}, and none does clearly better."
    ]
    if best is tried[-1]:
        said.append("It is the largest that was tried, so more dimensions may be needed.")
    return said
