"""Figures of one or more panels, as files. Neither pyplot nor a display is needed."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from bellmds.core import checks
from bellmds.core.errors import InputError, counted
from bellmds.core.files import FilePath, writing
from bellmds.results.base import Result
from bellmds.show.plots.charts import Chart, Curve, graph_chart
from bellmds.show.plots.choices import Choices
from bellmds.show.plots.drawing import FIRST_PLANE, checked_axes
from bellmds.show.plots.rendering import UNDATED, render

_SPELLINGS = {"vaf": "VAF", "f": "F", "r": "R", "lc": "LC", "wa": "WA"}


def save_figure(
    path: FilePath,
    results: Sequence[Result],
    *,
    chart: str | None = None,
    axes: Sequence[int] = FIRST_PLANE,
    choices: Choices | None = None,
) -> None:
    """Write a chart of each result to one .png, .svg or .pdf file.

    By default that is the main chart, followed by fit against dimension if the results have
    several dimensionalities. `chart` names another, or "all", or "scree" for that last alone.
    """
    form = Path(path).suffix.lower()[1:]
    if form not in UNDATED:
        raise InputError(f"{path}: the name of a picture must end in .png, .svg or .pdf")
    if not results:
        raise InputError(f"{path}: there is no result to draw")
    if not (charts := chosen_charts(results, chart)):
        raise InputError(f"{path}: this result has no picture")
    content = render(charts, form, checked_axes(axes), choices)
    with writing(path) as stream:
        stream.write(content)


def chosen_charts(results: Sequence[Result], name: str | None) -> list[Chart]:
    scree = scree_chart(results)
    if name == "scree" and scree:
        return [scree]
    offered = [result.charts() for result in results]
    names = dict.fromkeys(one for charts in offered for one in charts)
    if name == "scree" and name not in names and results[0].fit_measure:
        raise InputError(
            "the chart 'scree' compares solutions with different numbers of dimensions, so it "
            "needs a range such as --dims 4-1"
        )
    if name is not None:
        checks.choice("chart", name, [*names, *(["scree"] if scree else []), "all"])
    chosen = []
    for number, charts in enumerate(offered):
        wanted = charts if name == "all" else [name] if name else list(charts)[:1]
        chosen += [_captioned(charts[one], results, number) for one in wanted if one in charts]
    return [*chosen, scree] if scree and name in (None, "all") else chosen


def scree_chart(results: Sequence[Result]) -> Chart | None:
    """Fit against dimension, with a new curve wherever a dimensionality comes again."""
    measure = results[0].fit_measure
    if measure is None or len({result.dims for result in results}) < 2:
        return None
    runs: list[dict[int, float]] = [{}]
    for result in results:
        if result.dims in runs[-1]:
            runs.append({})
        runs[-1][result.dims] = getattr(result, measure)
    curves = [
        Curve(np.array(sorted(run.items()), dtype=float), name=f"Analysis {number}", marked=True)
        for number, run in enumerate(runs, 1)
    ]
    name = field_name(measure)
    return graph_chart(f"{name} against dimension", "Dimensions", name, *curves)


def field_name(name: str) -> str:
    name = name.replace("r_squared", "R²").replace("p_value", "p-value")
    words = " ".join(_SPELLINGS.get(word, word) for word in name.split("_"))
    return words if words.startswith("p-") else words[:1].upper() + words[1:]


def solution_name(results: Sequence[Result], number: int) -> str:
    """`2 dimensions`, or `Solution 3: 2 dimensions` where that is needed to tell them apart."""
    if not results[number].has_map:
        return f"Solution {number + 1}"
    dims = counted(results[number].dims, "dimension")
    alike = len({result.dims for result in results}) < len(results)
    return f"Solution {number + 1}: {dims}" if alike else dims


def _captioned(chart: Chart, results: Sequence[Result], number: int) -> Chart:
    caption = solution_name(results, number)
    if len(results) == 1 or caption in chart.title:
        return chart
    return replace(chart, title=f"{chart.title}\n{caption}")
