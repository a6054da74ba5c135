"""The test of a property where the points are not independent, as visits to one ditch are not."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bellmds.core.arrays import Array
from bellmds.numerics.correspondence.constrained import Response
from bellmds.numerics.properties import Sites
from bellmds.results.properties.records import Property
from bellmds.tables.designs.analysis import Model, Nested, evident_units, indicators
from bellmds.tables.designs.units import Layout, Testing, combined, is_constant_within, renumbered
from bellmds.tables.variables import Variable

_MOST_LEVELS = 4  # of a factor that may be crossed with others to name a treatment


def retested(
    fit: Property,
    sites: Sites,
    testing: Testing,
    columns: Mapping[str, Variable],
    doubts: list[str],
) -> Property:
    """With the p-value that its units allow: those given, its strata, or an evident column."""
    if not testing.permutations:
        return fit
    usable = np.isfinite(sites.points).all(axis=1) & (sites.weights > 0)
    known = np.flatnonzero(usable & ~np.isnan(fit.values))
    columns = {name: one.take(known) for name, one in columns.items()}
    model = _model(
        fit, Sites(sites.points[known], sites.weights[known], sites.strata[known]), known
    )
    layout = Layout.of(testing, columns, len(known), model.blocks.values())
    if not (layout.units or testing.are_independent):
        others = [one for one in columns.values() if not _only_crosses(one, columns)]
        if found := evident_units(model, layout, others, [""]):
            doubts.append(
                f"Points with the same {found.name} are clearly alike, so a property that they "
                f"share was tested between whole units of {found.name}. If that is wrong, use "
                "--units none."
            )
            is_inner = is_constant_within(layout.strata, renumbered(found.values))
            testing = replace(testing, units=(found.name,), strata=testing.strata * is_inner)
            layout = Layout.of(testing, columns, len(known), model.blocks.values())
    if not layout.units:
        return fit
    test = Nested(model, layout).term("", False)
    return replace(
        fit, p_value=test.p_value, error_term=test.error_term, least_p_value=test.least_p_value
    )


def _model(fit: Property, sites: Sites, known: np.ndarray) -> Model:
    """The map as a response. An arrow may point anywhere, so for it all axes count alike."""
    sites = sites._replace(weights=sites.weights / sites.weights.sum())
    values, points, roots = fit.values[known], sites.centred, np.sqrt(sites.weights)
    block: Array
    if fit.categories is None:
        values = values / np.abs(values).max()
        block, points = (
            ((values - values.mean()) / values.std())[:, None],
            points @ sites.whitening(),
        )
    else:
        block = indicators(renumbered(values))
    matrix = roots[:, None] * points / np.abs(points).max()
    return Model.of_one(Response(matrix / np.linalg.norm(matrix), roots, 1.0), block)


def _only_crosses(column: Variable, columns: Mapping[str, Variable]) -> bool:
    """Whether it names the combinations of other factors, as a column of treatments may."""
    if not column.categories or len(column.categories) > _MOST_LEVELS**2:
        return False
    units = renumbered(column.values)
    factors = [
        one
        for one in columns.values()
        if 1 < len(np.unique(one.values)) <= min(_MOST_LEVELS, units.max())
        and is_constant_within(one.values, units)
    ]
    return bool(combined(factors, len(units)).max() == units.max())
