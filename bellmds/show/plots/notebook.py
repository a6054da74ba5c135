"""What a notebook shows of a result."""

from collections.abc import Sequence
from html import escape

from bellmds.core.errors import MissingPackageError
from bellmds.show.plots.charts import Chart
from bellmds.show.plots.rendering import image_tag


def summary(
    heading: str, findings: Sequence[str], warnings: Sequence[str], charts: Sequence[Chart]
) -> str:
    parts = [f"<p><b>{escape(heading)}</b></p>", f"<p>{escape(' '.join(findings))}</p>"]
    parts += [f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in warnings]
    try:
        parts += map(image_tag, charts)
    except MissingPackageError as error:
        parts.append(f"<p>{escape(str(error))}</p>")
    # The classes keep a notebook from reading users' dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
