"""The listing of every PREFMAP: the seven outputs of Carroll's section III.B."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import counted
from bellmds.methods.preference.prefmap.analysis import OFF_THE_MAP, Analysis
from bellmds.methods.preference.prefmap.result import SHAPES, PrefmapResult, degrees_of_freedom
from bellmds.methods.preference.prefmap.space import MODEL_NAMES, MODELS
from bellmds.methods.preference.prefmap.validation import LEVEL, NO_MODEL
from bellmds.methods.preference.segments import print_segments
from bellmds.methods.shared.subjects import Subjects, print_joint_plots
from bellmds.numerics.preferences.regression import exceeds
from bellmds.show.printer.listing import Cell, Listing, Verbatim
from bellmds.show.printer.plots import Marks, plot, plot_planes, plot_symbols
from bellmds.show.printer.sections import print_subjects_note

PHASES = dict(zip(MODELS, ("I", "II", "III", "IV"), strict=True))
_MOST_ITERATIONS_LISTED = 15
_REGRESSIONS = {
    "metric": "metric",
    "primary": "monotone with primary ties",
    "secondary": "monotone with secondary ties",
}
_MOST_PLOTTED = 4  # dimensions


@dataclass(frozen=True)
class Detail:
    full: bool = False  # every subject and every iteration
    iterations: bool = False  # the first iterations of each listed subject
    plots: int = 0  # IPLOT: 1 adds each subject's function, and 2 each one's map too


def print_prefmap(listing: Listing, result: PrefmapResult, detail: Detail) -> None:
    listing.solution(result.dims)
    rows = np.arange(len(result.subjects))[_print_opening(listing, result, detail)]
    for name, analysis in result.analyses.items():
        title = f"phase {PHASES[name]}" if name in PHASES else f"analysis {name}"
        own = _Section(listing, result, title, rows[~np.isnan(analysis.r_squared[rows])])
        listing.page()
        listing.heading(
            f"{title}: model {analysis.model}, {MODEL_NAMES[analysis.model]}, "
            f"{_REGRESSIONS[analysis.regression]}"
        )
        _print_regressions(own, analysis, detail)
        _print_subjects(own, analysis)
        if name in result.average:
            _print_average(own, result.average[name])
        _print_plots(own, name, detail.plots)
    listing.page()
    _print_summary(_Section(listing, result, "summary", rows))
    listing.page()
    _print_choices(listing, result, rows)
    listing.value("probability of the fit of all subjects", result.p_value or 1.0, 4)
    _print_liking(listing, result)
    print_segments(listing, result, result.subjects[: len(rows)])


@dataclass(frozen=True)
class _Section:
    """Tables with a line per listed subject, under one title."""

    listing: Listing
    result: PrefmapResult
    title: str
    rows: Indices

    def table(self, what: str, header: Any, values: Array, decimals: int = 4) -> None:
        """`values` has a row for every subject, at least up to the last that is listed."""
        names = [self.result.subjects[row] for row in self.rows]
        if names:
            title = f"{self.title}: {what}"
            self.listing.matrix(
                title, values[self.rows], names, header, decimals=decimals, stub="subject"
            )

    def by_stimulus(self, what: str, values: Array) -> None:
        self.table(what, [Verbatim(label) for label in self.result.labels], values, 3)

    def mixed(self, what: str, header: list[str], *columns: Any, decimals: int = 4) -> None:
        """Columns of any type, each with an entry for every subject."""
        cells = [[column[row] for row in self.rows.tolist()] for column in columns]
        names = [Verbatim(self.result.subjects[row]) for row in self.rows]
        lines = list(zip(range(1, len(names) + 1), names, *cells, strict=True))
        if lines:
            title = f"{self.title}: {what}"
            self.listing.table(title, ["subject", "label", *header], lines, decimals, stubs=2)


def _print_opening(listing: Listing, result: PrefmapResult, detail: Detail) -> slice:
    listing.value("mean r squared", result.mean_r_squared)
    listing.paragraph(
        f"{result.preferred} values are preferred. vectors point towards greater preference, "
        "and a positive weight means that preference falls away from the point."
    )
    if result.standardised:
        listing.paragraph("each subject's scores are centred and scaled to a sum of squares of 1.")
    if missing := int(np.isnan(result._scores).sum()):
        listing.paragraph(f"{counted(missing, 'score')} missing.")
    if result.internal:
        listing.paragraph("the configuration is internal: it is derived from these preferences.")
    rows = print_subjects_note(listing, result.subjects, result.set_aside, detail.full)
    listing.warnings(result.warnings)
    listing.matrix("stimulus coordinates", result.coordinates, result.labels, decimals=4)
    columns = [Verbatim(label) for label in result.labels]
    scores, names = result._scores[rows], result.subjects[rows]
    listing.matrix("original scale values", scores, names, columns, stub="subject")
    _print_canonical(listing, result)
    return rows


def _print_canonical(listing: Listing, result: PrefmapResult) -> None:
    rotation, weights = result.canonical_rotation, result.canonical_weights
    axes, canonical = [f"x{k + 1}" for k in range(result.dims)], result.coordinates
    if rotation is not None:
        listing.matrix("canonical rotation", rotation, axes, decimals=4, stub="axis")
        canonical = canonical @ rotation
    if weights is not None:
        listing.matrix("canonical weights", weights, ["weight"], decimals=4, stub="row")
        canonical = canonical * np.sqrt(np.abs(weights))
    if rotation is not None or weights is not None:
        listing.matrix("stimuli on the canonical axes", canonical, result.labels, decimals=4)
        listing.paragraph(
            "the weights of models W and U belong to the canonical axes. ideal points and vectors "
            "are given on the original ones."
        )


def _print_regressions(section: _Section, analysis: Analysis, detail: Detail) -> None:
    if analysis.iterations is not None and analysis.converged is not None:
        section.mixed(
            "iterations", ["iterations", "converged"], analysis.iterations, analysis.converged
        )
        if detail.iterations or detail.full:
            for row in section.rows:
                _print_history(section, analysis, row, detail.full)
        section.by_stimulus("monotone values", analysis.values)
    section.table("regression coefficients", analysis.terms, analysis.coefficients)
    section.by_stimulus("estimates", analysis.estimates)


def _print_history(section: _Section, analysis: Analysis, row: int, full: bool) -> None:
    listing, result = section.listing, section.result
    steps = analysis.history(row, None if full else _MOST_ITERATIONS_LISTED)
    lines: list[list[Cell]] = [
        [one.iteration, one.r_squared, one.change, *one.coefficients, *one.estimates]
        for one in steps
    ]
    header = ["iteration", "r2", "change", *analysis.terms, *map(Verbatim, result.labels)]
    decimals = [0, 5, 6, *[4] * len(analysis.terms), *[3] * len(result.labels)]
    title = listing.cased(f"{section.title}: coefficients and estimates by iteration, subject ")
    listing.table(Verbatim(title + result.subjects[row]), header, lines, decimals)
    if analysis.iterations is not None and analysis.iterations[row] >= len(steps):
        listing.paragraph("--full-listing adds the later iterations.")


def _print_subjects(section: _Section, analysis: Analysis) -> None:
    axes = [str(k + 1) for k in range(section.result.dims)]
    if analysis.ideal_points is None or analysis.weights is None or analysis.kinds is None:
        section.table("direction cosines of the vectors", None, analysis.vectors)
        return
    if analysis.rotations is not None:
        header = [f"{own}:x{given}" for own in axes for given in axes]
        cosines = analysis.rotations.transpose(0, 2, 1).reshape(len(analysis.rotations), -1)
        section.table("direction cosines of each subject's own axes", header, cosines)
    section.table("ideal points", None, analysis.ideal_points)
    section.table("weights", None, analysis.weights)
    section.mixed(
        "kind of point, and direction of rising preference at the centroid",
        ["kind", *axes],
        analysis.kinds,
        *analysis.vectors.T,
    )
    counts = Counter(filter(None, analysis.kinds)).most_common()
    section.listing.paragraph("in all: " + ", ".join(f"{n} {kind}" for kind, n in counts) + ".")


def _print_average(section: _Section, average: Analysis) -> None:
    parts = {"vector": average.vectors, "point": average.ideal_points, "weights": average.weights}
    rows = {name: values[0] for name, values in parts.items() if values is not None}
    if average.rotations is not None:
        rows |= {f"axis-{k}": axis for k, axis in enumerate(average.rotations[0].T, 1)}
    listing = section.listing
    lines: list[list[Cell]] = [[name, *values] for name, values in rows.items()]
    axes = [str(k + 1) for k in range(section.result.dims)]
    listing.table(f"{section.title}: the average subject", ["part", *axes], lines, 4)
    listing.value(f"{section.title} average correlation", np.sqrt(average.r_squared[0]), 4)
    if average.kinds:
        listing.value(f"{section.title} average point", average.kinds[0])


def _print_summary(section: _Section) -> None:
    listing, result = section.listing, section.result
    names = list(result.analyses)
    r_squared = np.column_stack([one.r_squared for one in result.analyses.values()])
    section.table("correlations", names, np.sqrt(r_squared))
    section.table("squared correlations", names, r_squared)
    means = np.nanmean(r_squared, axis=0)
    overall: list[list[Cell]] = [
        [name, int((~np.isnan(column)).sum()), mean, np.sqrt(mean)]
        for name, column, mean in zip(names, r_squared.T, means, strict=True)
    ]
    listing.table("summary: all subjects", ["model", "subjects", "mean-r2", "rms-r"], overall, 4)
    tests = {name: result.f_test(name, section.rows) for name in result.f_ratios}
    for where, between in (("within", False), ("between", True)):
        if chosen := [name for name in tests if ("-" in name) == between]:
            ratios = np.column_stack([result.f_ratios[name] for name in chosen])
            section.table(f"F ratios {where} models", chosen, ratios, 3)
    if exact := result.f_tests:
        probabilities = np.empty((len(exact), len(result.subjects)))  # only the listed are found
        probabilities[:, section.rows] = [tests[name].p_value for name in exact]
        section.mixed("probabilities of the F ratios", list(exact), *probabilities)
    lines: list[list[Cell]] = []
    for name, ratios in result.f_ratios.items():
        extra, residual = degrees_of_freedom(name, result.analyses, result.score_counts)
        significant = (
            int(exceeds(0.05, ratios, extra, residual).sum()) if name in exact else math.nan
        )
        residual = residual[~np.isnan(ratios)]
        ends = dict.fromkeys((str(residual.min()), str(residual.max())))
        lines.append([name, extra, "-".join(ends), significant])
    listing.table("summary: degrees of freedom", ["test", "df1", "df2", "p<.05"], lines)
    if len(exact) < len(tests):
        listing.paragraph(
            "an F ratio has no probability if monotone values, the map or its axes were fitted to "
            "the same scores. permutations test such a fit."
        )
    if found := result.permutation_p_values:
        title = f"probabilities from {result.permutations} permutations"
        section.mixed(title, list(found), *found.values())
        listing.paragraph("the null hypothesis is that the scores are unrelated to the stimuli.")


def _print_plots(section: _Section, name: str, level: int) -> None:
    """The joint map and the average subject's function; then, by `level`, the listed subjects'."""
    listing, result, title = section.listing, section.result, section.title
    analysis, average = result.analyses[name], result.average.get(name)
    groups = analysis.on_map(result.coordinates, result.subjects)
    every = groups + (average.on_map(result.coordinates, ["(average)"]) if average else [])
    shown = [group for group in every if group.name != OFF_THE_MAP]
    subjects = Subjects(
        "vector tips" if analysis.model == "V" else "ideal points",
        np.vstack([group.positions[:, :_MOST_PLOTTED] for group in shown]),
        [label for group in shown for label in group.labels],
        as_vectors=analysis.model == "V",
    )
    stimuli = Marks(result.coordinates[:, :_MOST_PLOTTED], plot_symbols(len(result.labels)))
    print_joint_plots(listing, f"{title}, ", stimuli.positions, result.labels, subjects)
    if far := sum(len(group.labels) for group in every) - len(subjects.labels):
        listing.blank()
        listing.paragraph(f"points too far from the stimuli to be plotted: {far}.")
    if average and (level or average.regression != "metric"):
        scores = average._fitting.rows.scores[0]
        whose = f"{title}, the average subject"
        _print_function(listing, whose, scores, average.values[0], average.estimates[0])
    if level < 1:
        return
    values, estimates = analysis.values, analysis.estimates
    places = {
        label: ("subject vectors" if analysis.model == "V" else group.name, position)
        for group in groups
        for label, position in zip(group.labels, group.positions, strict=True)
    }
    for row in section.rows:
        whose = f"{title}, subject {(label := result.subjects[row])}"
        _print_function(listing, whose, result._scores[row], values[row], estimates[row])
        if level > 1 and label in places:
            kind, position = places[label]
            own = Marks(position[None, :_MOST_PLOTTED], "+")
            plot_planes(listing, f"{whose} (+, {kind})", stimuli, own)


def _print_function(
    listing: Listing, whose: str, scores: Array, values: Array, estimates: Array
) -> None:
    marks = Marks(np.column_stack([scores, estimates]), "O")
    function = Marks(np.column_stack([scores, values]), "-")
    plot(listing, whose, "scale value", "its transform (-) and estimate (o)", function, marks)


def _print_choices(listing: Listing, result: PrefmapResult, rows: Indices) -> None:
    models, kinds = result.simplest_models, result.simplest_kinds
    lines: list[list[Cell]] = [
        [row + 1, Verbatim(result.subjects[row]), models[row], kinds[row]] for row in rows.tolist()
    ]
    header = ["subject", "label", "model", "kind"]
    listing.table("simplest adequate model of each subject", header, lines, stubs=2)
    counts = Counter(zip(models, kinds, strict=True))
    every = {kind for _, kind in counts}
    shown = [kind for kind in SHAPES if kind in every]
    lines = [
        [name, sum(counts[name, kind] for kind in every), *(counts[name, kind] for kind in shown)]
        for name in (NO_MODEL, *reversed(result.analyses))
    ]
    listing.table("simplest adequate models: all subjects", ["model", "subjects", *shown], lines)
    listing.paragraph(
        f"a model is adequate if no step to a richer one is significant, at a joint level of "
        f"{LEVEL}. none means that no model is clearly better than chance, as is common with few "
        "stimuli."
    )


def _print_liking(listing: Listing, result: PrefmapResult) -> None:
    if not (liking := result.liking):
        listing.paragraph("the map fits no better than chance, so no best spot is given.")
        return
    whose, each = [*result.likings], result.likings.values()
    for title, shares in (
        ("predicted without its own scores", [one.stimulus_shares for one in each]),
        ("observed", [one.observed_shares for one in each]),
    ):
        title = f"share of subjects who like each stimulus, {title}"
        listing.matrix(title, np.array(shares).T, result.labels, whose, decimals=2)
    lines: list[list[Cell]] = [
        [name, one.best_share, *one.best_spot, Verbatim(result.nearest_stimulus(one.best_spot))]
        for name, one in zip(whose, each, strict=True)
    ]
    header = ["subjects", "share", *map(str, range(1, result.dims + 1)), "nearest stimulus"]
    listing.table("best spot for a product", header, lines, [0, 2, *[4] * result.dims, 0])
    listing.paragraph(
        "a subject likes what scores above the subject's mean. the shares are those of model "
        f"{' or '.join(liking.analyses)}, corrected by how often it is right about a stimulus that "
        "is left out. the best spot is sought among the stimuli, and not beyond them."
    )
