"""The pictures of a constrained ordination, and what it found."""

from functools import partial

import numpy as np

from bellmds.core.arrays import Array
from bellmds.methods.community.constrained import ANALYSES, ConstrainedResult
from bellmds.methods.shared import effects, joint
from bellmds.results.sentences import listed
from bellmds.show.plots.charts import Arrows, Chart, Layer, Points, bar_chart, map_chart

_MOST_ARROWS = 12
_INFLATED = 10  # a variance inflation factor above this is usually taken as a warning


def charts(result: ConstrainedResult) -> dict[str, Chart]:
    """In RDA the species are slopes with a unit of their own, and are stretched like the arrows."""
    if not result.dims:
        return {"map": joint.NO_AXES}
    tips, name, are_slopes = result.column_coordinates, "species", not result.has_hill
    if are_slopes and len(tips):
        tips, name = _stretched(tips, result.coordinates, name)
    fits = result.column_masses * (result.column_coordinates[:, :2] ** 2).sum(axis=1)
    species = [Points(tips, result.column_labels, name, fits=fits)] if len(tips) else []
    by_samples = _variable_layers(result, result.coordinates)
    by_species = by_samples if are_slopes else _variable_layers(result, tips)
    where = "grows commoner from the centre towards" if are_slopes else "is commonest near"
    caption = (
        f"Samples that lie close together are alike, and a species {where} its point. An arrow "
        f"points the way in which its variable rises (at most the {_MOST_ARROWS} longest are "
        "drawn), and a centroid is the mean of a category's samples."
    )
    axis = ANALYSES[result.analysis.removeprefix("partial ")][1]
    drawn = partial(map_chart, axis_names=joint.named_axes(axis, result), caption=caption)
    samples = joint.sample_layers(result)
    found = {"map": drawn(result.title.capitalize(), *samples, *species, *by_species)}
    found["rows"] = drawn("Samples", *joint.sample_layers(result, True), *by_samples)
    if species:
        found["columns"] = drawn("Species and environment", *species, *by_species)
    if result.variables:
        fitted = Points(result.lc_coordinates, result.labels, "samples (LC scores)")
        moves = Arrows(result.coordinates, name="to the WA scores", tails=result.lc_coordinates)
        caption = "An arrow runs from where the variables put a sample to where its species do."
        found["fit"] = drawn("Samples, from LC to WA scores", fitted, moves, caption=caption)
    if totals := [one.adjusted_r_squared for one in result.selection]:
        names = [one.name for one in result.selection]
        caption = "Each bar is the share of the variation that a term and those before it explain."
        found["selection"] = bar_chart("Selection", "Adjusted R²", totals, names, caption)
    return {**found, "eigenvalues": joint.eigenvalue_chart(result.eigenvalues)}


def _variable_layers(result: ConstrainedResult, points: Array) -> list[Layer]:
    """Centroids for categories, and arrows for the other variables."""
    layers: list[Layer] = [
        *joint.optional_points(result.centroids, result.centroid_labels, "centroids")
    ]
    lengths = np.linalg.norm(result.arrows[:, :2], axis=1)
    if drawn := sorted(sorted(_with_arrows(result), key=lambda k: -lengths[k])[:_MOST_ARROWS]):
        tips, name = _stretched(result.arrows[drawn], points, "variables")
        layers.append(Arrows(tips, [result.variables[k] for k in drawn], name))
    return layers


def _with_arrows(result: ConstrainedResult) -> list[int]:
    """Neither a category nor an interaction of categories, which begins and ends as one does."""
    known = result.centroid_labels
    starts, ends = tuple(f"{one}:" for one in known), tuple(f":{one}" for one in known)
    return [
        k
        for k, name in enumerate(result.variables)
        if name not in known and not (name.startswith(starts) and name.endswith(ends))
    ]


def _stretched(tips: Array, points: Array, name: str) -> tuple[Array, str]:
    """By a round factor, to fill the picture of `points`."""
    reach = np.quantile(np.linalg.norm(points[:, :2], axis=1), 0.85)
    longest = np.linalg.norm(tips[:, :2], axis=1).max()
    stretch = float(f"{reach / longest:.1g}") if longest > 1e-12 * np.abs(tips).max() else 1
    if not stretch or 0.7 <= stretch <= 1:
        return tips, name
    return tips * stretch, f"{name} (× {stretch:g})"


def findings(result: ConstrainedResult) -> list[str]:
    variation = f"the variation among the {len(result.labels)} samples"
    found = effects.model_findings(result, variation)
    if test := result.global_test:
        chosen = listed(result.term_names, 20) or "nothing"
        caveat = " The choice was made to fit, so it has no test." if result.selection else ""
        found = [
            f"Forward selection chose {chosen}, and stopped since {result.selection_stop}.",
            *effects.share_findings(result, variation, "The choice explains"),
            f"All the candidates together explain {test.r_squared:.1%}, which is "
            f"{effects.verdict(test)} ({effects.evidence(test)}).{caveat}",
        ]
    found.append(joint.share_finding(result))
    found += [_axis_finding(result, k) for k in range(min(result.dims, 2)) if result.variables]
    factors = {result.variables[k]: result.inflation_factors[k] for k in _with_arrows(result)}
    if inflated := [f"{name} ({x:.0f})" for name, x in factors.items() if x > _INFLATED]:
        found.append(
            f"The variance inflation is high for {listed(inflated)}: the other variables say "
            "nearly the same, so their separate effects cannot be told apart."
        )
    return found


def _axis_finding(result: ConstrainedResult, axis: int) -> str:
    """The variable or the categories that lie along it, and the species that mark its ends."""
    correlations, order = result.intraset_correlations[:, axis], result.centroids[:, axis].argsort()
    if (best := int(np.abs(correlations).argmax())) in _with_arrows(result):
        ends = [f"{end} {result.variables[best]}" for end in ("low", "high")]
        ends = ends if correlations[best] > 0 else ends[::-1]
    else:
        ends = [result.centroid_labels[k] for k in order[[0, -1]]]
    scores = result.column_coordinates[:, axis]
    for end, pulls in enumerate(np.outer([-1, 1], scores * np.sqrt(result.column_masses))):
        if names := [result.column_labels[k] for k in np.argsort(-pulls)[:2] if pulls[k] > 0]:
            ends[end] += f" (with more {listed(names)})"
    return f"Axis {axis + 1} runs from {ends[0]} to {ends[1]}."


def method(result: ConstrainedResult) -> str:
    selection = (
        " The terms were chosen by forward selection at the 5% level, after a test of all the "
        "candidates (Blanchet, Legendre and Borcard 2008, Ecology 89, 2623-2632). A later term "
        "that took the adjusted R² above that of all candidates had to pass with Bonferroni's "
        "correction."
    )
    return (
        effects.model_method(result)
        + (selection if result.global_test else "")
        + joint.scaling_method(result)
    )
