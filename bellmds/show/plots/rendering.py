"""Figures of one or more panels, as the bytes of a file. Neither pyplot nor a display is needed."""

import io
import math
import warnings
from base64 import b64encode
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any

from bellmds.core.errors import InputError, announce, import_optional, name_some
from bellmds.show.plots.charts import Chart
from bellmds.show.plots.choices import Choices
from bellmds.show.plots.drawing import FIRST_PLANE, has_plane, no_such_plane, panel_inches

MOST_PANELS = 100
UNDATED: dict[str, dict[str, None]] = {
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
_NARROWEST_PANEL = 2.2  # inches


def render(
    charts: Sequence[Chart],
    form: str,
    plane: tuple[int, int] = FIRST_PLANE,
    choices: Choices | None = None,
) -> bytes:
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
        figure = _figure(charts, plane, choices)
        dpi = 300 if len(charts) == 1 else 200 if len(charts) <= 9 else 100
        if choices and choices.size:
            longest = max(figure.get_size_inches())
            dpi = 600 if longest <= 8 else 300 if longest <= 24 else 100
        figure.savefig(stream, format=form, dpi=dpi, metadata=UNDATED[form])
        if form != "svg":  # whose viewer brings its own fonts
            _warn_of_missing_letters(figure)
    return stream.getvalue()


def image_tag(
    chart: Chart, plane: tuple[int, int] = FIRST_PLANE, choices: Choices | None = None
) -> str:
    """HTML that holds the picture itself."""
    content = b64encode(render([chart], "svg", plane, choices)).decode()
    return f'<img alt="{escape(chart.title)}" src="data:image/svg+xml;base64,{content}">'


@contextmanager
def _own_settings() -> Iterator[None]:
    """A user's matplotlibrc must not change the file."""
    style = import_optional("matplotlib.style", "a picture")
    with style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def _figure(charts: Sequence[Chart], plane: tuple[int, int], choices: Choices | None) -> Any:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    from bellmds.show.plots.frames import draw_panel, finish
    from bellmds.show.plots.style import lettering, printable

    choices = choices or Choices()
    charts = choices.applied(charts)
    columns = len(charts) if len(charts) <= 3 else math.ceil(math.sqrt(len(charts)))
    width, height = panel_inches(charts)
    columns = min(columns, max(1, int(choices.inches(columns * width, 1)[0] / _NARROWEST_PANEL)))
    rows = math.ceil(len(charts) / columns)
    figure = Figure(choices.inches(columns * width, rows * height), layout="constrained")
    FigureCanvasAgg(figure)
    if choices.title and len(charts) > 1:
        figure.suptitle(printable(choices.title), **lettering(choices.title, 12))
    panels = []
    for number, chart in enumerate(charts, 1):
        ax = figure.add_subplot(rows, columns, number)
        panels.append(draw_panel(ax, chart, plane if has_plane(chart, plane) else FIRST_PLANE))
    finish(panels)
    figure.set_layout_engine(None)  # the labels were placed for this layout
    return figure


def _warn_of_missing_letters(figure: Any) -> None:
    from matplotlib.text import Text

    from bellmds.show.plots.style import missing_letters

    if missing := missing_letters("".join(text.get_text() for text in figure.findobj(Text))):
        announce(
            [
                f"No installed font has {name_some(sorted(missing))}, so the picture shows boxes "
                "for them. Install a font that has them, or write an .svg file."
            ]
        )
