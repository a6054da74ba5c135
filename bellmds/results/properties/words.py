"""The findings and the method of a result's properties and surfaces."""

from collections.abc import Iterator, Sequence

from bellmds.core.errors import counted
from bellmds.results.properties.records import Property, SurfaceFit
from bellmds.results.sentences import listed, p_phrase

_LEVEL = 0.05


def _described(one: Property) -> str:
    test = "" if one.p_value is None else f", {p_phrase(one.p_value)}"
    test += "" if one.error_term == "residual" else f" between units of {one.error_term}"
    return f"{one.name} (R² = {one.r_squared:.2f}{test})"


def _can_tell(one: Property) -> bool:
    return max(1 / (one.permutations + 1), one.least_p_value or 0) <= _LEVEL


def property_findings(
    properties: Sequence[Property], surfaces: Sequence[SurfaceFit]
) -> Iterator[str]:
    for surface in surfaces:
        is_doubtful = _can_tell(surface) and (surface.p_value or 1) > _LEVEL
        yield (
            f"A smooth surface {'is not shown to follow' if is_doubtful else 'was fitted to'} "
            f"{_described(surface)}. It predicts {max(surface.validated_r_squared, 0):.0%} of the "
            "variation in values that are left out."
        )
    ranked = sorted((one for one in properties if one.r_squared >= 0), key=lambda p: -p.r_squared)
    if names := listed(_described(one) for one in ranked if one.is_circular):
        yield f"The map was evidently made from {names}, so these are not tested against it."
    ranked = [one for one in ranked if not one.is_circular]
    clear = [one for one in ranked if _can_tell(one) and (one.p_value or 1) <= _LEVEL]
    if clear:
        yield f"The map is related to {listed(map(_described, clear))}."
    if names := listed(
        (_described(one) for one in ranked if _can_tell(one) and one not in clear), 3
    ):
        yield f"At the 5% level, no relation was shown between the map and {names}."
    if names := listed(_described(one) for one in ranked if not _can_tell(one)):
        yield (
            f"The map was fitted with {names}, but the units or permutations are too few to tell "
            "whether that is chance."
        )


def property_method(properties: Sequence[Property], surfaces: Sequence[SurfaceFit]) -> str:
    ways = {
        "numbers by regression on the coordinates": any(not p.categories for p in properties),
        "categories by their centroids": any(p.categories for p in properties),
        "surfaces by thin plate regression splines (Wood 2003, Journal of the Royal Statistical "
        "Society B 65, 95-114) whose smoothness was chosen by cross-validation": bool(surfaces),
    }
    if not (fits := [*properties, *surfaces]):
        return ""
    text = f"Outside variables were then fitted to the map: {listed(w for w in ways if ways[w])}."
    if permutations := max(one.permutations for one in fits):
        text += f" Each fit was tested with {counted(permutations, 'permutation')}"
        text += ", without correction for multiple tests." if fits[1:] else "."
    return text
