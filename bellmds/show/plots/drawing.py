"""Charts on a user's Axes, or as the bytes of a file, which needs neither pyplot nor a display."""

import io
import math
import struct
import warnings
import zlib
from base64 import b64encode
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.errors import InputError, announce, counted, import_optional, name_some
from bellmds.core.progress import notice
from bellmds.show.plots.charts import Chart, labels_of
from bellmds.show.plots.choices import Choices

FIRST_PLANE = (1, 2)
_MOST_PANELS = 100
_MOST_LABELS_ON_A_SMALL_PANEL = 35
_NARROWEST_PANEL = 2.2  # inches
_DOTS_PER_INCH = ((1, 300), (9, 200), (math.inf, 100))  # for up to so many panels
_UNDATED: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
FORMS = ("png", *_UNDATED)
_SETTINGS = {
    "svg.hashsalt": "bellmds",  # else the ids in an SVG are random
    "svg.fonttype": "none",  # text stays text, to be searched and edited
    "pdf.fonttype": 42,  # TrueType, which journals ask for
    "agg.path.chunksize": 10_000,
}


def import_for_files(purpose: str) -> None:
    """For the command, where nobody reads the docstrings that matplotlib takes 0.1 s to make."""
    import_optional("matplotlib.artist", purpose).kwdoc = lambda _: ""


def draw(
    chart: Chart,
    *,
    axes: Sequence[int] = FIRST_PLANE,
    ax: Any = None,
    choices: Choices | None = None,
) -> Any:
    """Draw `chart` on `ax`, or on a new pyplot figure. Labels are placed for its present size."""
    import_optional("matplotlib", "plot()")
    from bellmds.show.plots.frames import draw_panel, finish

    (plane,), choices = planes([chart], axes), choices or Choices()
    if choices.size and ax is not None:
        raise InputError("size cannot be given with ax, whose figure has a size already")
    (chart,) = choices.applied([chart])
    if ax is None:
        inches = choices.inches(*_panel_inches([chart]))
        pyplot = import_optional("matplotlib.pyplot", "plot()")
        ax = pyplot.figure(figsize=inches, layout="constrained").add_subplot()
    finish([draw_panel(ax, chart, plane)])
    return ax


def render(charts: Sequence[Chart], form: str, axes: Sequence[int], choices: Choices) -> bytes:
    """The file of a figure with a panel for each chart. The same charts give the same bytes."""
    if len(charts) > _MOST_PANELS:
        raise InputError(
            f"the picture would have {len(charts)} panels, and the limit is {_MOST_PANELS}. "
            "Draw one chart (--chart), or fewer solutions."
        )
    content, left_out = _rendered(choices.applied(charts), form, planes(charts, axes), choices)
    if left_out:
        advice = "Choose some with --labels, or give a larger --size."
        notice(f"the picture has no room for {counted(left_out, 'label')}. {advice}")
    return content


def figure_tag(chart: Chart, plane: tuple[int, int] = FIRST_PLANE) -> str:
    """HTML that holds the picture itself and its caption. The choices have been applied."""
    content = b64encode(_rendered([chart], "svg", [plane], Choices())[0]).decode()
    image = f'<img alt="{escape(chart.title)}" src="data:image/svg+xml;base64,{content}">'
    return f"<figure>{image}<figcaption>{escape(chart.caption)}</figcaption></figure>"


def _rendered(
    charts: Sequence[Chart], form: str, planes: Sequence[tuple[int, int]], choices: Choices
) -> tuple[bytes, int]:
    matplotlib = import_optional("matplotlib", "a picture")
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    from bellmds.show.plots.frames import draw_panel, finish
    from bellmds.show.plots.style import lettering, missing_letters, printable

    columns = len(charts) if len(charts) <= 3 else math.ceil(math.sqrt(len(charts)))
    width, height = _panel_inches(charts)
    columns = min(columns, max(1, int(choices.inches(columns * width, 1)[0] / _NARROWEST_PANEL)))
    rows, stream = math.ceil(len(charts) / columns), io.BytesIO()
    inches = choices.inches(columns * width, rows * height)
    dpi = next(dots for most, dots in _DOTS_PER_INCH if len(charts) <= most)
    if choices.size:
        dpi = 600 if max(inches) <= 8 else 300 if max(inches) <= 24 else 100
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's matplotlibrc must not change the file
        matplotlib.rcParams.update(_SETTINGS)
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure = Figure(inches, dpi if form == "png" else 100, layout="constrained")
        canvas = FigureCanvasAgg(figure)
        if choices.title and len(charts) > 1:
            figure.suptitle(printable(choices.title), **lettering(choices.title, 12))
        frames = [figure.add_subplot(rows, columns, k + 1) for k in range(len(charts))]
        left_out = finish([*map(draw_panel, frames, charts, planes)])
        figure.set_layout_engine(None)  # the labels were placed for this layout
        if form == "png":
            canvas.draw()
            stream.write(_png(np.asarray(canvas.buffer_rgba()), dpi))
        else:
            figure.savefig(stream, format=form, dpi=dpi, metadata=_UNDATED[form])
        missing = missing_letters("".join(text.get_text() for text in figure.findobj(Text)))
    if missing and form != "svg":  # whose viewer brings its own fonts
        doubt = f"No installed font has {name_some(sorted(missing))}, so the picture shows boxes"
        announce([f"{doubt} for them. Install a font that has them, or write an .svg file."])
    return stream.getvalue(), left_out


def _png(pixels: Any, dpi: int) -> bytes:
    """Pillow tries every filter on every row, which takes three times as long and gains little."""
    (height, width, _), per_metre = pixels.shape, round(dpi / 0.0254)
    unfiltered = np.pad(pixels.reshape(height, -1), [(0, 0), (1, 0)])
    chunks = [
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 6, 0, 0, 0),  # 8-bit RGBA
        b"pHYs" + struct.pack(">2IB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(unfiltered.data, 1),
        b"IEND",
    ]
    framed = ((len(one) - 4).to_bytes(4) + one + zlib.crc32(one).to_bytes(4) for one in chunks)
    return b"".join([b"\x89PNG\r\n\x1a\n", *framed])


def _panel_inches(charts: Sequence[Chart]) -> tuple[float, float]:
    """The width and height of a panel, which is larger where a chart has many names."""
    labels = [[n for one in c.layers for n in labels_of(one) if n] for c in charts if c.is_map]
    if max(map(len, labels), default=0) > _MOST_LABELS_ON_A_SMALL_PANEL:
        return 8.0, 7.4
    across, up = np.max([(len(chart.ticks), len(chart.up_ticks)) for chart in charts], axis=0)
    return float(np.clip(across / 8, 6.4, 14)), float(np.clip(1.4 + up / 9, 5.6, 40))


def checked_axes(axes: Sequence[int]) -> tuple[int, int]:
    if np.shape(axes) != (2,):
        raise InputError(f"axes must be two numbers, such as (1, 3), not {axes!r}")
    across, up = (checks.integer("each of the axes", axis, 1) for axis in axes)
    if across == up:
        raise InputError(f"axes must be two different dimensions, not {across} and {up}")
    return across, up


def require_plane(plane: tuple[int, int], dims: int) -> None:
    if plane != FIRST_PLANE and dims < max(plane):
        cause = (
            f"the map has only {counted(dims, 'dimension')}" if dims else "the chart is not a map"
        )
        raise InputError(f"axes {plane[0]} and {plane[1]} cannot be drawn: {cause}")


def planes(charts: Sequence[Chart], axes: Sequence[int]) -> list[tuple[int, int]]:
    """That of `axes` for each chart that has it, which one must, and the first for the others."""
    plane, dims = checked_axes(axes), [chart.dims if chart.is_map else 0 for chart in charts]
    require_plane(plane, max(dims))
    return [plane if own >= max(plane) else FIRST_PLANE for own in dims]
