"""Figures of one or more panels, as files. Neither pyplot nor a display is needed."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from bellmds.core import checks
from bellmds.core.errors import InputError
from bellmds.core.files import FilePath, writing
from bellmds.results.base import Result
from bellmds.results.summary import capitalised, plain_name, solution_name
from bellmds.show.plots.charts import Chart, Curve, graph_chart
from bellmds.show.plots.choices import Choices
from bellmds.show.plots.drawing import FIRST_PLANE, FORMS, render

SCREE_NEEDS = (
    "the chart 'scree' compares solutions with different numbers of dimensions, so it needs a "
    "range such as --dims 4-1"
)


def form_of(path: FilePath) -> str:
    if (form := Path(path).suffix.lower()[1:]) not in FORMS:
        raise InputError(f"{path}: the name of a picture must end in .png, .svg or .pdf")
    return form


def save_figure(
    path: FilePath,
    results: Sequence[Result],
    *,
    chart: str | None = None,
    axes: Sequence[int] = FIRST_PLANE,
    choices: Choices | None = None,
) -> str:
    """Write a chart of each result to one .png, .svg or .pdf file, and give the first's caption.

    By default that is the main chart, followed by fit against dimension if the results have
    several dimensionalities. `chart` names another, or "all", or "scree" for that last alone.
    """
    if not results or not (charts := chosen_charts(results, chart)):
        raise InputError(f"{path}: there is no result that has a picture")
    content = render(charts, form_of(path), axes, choices or Choices())
    with writing(path) as stream:
        stream.write(content)
    return charts[0].caption


def chosen_charts(results: Sequence[Result], name: str | None) -> list[Chart]:
    """Where one solution is recommended, the default picture shows no other."""
    scree = scree_chart(results)
    if name == "scree" and scree:
        return [scree]
    recommended = [one for one in results if getattr(one, "recommended", None) and not name]
    offered = {result: result.charts() for result in recommended or results}
    names = dict.fromkeys(one for charts in offered.values() for one in charts)
    if name == "scree" and name not in names and results[0].fit_measure:
        raise InputError(SCREE_NEEDS)
    if name is not None:
        checks.choice("chart", name, [*names, *(["scree"] if scree else []), "all"])
    chosen = []
    for result, charts in offered.items():
        wanted = charts if name == "all" else [name] if name else list(charts)[:1]
        which = solution_name(results, result)
        for chart in (charts[one] for one in wanted if one in charts):
            is_told = len(results) == 1 or which in chart.title
            chosen.append(chart if is_told else replace(chart, title=f"{chart.title}\n{which}"))
    return [*chosen, scree] if scree and name in (None, "all") else chosen


def scree_chart(results: Sequence[Result]) -> Chart | None:
    """Fit against dimension, with a new curve wherever a dimensionality comes again."""
    measure = results[0].fit_measure
    if measure is None or len({result.dims for result in results}) < 2:
        return None
    runs: list[dict[int, Result]] = [{}]
    for result in results:
        if result.dims in runs[-1]:
            runs.append({})
        runs[-1][result.dims] = result
    name = capitalised(plain_name(measure))
    curves = {f"Analysis {number}": (run, measure) for number, run in enumerate(runs, 1)}
    caption = "Take the number of dimensions after which the curve flattens."
    if getattr(results[0], "validated_fit", None) is not None:
        fields = {f"{name} of the data": measure, f"{name} of shuffled data": "chance_fit"}
        fields["Share of left-out values predicted"] = "validated_fit"
        curves = {title: (runs[0], field) for title, field in fields.items()}
        name = "Fit"
        caption = "Take the fewest dimensions that predict left-out values about as well as any."
    layers = [
        Curve(np.array([(d, getattr(run[d], field)) for d in sorted(run)], float), "", title, True)
        for title, (run, field) in curves.items()
    ]
    return graph_chart(f"{name} against dimension", "Dimensions", name, *layers, caption=caption)
