"""The one table of programs, through which everything finds a program's parts when it needs them.

A program is the folder `bellmds/NAME`; docs/architecture.md lists its parts. One that reads decks
has a module `deck` with these functions:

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
from typing import Any, NamedTuple

BELL_LABS, ORDINATION, TESTS, TOOLS = "Bell Labs programs", "Ordination", "Tests", "Tools"


class Entry(NamedTuple):
    group: str
    summary: str  # stands here so that --help imports no program


PROGRAMS = {
    "kyst": Entry(BELL_LABS, "Metric and nonmetric scaling of proximities (KYST-2A)."),
    "mdscal": Entry(BELL_LABS, "The same, with the defaults of MDSCAL-5."),
    "indscal": Entry(BELL_LABS, "Individual differences scaling."),
    "sindscal": Entry(BELL_LABS, "Individual differences scaling, the faster symmetric version."),
    "candecomp": Entry(BELL_LABS, "Canonical decomposition of a table of 3 to 7 ways."),
    "idioscal": Entry(BELL_LABS, "Individual differences in orientation and weights."),
    "mdpref": Entry(BELL_LABS, "The vector model of preferences."),
    "prefmap": Entry(BELL_LABS, "Preferences mapped into a given space, in four phases."),
    "prefmap3": Entry(BELL_LABS, "The same, with a model chosen for each row."),
    "profit": Entry(BELL_LABS, "Fit outside properties to a map, as arrows and centroids."),
    "hiclus": Entry(BELL_LABS, "Hierarchical clustering."),
    "mapclus": Entry(BELL_LABS, "Overlapping clusters from one matrix of similarities."),
    "indclus": Entry(BELL_LABS, "Overlapping clusters, with weights for each source."),
    "monanova": Entry(BELL_LABS, "Conjoint analysis: part-worths from ranks or ratings."),
    "ccm": Entry(BELL_LABS, "Conjoint analysis of a response in categories."),
    "cancor": Entry(BELL_LABS, "Canonical correlation of two or more sets of variables."),
    "paramap": Entry(BELL_LABS, "Flatten a curved surface, keeping neighbours together."),
    "nindscal": Entry(BELL_LABS, "Nonmetric individual differences scaling."),
    "candelinc": Entry(BELL_LABS, "INDSCAL or CANDECOMP, constrained by a design."),
    "maxscal": Entry(BELL_LABS, "Scaling of ranked or picked pairs by maximum likelihood."),
    "simules": Entry(BELL_LABS, "A map from analogies or bisections."),
    "nmds": Entry(ORDINATION, "Nonmetric multidimensional scaling of a community table."),
    "rda": Entry(ORDINATION, "Redundancy analysis, plain, partial or distance-based."),
    "permanova": Entry(TESTS, "Test whether groups or variables explain dissimilarities."),
    "mantel": Entry(TESTS, "Test the correlation of two matrices of dissimilarities."),
    "ca": Entry(ORDINATION, "Correspondence analysis."),
    "dca": Entry(ORDINATION, "Detrended correspondence analysis."),
    "cca": Entry(ORDINATION, "Canonical and partial canonical correspondence analysis."),
    "gaussian": Entry(ORDINATION, "Gaussian ordination by maximum likelihood."),
    "unfold": Entry(ORDINATION, "Unfolding by majorisation."),
    "polyfac": Entry(ORDINATION, "Polynomial factor analysis."),
    "pcoa": Entry(ORDINATION, "Principal coordinates analysis."),
    "biplot": Entry(ORDINATION, "Generalised biplots of mixed variables."),
    "distances": Entry(TOOLS, "Distances from a table of raw data."),
    "procrustes": Entry(TOOLS, "Rotate one configuration to congruence with another."),
}


def has_part(program: str, name: str) -> bool:
    return program in PROGRAMS and (Path(__file__).parent / program / f"{name}.py").exists()


PROGRAMS = {
    n: e for n, e in PROGRAMS.items() if has_part(n, "command") and has_part(n, "comparing")
}


def part(program: str, name: str) -> ModuleType:
    return import_module(f"bellmds.{program}.{name}")


def deck_module(program: str) -> ModuleType:
    return part(program, "deck")


def result_class(program: str) -> Any:
    return getattr(import_module(f"bellmds.{program}"), f"{program.capitalize()}Result")


DECK_PROGRAMS = tuple(name for name in PROGRAMS if has_part(name, "deck"))
