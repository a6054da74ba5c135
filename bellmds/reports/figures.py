"""Figures of one or more panels, as files. Neither pyplot nor a display is needed."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bellmds import checks
from bellmds.errors import InputError, announce, counted, import_optional, name_some
from bellmds.files import FilePath, writing
from bellmds.plots.charts import Chart, Curve, graph_chart
from bellmds.plots.drawing import FIRST_PLANE, checked_axes, has_plane, no_such_plane, panel_inches
from bellmds.results import Result

MOST_PANELS = 100
_UNDATED: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
_SETTINGS = {
    "svg.hashsalt": "bellmds",  # else the ids in an SVG are random
    "svg.fonttype": "none",  # text stays text, to be searched and edited
    "pdf.fonttype": 42,  # TrueType, which journals ask for
    "agg.path.chunksize": 10_000,
}
_SPELLINGS = {"vaf": "VAF", "f": "F", "r": "R", "lc": "LC", "wa": "WA"}


def save_figure(
    path: FilePath,
    results: Sequence[Result],
    *,
    chart: str | None = None,
    axes: Sequence[int] = FIRST_PLANE,
) -> None:
    """Write a chart of each result to one .png, .svg or .pdf file.

    By default that is the main chart, followed by fit against dimension if the results have
    several dimensionalities. `chart` names another, or "all", or "scree" for that last alone.
    """
    form = Path(path).suffix.lower()[1:]
    if form not in _UNDATED:
        raise InputError(f"{path}: the name of a picture must end in .png, .svg or .pdf")
    if not results:
        raise InputError(f"{path}: there is no result to draw")
    content = render(chosen_charts(results, chart), form, checked_axes(axes))
    with writing(path) as stream:
        stream.write(content)


def chosen_charts(results: Sequence[Result], name: str | None) -> list[Chart]:
    scree = scree_chart(results)
    if name == "scree" and scree:
        return [scree]
    offered = [result.charts() for result in results]
    names = dict.fromkeys(one for charts in offered for one in charts)
    if name == "scree" and name not in names and results[0].fit_measure:
        raise InputError("the chart 'scree' needs several dimensionalities, as from --dims 4-1")
    if name is not None:
        checks.choice("chart", name, [*names, *(["scree"] if scree else []), "all"])
    chosen = []
    for number, charts in enumerate(offered):
        wanted = charts if name == "all" else [name or next(iter(charts))]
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
    words = " ".join(_SPELLINGS.get(word, word) for word in name.split("_"))
    return words[:1].upper() + words[1:]


def solution_name(results: Sequence[Result], number: int) -> str:
    """`2 dimensions`, or `Solution 3: 2 dimensions` where that is needed to tell them apart."""
    dims = counted(results[number].dims, "dimension")
    alike = len({result.dims for result in results}) < len(results)
    return f"Solution {number + 1}: {dims}" if alike else dims


def _captioned(chart: Chart, results: Sequence[Result], number: int) -> Chart:
    caption = solution_name(results, number)
    if len(results) == 1 or caption in chart.title:
        return chart
    return replace(chart, title=f"{chart.title}\n{caption}")


def render(charts: Sequence[Chart], form: str, plane: tuple[int, int] = FIRST_PLANE) -> bytes:
    """The file of a figure with a panel for each chart. The same charts give the same bytes."""
    if not any(has_plane(chart, plane) for chart in charts):
        raise no_such_plane(charts, plane)
    if len(charts) > MOST_PANELS:
        raise InputError(
            f"the picture would have {len(charts)} panels, and the limit is {MOST_PANELS}. "
            "Draw one chart (--chart), or fewer solutions."
        )
    stream = io.BytesIO()
    with _own_settings():
        figure = _figure(charts, plane)
        dpi = 300 if len(charts) == 1 else 200 if len(charts) <= 9 else 100
        figure.savefig(stream, format=form, dpi=dpi, metadata=_UNDATED[form])
        if form != "svg":  # whose viewer brings its own fonts
            _warn_of_missing_letters(figure)
    return stream.getvalue()


@contextmanager
def _own_settings() -> Iterator[None]:
    """A user's matplotlibrc must not change the file."""
    style = import_optional("matplotlib.style", "a picture")
    with style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def _figure(charts: Sequence[Chart], plane: tuple[int, int]) -> Any:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    from bellmds.plots.frames import draw_panel, finish

    columns = len(charts) if len(charts) <= 3 else math.ceil(math.sqrt(len(charts)))
    rows = math.ceil(len(charts) / columns)
    width, height = panel_inches(charts)
    figure = Figure((columns * width, rows * height), layout="constrained")
    FigureCanvasAgg(figure)
    panels = []
    for number, chart in enumerate(charts, 1):
        ax = figure.add_subplot(rows, columns, number)
        panels.append(draw_panel(ax, chart, plane if has_plane(chart, plane) else FIRST_PLANE))
    finish(panels)
    figure.set_layout_engine(None)  # the labels were placed for this layout
    return figure


def _warn_of_missing_letters(figure: Any) -> None:
    from matplotlib.text import Text

    from bellmds.plots.style import missing_letters

    if missing := missing_letters("".join(text.get_text() for text in figure.findobj(Text))):
        announce(
            [
                f"No installed font has {name_some(sorted(missing))}, so the picture shows boxes "
                "for them. Install a font that has them, or write an .svg file."
            ]
        )
