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
from typing import Any, NamedTuple

_METHODS = Path(__file__).parents[1] / "methods"

MAPS = "A map of likeness"
GRADIENTS = "Samples and their species or variables"
SOURCES = "Several judges or tables"
LIKING = "Preferences"
CLUSTERS = "Clusters"
TESTS = "Explaining and testing"
TOOLS = "Tools"


class Entry(NamedTuple):
    family: str  # its package in `methods`
    group: str  # its heading in --help
    summary: str  # stands here so that --help imports no program
    elsewhere: str = ""  # what other packages call this job


PROGRAMS = {
    "nmds": Entry(
        "proximity",
        MAPS,
        "Nonmetric scaling of a community table, with species scores.",
        "metamds monomds isomds mds",
    ),
    "pcoa": Entry(
        "proximity",
        MAPS,
        "Principal coordinates, or classical scaling.",
        "cmdscale wcmdscale pco mds",
    ),
    "kyst": Entry(
        "proximity",
        MAPS,
        "Metric and nonmetric scaling of proximities (KYST-2A).",
        "mds smacof smacofsym alscal proxscal minissa",
    ),
    "mdscal": Entry("proximity", MAPS, "The same, with the defaults of MDSCAL-5."),
    "paramap": Entry(
        "proximity", MAPS, "Flatten a curved surface, keeping neighbours together.", "isomap"
    ),
    "maxscal": Entry(
        "proximity", MAPS, "A map from ranked or picked pairs, by maximum likelihood.", "triosca"
    ),
    "simules": Entry("proximity", MAPS, "A map from analogies or bisections."),
    "ca": Entry("community", GRADIENTS, "Correspondence analysis.", "mca corresp"),
    "dca": Entry("community", GRADIENTS, "Detrended correspondence analysis.", "decorana"),
    "cca": Entry(
        "community", GRADIENTS, "Canonical and partial canonical correspondence analysis.", "canoco"
    ),
    "rda": Entry(
        "community",
        GRADIENTS,
        "Redundancy analysis: plain, partial or distance-based.",
        "dbrda capscale",
    ),
    "varpart": Entry("community", GRADIENTS, "How much each set of variables explains."),
    "prc": Entry("community", GRADIENTS, "Principal response curves, for an experiment over time."),
    "gaussian": Entry(
        "community", GRADIENTS, "Bell-shaped response curves, by maximum likelihood.", "cqo"
    ),
    "polyfac": Entry("community", GRADIENTS, "Polynomial factor analysis."),
    "pca": Entry(
        "community",
        GRADIENTS,
        "Principal components: a map of products and their attributes.",
        "prcomp princomp mfa panellipse",
    ),
    "biplot": Entry(
        "community",
        GRADIENTS,
        "Samples with their numbers and categories in one picture.",
    ),
    "indscal": Entry(
        "three_way",
        SOURCES,
        "Individual differences scaling: one map, and weights for each.",
        "smacofindiff",
    ),
    "sindscal": Entry("three_way", SOURCES, "The same, in its faster symmetric version."),
    "nindscal": Entry("three_way", SOURCES, "The same, using only the order of the data."),
    "idioscal": Entry("three_way", SOURCES, "Individual differences in orientation and weights."),
    "candecomp": Entry(
        "three_way", SOURCES, "Canonical decomposition of a table of 3 to 7 ways.", "parafac cp"
    ),
    "candelinc": Entry("three_way", SOURCES, "INDSCAL or CANDECOMP, constrained by a design."),
    "panel": Entry(
        "preference", LIKING, "Tests of products on a panel's ratings or ticks.", "decat cata"
    ),
    "mdpref": Entry(
        "preference", LIKING, "Internal preference mapping, with a vector for each subject."
    ),
    "prefmap": Entry(
        "preference", LIKING, "External preference mapping, into a given map.", "carto"
    ),
    "prefmap3": Entry("preference", LIKING, "The same, with a model chosen for each subject."),
    "unfold": Entry(
        "preference",
        LIKING,
        "Unfolding, with an ideal point for each subject.",
        "unfolding prefscal smacofrect",
    ),
    "monanova": Entry(
        "preference", LIKING, "Conjoint analysis: part-worths from ranks or ratings.", "conjoint"
    ),
    "ccm": Entry(
        "preference", LIKING, "Conjoint analysis of a response in categories.", "conjoint"
    ),
    "hiclus": Entry("clusters", CLUSTERS, "Hierarchical clustering.", "hclust linkage cluster"),
    "mapclus": Entry(
        "clusters", CLUSTERS, "Overlapping clusters from one matrix of similarities.", "adclus"
    ),
    "indclus": Entry("clusters", CLUSTERS, "Overlapping clusters, with weights for each source."),
    "profit": Entry(
        "testing", TESTS, "Fit outside properties to a map, as arrows and centroids.", "envfit"
    ),
    "permanova": Entry(
        "testing",
        TESTS,
        "Test whether groups or variables explain dissimilarities.",
        "adonis adonis2 betadisper permdisp anosim",
    ),
    "indicators": Entry(
        "testing", TESTS, "Find the taxa or words that mark each group.", "indval simper multipatt"
    ),
    "diversity": Entry(
        "testing", TESTS, "Richness and diversity, compared between groups.", "specnumber shannon"
    ),
    "mantel": Entry("testing", TESTS, "Test the correlation of two matrices of dissimilarities."),
    "procrustes": Entry(
        "testing", TESTS, "Turn one map to match another, and test the match.", "protest"
    ),
    "cancor": Entry(
        "testing", TESTS, "Canonical correlation of two or more sets of variables.", "cancorr"
    ),
    "distances": Entry(
        "proximity", TOOLS, "Distances from a table of raw data.", "vegdist dist pdist daisy"
    ),
}


def _is_folder(program: str) -> bool:
    return (_METHODS / PROGRAMS[program].family / program / "__init__.py").exists()


def has_part(program: str, name: str) -> bool:
    """A program of one file holds its model, its result and its charts there."""
    if program in PROGRAMS and _is_folder(program):
        return (_METHODS / PROGRAMS[program].family / program / f"{name}.py").exists()
    return program in PROGRAMS and name in ("model", "result", "charts")


def part(program: str, name: str) -> ModuleType:
    module = f"bellmds.methods.{PROGRAMS[program].family}.{program}"
    return import_module(f"{module}.{name}" if _is_folder(program) else module)


def deck_module(program: str) -> ModuleType:
    return part(program, "deck")


def result_class(program: str) -> Any:
    return getattr(import_module(f"bellmds.{program}"), f"{program.capitalize()}Result")


DECK_PROGRAMS = tuple(name for name in PROGRAMS if has_part(name, "deck"))
