"""The pictures, findings and method of principal coordinates."""

import numpy as np

from bellmds.errors import counted
from bellmds.pcoa.result import PcoaResult
from bellmds.plots.charts import (
    Bars,
    Chart,
    Curve,
    Layer,
    Points,
    graph_chart,
    map_chart,
    placed_points,
)
from bellmds.plots.sentences import (
    listed,
    paragraph,
    proximities,
)
from bellmds.tables.table import numbered

_MOST_BARS = 30
_NEGLIGIBLE = 0.005
_CORRECTIONS = {
    "lingoes": "Negative eigenvalues were removed by Lingoes's correction (constant {:.4g}).",
    "cailliez": "Negative eigenvalues were removed by Cailliez's correction (constant {:.4g}).",
    "sqrt": "The square roots of the dissimilarities were taken first.",
}
_REFERENCES = (
    "Gower, J. C. (1966). Some distance properties of latent root and vector methods used in "
    "multivariate analysis. Biometrika 53, 325-338.",
    "Torgerson, W. S. (1958). Theory and methods of scaling. Wiley, New York.",
)


def charts(result: PcoaResult) -> dict[str, Chart]:
    name = "samples" if result.column_labels else "fitted" if result.placed_labels else ""
    points = [Points(result.coordinates, result.labels, name)]
    points += placed_points(result)
    shares = result.vaf_by_dimension if result.spectrum == "full" else np.empty(0)
    names = [f"Dimension {axis} ({share:.1%})" for axis, share in enumerate(shares, 1)]
    values = result.eigenvalues
    roots: Layer = Bars(values, numbered(len(values)))
    if len(values) > _MOST_BARS:
        roots = Curve(np.column_stack([np.arange(len(values)) + 1, values]), marked=True)
    found = {"map": map_chart("Principal coordinates", *points, axis_names=names)}
    if result.column_labels:
        species = Points(result.column_coordinates, result.column_labels, "species")
        found["species"] = map_chart("Samples and species", *points, species, axis_names=names)
    return found | {"eigenvalues": graph_chart("Eigenvalues", "Axis", "Eigenvalue", roots)}


def findings(result: PcoaResult) -> list[str]:
    found = [
        f"The map shows {counted(len(result.labels), 'point')} in "
        f"{counted(result.dims, 'dimension')}, from their {proximities(result, result.kind)}. "
        "Points that lie close together are alike."
    ]
    if np.isfinite(result.vaf):
        shares = listed(f"{share:.1%}" for share in result.vaf_by_dimension)
        each = f" ({shares})" if result.dims > 1 else ""
        found.append(f"It accounts for {result.vaf:.1%} of the variation{each}.")
    if result.negative_share > _NEGLIGIBLE:
        found.append(
            f"That share leaves aside the negative eigenvalues, which make up "
            f"{result.negative_share:.1%} of the sum of all the eigenvalues' sizes."
        )
    return found


def method(result: PcoaResult) -> str:
    correction = _CORRECTIONS.get(result.correction or "", "").format(result.constant)
    sentences = [
        f"The {proximities(result, result.kind)} were represented in "
        f"{counted(result.dims, 'dimension')} by principal coordinates analysis, or classical "
        "scaling (Torgerson 1958; Gower 1966).",
        correction,
        "Shares of variation are relative to the sum of the positive eigenvalues."
        * bool(np.isfinite(result.vaf)),
        "Species were placed at weighted averages of the samples." * bool(result.column_labels),
    ]
    return paragraph(sentences, *_REFERENCES)
