"""The pictures of SIMULES, and what a report says of it."""

from bellmds.errors import counted
from bellmds.plots.charts import Bars, Chart, Points, graph_chart, map_chart
from bellmds.simules.result import SimulesResult
from bellmds.tables.table import numbered

_MOST_BARS = 30


def charts(result: SimulesResult) -> dict[str, Chart]:
    roots = result.roots[:_MOST_BARS]
    points = Points(result.coordinates, result.labels)
    return {
        "map": map_chart(f"Map of the {result.judgements}", points),
        "roots": graph_chart("Least roots", "Axis", "Root", Bars(roots, numbered(len(roots)))),
    }


def findings(result: SimulesResult) -> list[str]:
    roots, dims = result.roots, result.dims
    found = [
        f"The map places {len(result.labels)} stimuli in {counted(dims, 'dimension')}, from "
        f"{counted(len(result.stimuli), 'judgement')}."
    ]
    if not result.loss:
        found.append("Every judgement holds exactly on it.")
    else:
        found += [
            f"Its squared error is {result.loss / (dims * roots.mean()):.1%} of what a random map "
            "would have on average.",
            f'The worst-fitted judgement is "{result.statement(int(result.residuals.argmax()))}".',
        ]
    if dims > 1:
        found.append(
            "The judgements fix neither the lengths of the axes nor the angles between them, so "
            "read parallels and midpoints from the map, and not distances."
        )
    return found


def method(result: SimulesResult) -> str:
    equation = (
        'analogy "a is to b as c is to d" was read as the equation a - b - c + d = 0'
        if result.judgements == "analogies"
        else 'bisection "b lies midway between a and c" was read as the equation a - 2b + c = 0'
    )
    return (
        f"Each {equation} on the stimuli's coordinates. The map in "
        f"{counted(result.dims, 'dimension')} minimises the squared error of the "
        f"{counted(len(result.stimuli), 'equation')}, among centred and orthonormal coordinates. "
        "This method is inferred from the description of the input of the Bell Laboratories "
        "program SIMULES (netlib, mds), and may differ from that program's."
    )
