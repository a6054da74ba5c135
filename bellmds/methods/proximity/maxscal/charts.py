"""The picture of MAXSCAL, and what a report says of it."""

import numpy as np

from bellmds.core.errors import counted
from bellmds.methods.proximity.maxscal.model import MaxscalResult
from bellmds.methods.shared.species import contrast
from bellmds.results.sentences import paragraph
from bellmds.show.plots.charts import Chart, Layer, Points, confidence_ellipses, map_chart


def charts(result: MaxscalResult) -> dict[str, Chart]:
    layers: list[Layer] = [Points(result.coordinates, result.labels)]
    title = "Given map" if result.fixed else "Most likely map"
    caption = "Stimuli that lie close together were judged alike."
    if result.dims > 1 and (radius := result.squared_radius):
        layers.insert(0, confidence_ellipses(result.coordinates, result.covariances, radius, ""))
        title += ", with 95% regions"
        caption += " An ellipse shows where far more judgements may put a stimulus."
    return {"map": map_chart(title, *layers, caption=caption)}


def findings(result: MaxscalResult) -> list[str]:
    found = [
        *contrast(result),
        f"The map of {len(result.labels)} stimuli in {counted(result.dims, 'dimension')} agrees "
        f"with {result.satisfied:.0%} of the {result.picks:,} picks.",
        f"Its log likelihood is {result.log_likelihood:z,.1f}, against "
        f"{result.null_log_likelihood:,.1f} for guessing. Its AIC is {result.aic:,.1f}: of several "
        "models for the same judgements, that with the least AIC is to be preferred.",
    ]
    if np.isfinite(errors := result.standard_errors.max(axis=1)).all():
        found.append(
            f"{result.labels[errors.argmax()]} is placed least surely, with a standard error of "
            f"{errors.max():.0%} of the map's radius."
        )
    return found


def method(result: MaxscalResult) -> str:
    distance = "distance" if result.error == "additive" else "log distance"
    fitted = (
        "The map was given, and only the slope was estimated."
        if result.fixed
        else f"The likelihood was maximised by L-BFGS from {counted(len(result.starts), 'start')}, "
        "and standard errors come from Fisher's information. Any regions were sized by "
        "simulating the study from the fitted map."
    )
    text = (
        f"The {result.picks:,} picks from {result.trials:,} trials were fitted with a Euclidean "
        f"map in {counted(result.dims, 'dimension')} by maximum likelihood, after Takane and "
        f"Carroll (1981), with {result.error} error. The chance that a pair is picked as the most "
        f"{result.picked} of those remaining is logistic in its {distance}, and tied picks share "
        "one denominator."
    )
    return paragraph(
        [text, fitted],
        "Takane, Y. and Carroll, J. D. (1981). Nonmetric maximum likelihood multidimensional "
        "scaling from directional rankings of similarities. Psychometrika, 46, 389-405.",
    )
