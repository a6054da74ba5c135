"""The character plots of one analysis."""

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.methods.preference.prefmap.analysis import Analysis
from bellmds.methods.preference.prefmap.placing import OFF_THE_MAP, subject_groups
from bellmds.methods.preference.prefmap.result import PrefmapResult
from bellmds.methods.shared.subjects import Subjects, print_joint_plots
from bellmds.show.printer.listing import Listing
from bellmds.show.printer.plots import Marks, plot, plot_planes, plot_symbols

AVERAGE = "(average)"
_MOST_PLOTTED = 4  # dimensions


def print_plots(
    listing: Listing, result: PrefmapResult, name: str, title: str, rows: Indices, level: int
) -> None:
    """The joint map and the average subject's function; then, by `level`, those of `rows`."""
    analysis, average = result.analyses[name], result.average.get(name)
    groups = subject_groups(analysis, result.coordinates, result.subjects)
    of_average = subject_groups(average, result.coordinates, [AVERAGE]) if average else []
    _print_map(listing, result, title, analysis, [*groups, *of_average])
    if average and (level or average.regression != "metric"):
        scores = average._fitting.rows.scores[0]
        whose = f"{title}, the average subject"
        _print_function(listing, whose, scores, average.values[0], average.estimates[0])
    if level < 1:
        return
    values, estimates = analysis.values, analysis.estimates
    stimuli = Marks(result.coordinates[:, :_MOST_PLOTTED], plot_symbols(len(result.labels)))
    places = {
        label: (group, position)
        for group in groups
        for label, position in zip(group.labels, group.positions, strict=True)
    }
    for row in rows:
        label = result.subjects[row]
        whose = f"{title}, subject {label}"
        _print_function(listing, whose, result._scores[row], values[row], estimates[row])
        if level > 1 and label in places:
            group, position = places[label]
            own = Marks(position[None, :_MOST_PLOTTED], "+")
            plot_planes(listing, f"{whose} (+, {group.name})", stimuli, own)


def _print_map(
    listing: Listing, result: PrefmapResult, title: str, analysis: Analysis, groups: list[Subjects]
) -> None:
    shown = [group for group in groups if group.name != OFF_THE_MAP]
    subjects = Subjects(
        "vector tips" if analysis.model == "V" else "ideal points",
        np.vstack([group.positions[:, :_MOST_PLOTTED] for group in shown]),
        [label for group in shown for label in group.labels],
        as_vectors=analysis.model == "V",
    )
    stimuli = result.coordinates[:, :_MOST_PLOTTED]
    print_joint_plots(listing, f"{title}, ", stimuli, result.labels, subjects)
    if far := sum(len(group.labels) for group in groups if group.name == OFF_THE_MAP):
        listing.blank()
        listing.paragraph(f"points too far from the stimuli to be plotted: {far}.")


def _print_function(
    listing: Listing, whose: str, scores: Array, values: Array, estimates: Array
) -> None:
    marks = Marks(np.column_stack([scores, estimates]), "O")
    function = Marks(np.column_stack([scores, values]), "-")
    plot(listing, whose, "scale value", "its transform (-) and estimate (o)", function, marks)
