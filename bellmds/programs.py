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

MAPS = "A map of likeness"
GRADIENTS = "Samples and their species or variables"
SOURCES = "Several judges or tables"
LIKING = "Preferences"
CLUSTERS = "Clusters"
TESTS = "Explaining and testing"
TOOLS = "Tools"


class Entry(NamedTuple):
    group: str
    summary: str  # stands here so that --help imports no program
    elsewhere: str = ""  # what other packages call this job


PROGRAMS = {
    "nmds": Entry(
        MAPS,
        "Nonmetric scaling of a community table, with species scores.",
        "metamds monomds isomds mds",
    ),
    "pcoa": Entry(
        MAPS, "Principal coordinates, or classical scaling.", "cmdscale wcmdscale pco mds"
    ),
    "kyst": Entry(
        MAPS,
        "Metric and nonmetric scaling of proximities (KYST-2A).",
        "mds smacof smacofsym alscal proxscal minissa",
    ),
    "mdscal": Entry(MAPS, "The same, with the defaults of MDSCAL-5."),
    "paramap": Entry(MAPS, "Flatten a curved surface, keeping neighbours together.", "isomap"),
    "maxscal": Entry(MAPS, "A map from ranked or picked pairs, by maximum likelihood.", "triosca"),
    "simules": Entry(MAPS, "A map from analogies or bisections."),
    "ca": Entry(GRADIENTS, "Correspondence analysis.", "mca corresp"),
    "dca": Entry(GRADIENTS, "Detrended correspondence analysis.", "decorana"),
    "cca": Entry(GRADIENTS, "Canonical and partial canonical correspondence analysis.", "canoco"),
    "rda": Entry(
        GRADIENTS, "Redundancy analysis: plain, partial or distance-based.", "dbrda capscale"
    ),
    "gaussian": Entry(GRADIENTS, "Bell-shaped response curves, by maximum likelihood.", "cqo"),
    "polyfac": Entry(GRADIENTS, "Polynomial factor analysis."),
    "biplot": Entry(
        GRADIENTS,
        "Samples with their numbers and categories in one picture.",
        "pca prcomp princomp",
    ),
    "indscal": Entry(
        SOURCES, "Individual differences scaling: one map, and weights for each.", "smacofindiff"
    ),
    "sindscal": Entry(SOURCES, "The same, in its faster symmetric version."),
    "nindscal": Entry(SOURCES, "The same, using only the order of the data."),
    "idioscal": Entry(SOURCES, "Individual differences in orientation and weights."),
    "candecomp": Entry(SOURCES, "Canonical decomposition of a table of 3 to 7 ways.", "parafac cp"),
    "candelinc": Entry(SOURCES, "INDSCAL or CANDECOMP, constrained by a design."),
    "mdpref": Entry(LIKING, "Internal preference mapping, with a vector for each subject."),
    "prefmap": Entry(LIKING, "External preference mapping, into a given map.", "carto"),
    "prefmap3": Entry(LIKING, "The same, with a model chosen for each subject."),
    "unfold": Entry(
        LIKING, "Unfolding, with an ideal point for each subject.", "unfolding prefscal smacofrect"
    ),
    "monanova": Entry(LIKING, "Conjoint analysis: part-worths from ranks or ratings.", "conjoint"),
    "ccm": Entry(LIKING, "Conjoint analysis of a response in categories.", "conjoint"),
    "hiclus": Entry(CLUSTERS, "Hierarchical clustering.", "hclust linkage cluster"),
    "mapclus": Entry(CLUSTERS, "Overlapping clusters from one matrix of similarities.", "adclus"),
    "indclus": Entry(CLUSTERS, "Overlapping clusters, with weights for each source."),
    "profit": Entry(TESTS, "Fit outside properties to a map, as arrows and centroids.", "envfit"),
    "permanova": Entry(
        TESTS,
        "Test whether groups or variables explain dissimilarities.",
        "adonis adonis2 betadisper permdisp anosim",
    ),
    "mantel": Entry(TESTS, "Test the correlation of two matrices of dissimilarities."),
    "procrustes": Entry(TESTS, "Turn one map to match another, and test the match.", "protest"),
    "cancor": Entry(TESTS, "Canonical correlation of two or more sets of variables.", "cancorr"),
    "distances": Entry(TOOLS, "Distances from a table of raw data.", "vegdist dist pdist daisy"),
}


def has_part(program: str, name: str) -> bool:
    return program in PROGRAMS and (Path(__file__).parent / program / f"{name}.py").exists()


def part(program: str, name: str) -> ModuleType:
    return import_module(f"bellmds.{program}.{name}")


def deck_module(program: str) -> ModuleType:
    return part(program, "deck")


def result_class(program: str) -> Any:
    return getattr(import_module(f"bellmds.{program}"), f"{program.capitalize()}Result")


DECK_PROGRAMS = tuple(name for name in PROGRAMS if has_part(name, "deck"))
