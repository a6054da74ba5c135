"""PREFMAP's pictures, and what it found and how."""

from itertools import compress

import numpy as np

from bellmds.core.errors import counted, name_some
from bellmds.methods.preference.prefmap.analysis import Analysis
from bellmds.methods.preference.prefmap.liking import RESAMPLES, Liking
from bellmds.methods.preference.prefmap.result import PrefmapResult, Profile
from bellmds.methods.preference.prefmap.space import MODEL_NAMES
from bellmds.methods.preference.prefmap.validation import LEVEL, NO_MODEL
from bellmds.methods.shared.subjects import Subjects, within_the_map
from bellmds.results.sentences import listed, p_phrase, paragraph, percent
from bellmds.show.plots import charts as plots
from bellmds.show.plots.charts import Chart, Curve, Points, graph_chart, map_chart

_MOST_FUNCTIONS = 30
_FLAT = 0.05  # between the shares at the best and the worst place
_TELLING, _WELL_MAPPED = 0.3, 0.5  # standard deviations, and R², of an attribute worth naming
_REFERENCE = (
    "Carroll, J. D. (1972). Individual differences and multidimensional scaling. In R. N. Shepard, "
    "A. K. Romney & S. Nerlove (Eds.), Multidimensional scaling: Theory and applications in the "
    "behavioral sciences, Vol. 1. New York: Seminar Press."
)


def _main(result: PrefmapResult) -> str:
    """Model U if there is one, else the simplest."""
    return min(result.analyses, key=lambda name: "UVWG".index(result.analyses[name].model))


def charts(result: PrefmapResult) -> dict[str, Chart]:
    """The best spots come first, unless the consumers are to be seen by their groups."""
    main = _main(result)
    found = {"map": _map(result, main)} if result.subject_groups else {}
    if result.segments:
        found["segments"] = _segments(result, result.analyses[main])
    for number, (whose, liking) in enumerate(result.likings.items()):
        found[f"liking_{number}" if number else "liking"] = _liking(result, liking, whose)
    found |= {"map": _map(result, main)} | result.segment_charts()
    found |= {f"map_{name}": _map(result, name) for name in result.analyses if name != main}
    fits = result._model_fits
    bars = plots.Bars(fits.values[:, 0], [*result.analyses][::-1])
    caption = "Each model is richer than the one before, so it fits better even by chance."
    found["fit"] = graph_chart("Fit of each model", "Model", "Mean R²", bars, caption=caption)
    if result.analyses[main].regression != "metric" and not result._is_loaded:
        found["functions"] = _functions(result, main)
    return found


def _map(result: PrefmapResult, name: str) -> Chart:
    analysis = result.analyses[name]
    groups = analysis.on_map(result.coordinates, result.subjects)
    caption = (
        "A consumer likes products near an ideal point best, and those near an anti-ideal point "
        "least. Otherwise the mark shows the direction in which that consumer's liking rises."
    )
    if result.subject_groups:  # colour cannot tell the kinds apart too
        shown = [one for one in groups if one.name == "ideal points" or one.as_vectors]
        places = np.vstack([one.positions for one in shown])
        names = [label for one in shown for label in one.labels]
        groups = [Subjects("consumers", places, names, analysis.model == "V")]
        caption = "Each consumer is at an ideal point, or else in the direction of rising liking."
        caption += " Those with an anti-ideal or saddle point on the map are not drawn."
    layers = result.joint_layers(result.coordinates, *groups)
    title = f"Where each consumer's taste lies ({MODEL_NAMES[analysis.model]})"
    return map_chart(title, *layers, axis_names=result.axis_labels, caption=caption)


def _liking(result: PrefmapResult, liking: Liking, whose: str) -> Chart:
    title = "Who would like a product at each place"
    scale = "% of consumers" if whose == "all" else f"% of {whose}"
    caption = (
        f"The {scale} who should like a product better than their average one. It is greatest at "
        "the best spot, which is sought only among the products that were tried."
    )
    products, spot = result.coordinates[:, :2], liking.best_spot[None, :2]
    if result.dims == 1:
        products = np.column_stack([products, 100 * liking.stimulus_shares])
        spot = np.column_stack([spot, [100 * liking.best_share]])
    share = percent(liking.best_share)
    points = (
        Points(products, result.labels, "products"),
        Points(spot, [f"best: {share}" if liking.is_predictive else "best"], "best spot"),
    )
    if result.dims == 1:
        curve = Curve(np.column_stack([liking.across, 100 * liking.shares[0]]))
        across = (*result.axis_labels, "Dimension 1")[0]
        return graph_chart(title, across, scale, curve, *points, caption=caption)
    surface = plots.Surface(liking.across, liking.up, 100 * liking.shares, scale)
    return map_chart(title, surface, *points, axis_names=result.axis_labels, caption=caption)


def _segments(result: PrefmapResult, analysis: Analysis) -> Chart:
    """Of the subjects, only true ideal points are drawn: the other kinds would read as such."""
    assert result.segments
    groups, names = [], result.segments.legends
    if (points := analysis.ideal_points) is not None:
        shown = within_the_map(result.coordinates, points) & (np.array(analysis.kinds) == "ideal")
        for name, own in zip(names, shown & result.segments.masks, strict=True):
            groups.append(Subjects(name, points[own], [*compress(result.subjects, own)], False))
    layers = result.joint_layers(result.coordinates, *groups)
    count = f"{sum(len(one.labels) for one in groups):,} of {len(result.subjects):,}"
    title = "The segments"
    caption = f"Dots are the ideal points of the {count} consumers who have one on the map."
    for name, liking in zip(names, result.segment_liking, strict=False):
        if (spread := liking.spread) is not None:
            layers.append(plots.Ellipses(liking.best_spot[None], spread[None], name=name))
    if result.segment_liking:
        spots = np.array([one.best_spot for one in result.segment_liking])
        labels = [f"best for {name}" for name in result.segments.names]
        layers.append(Points(spots, labels, "best spot"))
        title += " and their best spots"
        caption += " An ellipse should hold the place that most of all such consumers would like."
        caption += " It is wide where many places are about as good."
    return map_chart(title, *layers, axis_names=result.axis_labels, caption=caption)


def _functions(result: PrefmapResult, name: str) -> Chart:
    curves, values = [], result.analyses[name].values
    for row in np.flatnonzero(~np.isnan(result.analyses[name].r_squared))[:_MOST_FUNCTIONS]:
        pairs = np.column_stack([result._scores[row], values[row]])
        curves.append(Curve(pairs[np.lexsort(pairs.T[::-1])], name="consumers"))
    title = f"Monotone functions of {len(curves)} of {len(result.subjects)} consumers ({name})"
    caption = "Each line is how one consumer's scores were stretched. A flat stretch merges them."
    return graph_chart(title, "Score", "Monotone value", *curves, caption=caption)


def findings(result: PrefmapResult) -> list[str]:
    found, evidence, everyone = [], [], counted(len(result.subjects), "consumer")
    if (liking := result.liking) and liking.observed_shares is not None:
        error, guessed = liking.errors
        found.append(f"For all {everyone}, the best spot {_best_spot(result, liking)}")
        if liking.is_predictive and liking.best_share - (least := np.nanmin(liking.shares)) < _FLAT:
            found[0] += f" The place hardly matters, since even the worst gets {percent(least)}."
        evidence.append(
            f"The likings follow the map ({p_phrase(result.p_value or 1)}). To like a product is "
            "to score it above one's own mean. When a product is left out, the map misses the "
            f"share who like it by {100 * error:.0f} percentage points on average, and one guess "
            f"for all by {100 * guessed:.0f}."
        )
        evidence.append(
            "The brackets give an attribute's value at the best spot, and its 95% interval over "
            "other samples of consumers. They leave out the errors of the map itself."
            if result.attributes
            else "To describe a best spot by the attributes, give them in --properties."
        )
    elif result.p_value is not None:  # an earlier release's shares were not validated
        found.append(
            f"No product can be recommended: the likings of the {everyone} fit this map no "
            f"better than chance ({p_phrase(result.p_value)})."
        )
    spots = [f"Its best spot {_best_spot(result, one)}" for one in result.segment_liking]
    found += (
        result.segment_findings(result.preferred, "likes product", *spots) + result.who_differs()
    )
    return [*found, *evidence, _consumers(result)]


def _best_spot(result: PrefmapResult, liking: Liking) -> str:
    said = f"is near product {result.nearest_stimulus(liking.best_spot)}"
    own, names = result.profile(liking), [*result.attributes]
    merits = np.where(own.r_squared >= _WELL_MAPPED, np.abs(own.standard), 0)
    marks = [
        f"{'more' if own.standard[k] > 0 else 'less'} {names[k]} ({_range(own, k)})"
        for k in np.argsort(-merits)[:3]
        if merits[k] >= _TELLING
    ]
    if marks:
        said += f", with {listed(marks)} than average"
    if liking.is_predictive:
        known = liking.observed_shares  # the correction for new products pulls shares inwards
        is_low = known is not None and np.nanmax(known) > liking.best_share
        how = "By a cautious estimate," if is_low else "About"
        said += f". {how} {percent(liking.best_share)} should like a new product there."
    else:
        said += ". The map cannot predict how many would like a new product there."
    if (observed := liking.observed_shares) is None:
        return said
    best, verdict = np.nanargmax(observed), "the best so far"
    if liking.is_predictive and observed[best] >= liking.best_share:
        verdict = "and the map shows no way to improve on it"
    return f"{said} Product {result.labels[best]} is liked by {percent(observed[best])}, {verdict}."


def _range(profile: Profile, attribute: int) -> str:
    best, low, high = (f"{values[attribute]:.3g}" for values in profile[:3])
    return best if low == high else f"{best}; {low} to {high}"


def _consumers(result: PrefmapResult) -> str:
    """The counts are those of the chart `map`."""
    analysis = result.analyses[_main(result)]
    groups = analysis.on_map(result.coordinates, result.subjects)
    shown = [
        f"{len(one.labels):,} {'directions of rising liking' if one.as_vectors else one.name}"
        for one in groups
        if len(one.labels)
    ]
    said = (
        f"The map accounts for {np.nanmean(analysis.r_squared):.0%} of the variance in a "
        f"consumer's scores, on average ({MODEL_NAMES[analysis.model]})."
    )
    if analysis.regression == "metric" and not result.from_scores:
        chance = np.mean((analysis.parameters - 1) / (result.score_counts - 1))
        said += f" Chance would give {chance:.0%}."
    if shown:
        said += f" The map shows the consumers as {listed(shown)}."
    if unexplained := result.simplest_models.count(NO_MODEL):
        said += f" Taken one at a time, {unexplained:,} of them fit no better than chance."
    return said


def method(result: PrefmapResult) -> str:
    analyses = result.analyses.values()
    models = [*dict.fromkeys(f"{one.model}, {MODEL_NAMES[one.model]}" for one in analyses)]
    regressions = dict.fromkeys(
        "linear" if one.regression == "metric" else f"monotone ({one.regression} ties)"
        for one in analyses
    )
    space = "that had been made from the same scores" if result.from_scores else "that was given"
    space = "derived from the doubly centred scores" if result.internal else space
    said = [
        f"Preferences were mapped by {result.program.upper().replace('3', '-3')} (Carroll, 1972) "
        f"into a {result.dims}-dimensional map of the products {space}. {result.direction} Each "
        f"consumer's scores were fitted by {' or '.join(regressions)} regression under "
        f"{counted(len(models), 'model')} ({'; '.join(models)})."
    ]
    if result.canonical_rotation is not None:
        said.append("The axes were first turned to those of the average consumer.")
    if result.canonical_weights is not None:
        weights = name_some(f"{weight:.3g}" for weight in result.canonical_weights)
        said.append(f"Model U weighted the axes by {weights}.")
    if result.simplest_models:
        said.append(
            "A consumer's simplest adequate model is the simplest beyond which no step to a richer "
            f"one has a significant F ratio, at a joint level of {LEVEL}."
        )
        if any(one.regression != "metric" for one in analyses):
            said.append("For this, normal scores of the ranks replaced the monotone values.")
        if result.from_scores:
            said.append("For this, each consumer was fitted to a map derived from the others.")
    if result.permutations:
        said.append(f"Each fit was tested against {result.permutations} shufflings of the scores.")
    if result.p_value is not None:
        said.append("The fit of all consumers together was tested by permuting the products.")
    if result.liking:
        said.append(
            "A consumer was taken to like what scores above that consumer's mean. Shares were "
            f"predicted by model {' or '.join(result.liking.analyses)}, and calibrated by leaving "
            "out each product in turn."
        )
    if result.liking and result.attributes:
        said.append(
            "The attributes at a best spot were read from their linear regressions on the map, "
            f"with percentile intervals from {RESAMPLES} bootstrap samples of the consumers, in "
            "which equally liked places were chosen at random."
        )
    said += result.consumer_method("standardised scores", "the directions of the fitted likings")
    return paragraph(said, _REFERENCE)
