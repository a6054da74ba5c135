"""The pictures, findings and method of a biplot."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from bellmds.core.errors import counted
from bellmds.methods.community.biplot.model import BiplotResult
from bellmds.methods.shared import joint
from bellmds.results.sentences import listed, paragraph
from bellmds.show.plots.charts import (
    Arrows,
    Chart,
    Curve,
    Points,
    Ticks,
    bar_chart,
    map_chart,
    share_names,
)

_MOST_SERIES = 7  # of colours that can be told apart


def charts(result: BiplotResult) -> dict[str, Chart]:
    samples = joint.sample_layers(result, is_alone=True)
    draw = partial(map_chart, axis_names=share_names(result.vaf_by_dimension))
    plain = "Samples that lie close together are alike."
    rule = "middle (centroid)" if result.rule == "centroid" else "vector sum"
    caption = f"{plain} Each lies at the {rule} of the points that stand for its values."
    whole: list[Any] = [*samples, *_categories(result), *_trajectories(result)]
    found = {"map": draw("Generalised biplot", *whole, caption=caption)}
    kinds = dict(zip(result.variables, result.distance, strict=True))
    is_straight = {kinds[name] for name in result.trajectories} == {"pythagorean"}
    if len(result.trajectories) > _MOST_SERIES and is_straight and not result.regression:
        caption = f"{plain} A variable rises in the direction of its arrow."
        simple: list[Any] = [*samples, *_categories(result), _arrows(result)]
        found["trajectories"] = found["map"]
        found["map"] = draw("Generalised biplot", *simple, caption=caption)
    fits, names = result.variable_vaf, result.variables
    trust = "The map tells little about a variable with a short bar."
    return found | {
        "samples": draw("Samples", *samples, caption=plain),
        "eigenvalues": joint.eigenvalue_chart(result.eigenvalues),
        "variables": bar_chart("Fit of the variables", "Share shown", fits, names, trust),
    }


def _arrows(result: BiplotResult) -> Arrows:
    """Many lines hide one another, so each is drawn only upwards, as far as the samples go."""
    paths = result.trajectories.values()
    rises = [(p.coordinates[-1] - p.coordinates[0]) / 2 for p in paths]
    reach, longest = (np.linalg.norm(at, axis=1).max() for at in (result.coordinates, rises))
    return Arrows(np.array(rises) * reach / (longest or 1.0), [*result.trajectories], "variables")


def _categories(result: BiplotResult) -> Iterator[Points]:
    few = len(result.variables) <= _MOST_SERIES
    uses = Counter(name for names in result.categories.values() for name in names)
    first = 0
    for variable, names in result.categories.items():
        rows = slice(first, first := first + len(names))
        telling = few and all(uses[name] == 1 and name[:1].isalpha() for name in names)
        labels = names if telling else result.category_labels[rows]
        yield Points(result.category_coordinates[rows], labels, variable if few else "categories")


def _trajectories(result: BiplotResult) -> Iterator[Curve | Ticks]:
    few = len(result.variables) <= _MOST_SERIES
    for variable, path in result.trajectories.items():
        series = variable if few else "trajectories"
        yield Curve(path.coordinates, variable, series)
        step = 1 if few else max(len(path.marks) - 1, 1)
        yield Ticks(path.mark_coordinates[::step], path.mark_labels[::step], series)


def findings(result: BiplotResult) -> list[str]:
    names, fits = result.variables, result.variable_vaf
    places = dict(zip(result.category_labels, result.category_coordinates, strict=True))
    places |= {f"high {name}": path.coordinates[-1] for name, path in result.trajectories.items()}
    pulls = np.array([*places.values()]) - result.coordinates.mean(axis=0)
    found = [
        *joint.axis_findings(result, [*places], pulls, result.vaf_by_dimension),
        f"The map shows {result.vaf:.1%} of the variation between "
        f"{counted(len(result.labels), 'sample')} in {counted(len(names), 'variable')}.",
    ]
    if len(fits) > 1:
        found.append(
            f"It shows {names[fits.argmax()]} best ({fits.max():.0%} of its variation) and "
            f"{names[fits.argmin()]} worst ({fits.min():.0%})."
        )
    return found


def method(result: BiplotResult) -> str:
    scales = {"range": "their ranges", "sd": "their standard deviations"}
    placing = "The samples were placed by principal coordinates analysis."
    if result.joint:
        placing = "The axes were fitted to samples and variables jointly."
    sentences = [
        f"Samples and variables were shown together in {counted(result.dims, 'dimension')} by "
        "the generalised biplot (Gower 1992), which extends the nonlinear biplot (Gower and "
        "Harding 1988) to categorical variables.",
        f"The variables contributed {listed(dict.fromkeys(result.distance))} distances.",
        f"Logarithms were taken of {listed(result.log, 20)}." if result.log else "",
        f"Quantitative variables were divided by {scales[result.scale]}."
        if result.trajectories and result.scale in scales
        else "",
        "The samples' configuration was given." if result.regression else placing,
    ]
    return paragraph(
        sentences,
        "Gower, J. C. (1992). Generalized biplots. Biometrika 79, 475-493.",
        "Gower, J. C. and Harding, S. (1988). Non-linear biplots. Biometrika 75, 445-455.",
    )
