"""The one table of programs, through which everything finds a program's parts when it needs them.

A program is a file or a folder in `methods`, as docs/architecture.md describes. One that reads
decks has a module `deck` with these functions:

    read(cards: Deck) -> job                        reads every card, and fits nothing
    run(job, listing, *, <flags>) -> list[Result]   its keywords are the flags that a deck takes
    write(job) -> list[str]                         cards that read back as the job
    punch(job, results) -> list[str]                optional; by default, the configurations

A job has `dims`, and `program` if the cards can ask for another. The module sets `BORROWED` if its
cards are another program's, so that only a suffix or a command can pick it.
"""

from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

_METHODS = Path(__file__).parents[1] / "methods"

# By their packages in `methods`. The summaries stand here so that --help imports no program.
FAMILIES = {
    "proximity": {
        "nmds": "Nonmetric scaling of a community table, with species scores.",
        "pcoa": "Principal coordinates, or classical scaling.",
        "kyst": "Metric and nonmetric scaling of proximities (KYST-2A).",
        "mdscal": "The same, with the defaults of MDSCAL-5.",
        "paramap": "Flatten a curved surface, keeping neighbours together.",
        "maxscal": "A map from ranked or picked pairs, by maximum likelihood.",
        "simules": "A map from analogies or bisections.",
        "distances": "Distances from a table of raw data.",
    },
    "community": {
        "ca": "Correspondence analysis.",
        "dca": "Detrended correspondence analysis.",
        "cca": "Canonical and partial canonical correspondence analysis.",
        "rda": "Redundancy analysis: plain, partial or distance-based.",
        "varpart": "How much each set of variables explains.",
        "prc": "Principal response curves, for an experiment over time.",
        "gaussian": "Bell-shaped response curves, by maximum likelihood.",
        "polyfac": "Polynomial factor analysis.",
        "pca": "Principal components: a map of products and their attributes.",
        "biplot": "Samples with their numbers and categories in one picture.",
    },
    "three_way": {
        "indscal": "Individual differences scaling: one map, and weights for each.",
        "sindscal": "The same, in its faster symmetric version.",
        "nindscal": "The same, using only the order of the data.",
        "idioscal": "Individual differences in orientation and weights.",
        "candecomp": "Canonical decomposition of a table of 3 to 7 ways.",
        "candelinc": "INDSCAL or CANDECOMP, constrained by a design.",
    },
    "preference": {
        "panel": "Tests of products on a panel's ratings or ticks.",
        "mdpref": "Internal preference mapping, with a vector for each subject.",
        "prefmap": "External preference mapping, into a given map.",
        "prefmap3": "The same, with a model chosen for each subject.",
        "unfold": "Unfolding, with an ideal point for each subject.",
        "monanova": "Conjoint analysis: part-worths from ranks or ratings.",
        "ccm": "Conjoint analysis of a response in categories.",
    },
    "clusters": {
        "hiclus": "Hierarchical clustering.",
        "mapclus": "Overlapping clusters from one matrix of similarities.",
        "indclus": "Overlapping clusters, with weights for each source.",
    },
    "testing": {
        "profit": "Fit outside properties to a map, as arrows and centroids.",
        "permanova": "Test whether groups or variables explain dissimilarities.",
        "indicators": "Find the taxa or words that mark each group.",
        "diversity": "Richness and diversity, compared between groups.",
        "mantel": "Test the correlation of two matrices of dissimilarities.",
        "procrustes": "Turn one map to match another, and test the match.",
        "cancor": "Canonical correlation of two or more sets of variables.",
    },
}
PROGRAMS = {name: family for family, names in FAMILIES.items() for name in names}


def _is_folder(program: str) -> bool:
    return (_METHODS / PROGRAMS[program] / program / "__init__.py").exists()


def has_part(program: str, name: str) -> bool:
    """A program of one file holds its model, its result and its charts there."""
    if program in PROGRAMS and _is_folder(program):
        return (_METHODS / PROGRAMS[program] / program / f"{name}.py").exists()
    return program in PROGRAMS and name in ("model", "result", "charts")


def part(program: str, name: str) -> ModuleType:
    module = f"bellmds.methods.{PROGRAMS[program]}.{program}"
    return import_module(f"{module}.{name}" if _is_folder(program) else module)


def deck_module(program: str) -> ModuleType:
    return part(program, "deck")


def result_class(program: str) -> Any:
    return getattr(import_module(f"bellmds.{program}"), f"{program.capitalize()}Result")


DECK_PROGRAMS = tuple(name for name in PROGRAMS if has_part(name, "deck"))
