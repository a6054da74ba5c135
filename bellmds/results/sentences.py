"""Phrases that the findings and the methods paragraphs of many programs share."""

from collections.abc import Iterable, Sequence
from typing import Any

from bellmds.core.errors import counted

HEISER_1986 = (
    "Heiser, W. J. (1986). Shifted single-peakedness, unfolding, correspondence analysis and "
    "horseshoes. NATO Advanced Research Workshop on Numerical Ecology, Roscoff."
)
ONLY_DISTANCES = (
    "A small p-value thus shows only that the values behave like distances, and not that there are "
    "groups or gradients: those of a table of noise do so too. To test a table, give it with "
    "--metric."
)
_LEVEL = 0.05
_MOST_NAMED = 5
_METRICS = {
    "bray": "Bray-Curtis",
    "braycurtis": "Bray-Curtis",
    "chisq": "chi-square",
    "chisquare": "chi-square",
    "cityblock": "city-block",
    "jensenshannon": "Jensen-Shannon",
    "rogerstanimoto": "Rogers-Tanimoto",
    "ruzicka": "Ružička",
    "russellrao": "Russell-Rao",
    "seuclidean": "standardised Euclidean",
    "sokalsneath": "Sokal-Sneath",
    "sorensen": "Sørensen",
    "sqeuclidean": "squared Euclidean",
    "unifrac": "unweighted UniFrac",
    "weighted-unifrac": "weighted UniFrac",
    "normalised-unifrac": "normalised weighted UniFrac",
    "haversine": "great-circle",
    "robust-aitchison": "robust Aitchison",
    "correlation": "correlation",
    "cosine": "cosine",
}


def listed(items: Iterable[str], most: int = _MOST_NAMED) -> str:
    """`a, b and c`, or `a, b and 7 more`."""
    names = list(items)
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def metric_name(metric: str) -> str:
    return _METRICS.get(metric.lower(), metric[:1].upper() + metric[1:])


def option(result: Any, name: str) -> Any:
    """The option as the result recorded it, or None."""
    return (result._provenance or {}).get("options", {}).get(name)


def transforms(result: Any) -> list[str]:
    given = getattr(result, "transform", None) or option(result, "transform") or ()
    return given.split(",") if isinstance(given, str) else list(map(str, given))


def metric_of(result: Any) -> str:
    metric = getattr(result, "metric", None) or option(result, "metric")
    return metric_name(metric) if isinstance(metric, str) else ""


def proximities(result: Any, kind: str | None) -> str:
    """`Bray-Curtis dissimilarities of the data transformed by sqrt`, or else their `kind`."""
    if not (metric := metric_of(result)):
        return "proximities" if kind in (None, "mixed", "either") else str(kind)
    steps = " and then ".join(transforms(result))
    if option(result, "step_across") or getattr(result, "stepped_across", 0):
        metric = f"step-across {metric}"
    return f"{metric} dissimilarities" + (f" (after transforming by {steps})" if steps else "")


def p_phrase(p_value: float) -> str:
    return f"p = {p_value:.3f}" if p_value >= 0.001 else "p < 0.001"


def permutation_finding(result: Any) -> list[str]:
    """For a result with `p_value`, `permutations` and `null_hypothesis`."""
    if result.p_value is None:
        return []
    count = counted(result.permutations, "permutation")
    found = f"A test with {count} gives {p_phrase(result.p_value)}"
    if not result.null_hypothesis:
        return [f"{found}."]
    found += f", where the null hypothesis is that {result.null_hypothesis}."
    return [found, ONLY_DISTANCES] if "among the pairs" in result.null_hypothesis else [found]


def search_finding(result: Any) -> list[str]:
    """Whether the best solution was met again, for a result with `starts` and `repeats`."""
    tried = len(result.starts)
    if tried < 2:
        return []
    if result.repeats:
        times = counted(result.repeats, "time")
        return [f"The best solution was repeated {times} in {tried} starts."]
    return [f"Only one of {tried} starts reached this solution, so a better one may exist."]


def search_method(result: Any) -> str:
    tried = len(result.starts)
    return f"The best solution from {tried} starts was kept." if tried > 1 else ""


def paragraph(sentences: Iterable[str], *references: str) -> str:
    """The references follow after a blank line, one to a line."""
    return "\n\n".join(filter(None, [" ".join(filter(None, sentences)), "\n".join(references)]))


def percent(share: float) -> str:
    """Never 100% for less than all, nor 0% for more than none."""
    text = f"{share:.0%}"
    return {"100%": "over 99%", "0%": "under 1%"}.get(text, text) if 0 < share < 1 else text


def from_end_to_end(labels: Sequence[str], scores: Any, names: Sequence[str], pulls: Any) -> str:
    """`from sweet (the side of A) to sour (the side of B)`, by the `names` that pull most."""
    ends = []
    for sign in (-1, 1):
        own = listed(names[k] for k in (-sign * pulls).argsort()[:3] if sign * pulls[k] > 0)
        label = labels[(sign * scores).argmax()]
        side = f"the side of {label}" if len(names) else label
        ends.append(f"{own} ({side})" if own else side)
    return "from {} to {}".format(*ends)
