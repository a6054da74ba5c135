"""CANDELINC's pictures (a map of each way, the designs, the cost of the constraints) and words."""

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.errors import counted
from bellmds.methods.three_way.candelinc.result import CandelincResult, Constraint
from bellmds.methods.three_way.common import sentences
from bellmds.methods.three_way.common.result import (
    history_chart,
    share_names,
    way_maps,
    weight_charts,
)
from bellmds.results.sentences import paragraph, search_method
from bellmds.show.plots.charts import Arrows, Bars, Chart, graph_chart, map_chart

_MOST_AXES = 3


def charts(result: CandelincResult) -> dict[str, Chart]:
    maps, names = way_maps(result), share_names(result)
    if result.model == "indscal":
        del maps["way3"]
        maps |= weight_charts(result, names)
    caption = "An arrow shows where a point moves as that attribute rises."
    for one in _with_attributes(result):
        title = f"Design of {result.ways[one.way - 1]}: effect of one standard deviation"
        varying = np.flatnonzero(one.spreads)
        effects = Arrows(_effects(one)[varying], [one.columns[k] for k in varying])
        maps[f"coefficients{one.way}"] = map_chart(
            title, effects, axis_names=names, caption=caption
        )
    fits = np.array([result.vaf, result.unconstrained_vaf, result.ceiling])
    bars = Bars(fits, ("constrained", "unconstrained", "ceiling of the design"))
    caption = "If the first two bars are nearly level, the design explains the map."
    fit = graph_chart(
        "The cost of the constraints", "", "Share of the variance", bars, caption=caption
    )
    return maps | {"fit": fit, "history": history_chart(result)}


def _with_attributes(result: CandelincResult) -> list[Constraint]:
    """The designs that hold more than a constant."""
    return [one for one in result.constraints if one.spreads.any()]


def _effects(constraint: Constraint) -> Array:
    """Coefficients that can be compared whatever the units of the columns."""
    return constraint.coefficients * constraint.spreads[:, None]


def findings(result: CandelincResult) -> list[str]:
    found = [
        f"With {_constrained(result)} held to a design, {counted(result.dims, 'dimension')} "
        f"account{'s' * (result.dims == 1)} for {result.vaf:.1%} of the sum of squares, against "
        f"{result.unconstrained_vaf:.1%} without constraints.",
        f"No number of dimensions could account for more than {result.ceiling:.1%} under these "
        "constraints.",
    ]
    for one in _with_attributes(result):
        leaders = np.abs(_effects(one)).argmax(axis=0)[:_MOST_AXES]
        named = "; ".join(f"dimension {t} on {one.columns[k]}" for t, k in enumerate(leaders, 1))
        found.append(f"For {result.ways[one.way - 1]}, the axes depend most on these: {named}.")
    fits = sentences.source_fit_findings(result.sources, result.source_correlations, "correlation")
    return [*found, *fits, *sentences.search_findings(result)]


def _constrained(result: CandelincResult) -> str:
    return " and ".join(result.ways[one.way - 1] for one in result.constraints)


def method(result: CandelincResult) -> str:
    data = f"A table of {' by '.join(str(len(levels)) for levels in result.levels)} cells was"
    if result.kind:
        data = f"{sentences.data_phrase(result.kind, result.labels, result.sources)} were"
    designs = [
        f"The matrix of {result.ways[one.way - 1]} was constrained to be a linear combination of "
        f"{', '.join(one.columns)}."
        for one in result.constraints
    ]
    return paragraph(
        [
            f"{data} fitted in {counted(result.dims, 'dimension')} by the {result.model.upper()} "
            f"model ({sentences.CARROLL_AND_CHANG}) with linear constraints (CANDELINC; Carroll, "
            "Pruzansky & Kruskal, 1980, Psychometrika 45, 3-24).",
            *([sentences.products_method(result.kind)] if result.kind else []),
            *designs,
            *sentences.restriction_method(result),
            "The data were projected on the design, and fitted by alternating least squares. The "
            "variance accounted for refers to the data before projection.",
            search_method(result),
        ]
    )
