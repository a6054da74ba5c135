"""Pictures of a correspondence analysis, and what it found."""

from typing import Any

import numpy as np

from bellmds.methods.community.ca.result import CaResult
from bellmds.methods.shared import joint, judges
from bellmds.methods.shared.joint import optional_points
from bellmds.results.sentences import from_end_to_end
from bellmds.show.plots.charts import Chart, Points, graph_chart, map_chart, placed_points

_MOST_CELLS_DRAWN = 50_000
_ARCH = 0.5


def charts(result: CaResult) -> dict[str, Chart]:
    if not result.dims:
        return {"map": joint.NO_AXES}
    row, column = _nouns(result)
    axes = joint.named_axes("MCA" if result.variables else "CA", result)

    def draw(title: str, layers: list[Any], caption: str) -> Chart:
        caption += judges.caption(layers)
        return map_chart(title.capitalize(), *layers, axis_names=axes, caption=caption)

    alike = f"{row.capitalize()} that lie close together are alike."
    both = f"{alike} Seen from the centre, each lies towards the {column} that are typical of it."
    rows, columns = _rows(result), _columns(result)
    principal = _rows(result.scaled(1)) + _columns(result.scaled(0))
    maps = {"map": rows + columns, "principal": principal}
    if column == "words" and columns:  # which the wide ellipses of a sorting would hide
        maps = {n: [one for one in own if isinstance(one, Points)] for n, own in maps.items()}
    order = sorted(maps, reverse=result.of_products and result.alpha == 1 and not result.hill)
    found = {name: draw(result.title, maps[name], both) for name in order}
    found["rows"] = draw(row, rows, alike)
    if columns:
        together = f"{column.capitalize()} that lie close together occur in the same {row}."
        found["columns"] = draw(column, columns, together)
    found["eigenvalues"] = joint.eigenvalue_chart(result.eigenvalues)
    cells = () if result._is_loaded else result._community.values.nonzero()
    if cells and len(cells[0]) <= _MOST_CELLS_DRAWN:
        ranks = np.argsort(result.column_order)[cells[1]], np.argsort(result.row_order)[cells[0]]
        names = "Non-zero cells, in the order of axis 1", "Rank of the column", "Rank of the row"
        band = "The narrower the band, the better one gradient orders the table."
        found["reordered"] = graph_chart(*names, Points(np.transpose(ranks) + 1.0), caption=band)
    return found


def _nouns(result: CaResult) -> tuple[str, str]:
    if result.of_products:
        return "products", "words" if result.variables else "attributes"
    return "rows", "categories" if result.variables else "columns"


def _rows(result: CaResult) -> list[Any]:
    noun, extra = _nouns(result)[0], result.supplementary_coordinates
    stretch = np.sqrt(result.masses @ result.coordinates**2 / result.eigenvalues)
    return [
        Points(result.coordinates, result.labels, noun),
        *judges.ellipses(result, noun, stretch),
        *optional_points(extra, result.supplementary_labels, f"supplementary {noun}"),
        *placed_points(result),
    ]


def _columns(result: CaResult) -> list[Points]:
    extra = result.supplementary_column_coordinates, result.supplementary_column_labels
    if (noun := _nouns(result)[1]) == "words":  # the judges' numbered groups would say nothing
        return optional_points(*extra, noun)
    fits = result.column_contributions @ result.eigenvalues
    own = Points(result.column_coordinates, result.column_labels, noun, fits=fits)
    return [own, *optional_points(*extra, f"supplementary {noun}")]


def findings(result: CaResult) -> list[str]:
    # A rare column lies far out by chance, so columns are named by what they add to an axis.
    names, pulls = result.column_labels, result.column_coordinates.T * result.column_masses**0.5
    if _nouns(result)[1] == "words":
        names, pulls = result.supplementary_column_labels, result.supplementary_column_coordinates.T
    found = [
        f"Axis {axis + 1} runs {from_end_to_end(result.labels, scores, names, pulls[axis])}."
        for axis, scores in enumerate(result.coordinates.T[:2])
    ]
    found += [*judges.findings(result), joint.share_finding(result)]
    if result.variables and result.dims:
        found.append("In a multiple analysis these shares are low even when the map is good.")
    if result.dims > 1 and (arch := _arch(result)) > _ARCH:
        found.append(
            f"Axis 2 is largely a curve of axis 1 (R² = {arch:.2f}), so it may be only the arch "
            "that one long gradient makes."
        )
    return found


def _arch(result: CaResult) -> float:
    """The share of axis 2 that a parabola in axis 1 explains. A few rows fit any parabola."""
    if len(result.labels) < 10:
        return 0.0
    (first, second), roots = result.standard_coordinates.T[:2], np.sqrt(result.masses)
    basis = np.linalg.qr(np.vander(first, 3) * roots[:, None])[0]
    return float(((second * roots @ basis) ** 2).sum())


def method(result: CaResult) -> str:
    what = f"The table of {len(result.labels)} rows by {len(result.column_labels)} columns was"
    how = "correspondence analysis"
    if result.variables:
        what = f"The {len(result.variables)} variables of {len(result.labels)} rows were"
        how = "multiple correspondence analysis of the indicator matrix"
    levels = ", ".join(f"{level:g}" for level in result.cut_levels)
    cut = f" Each species was coded as pseudo-species at the cut levels {levels}." if levels else ""
    return (
        f"{what} ordinated by {how} (Hill 1974, Applied Statistics 23, 340-354; ter Braak 1985, "
        f"Biometrics 41, 859-873).{joint.transform_method(result)}{cut}"
        f"{joint.scaling_method(result)}{judges.method(result)}"
    )
