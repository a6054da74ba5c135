"""The cards that the three-way decks share: matrices, labels, the start and extra options."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.cards import punching
from bellmds.cards.deck import Deck
from bellmds.cards.parameters import Parameter, Parameters
from bellmds.cards.punching import PunchedMatrix
from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.methods.three_way.common.job import Job, Settings
from bellmds.methods.three_way.common.sources import checked_triangle
from bellmds.numerics.three_way.triangles import unpacked
from bellmds.tables.table import Table, numbered

_KINDS = ("similarities", "dissimilarities", "distances", "correlations", "covariances")
KIND_OF_IRDATA = ("", *_KINDS, *_KINDS[:2])  # 6 and 7 are full matrices
OPTIONS = "OPTIONS"


def switch(name: str, meaning: str, default: int = 0) -> Parameter:
    return Parameter(name, meaning, default, codes=(0, 1))


MAXDIM = Parameter("MAXDIM", "the most dimensions", least=1, most=checks.MOST_DIMS)
MINDIM = Parameter("MINDIM", "the fewest dimensions", least=1, most=checks.MOST_DIMS)
NMAT = Parameter("NMAT", "the number of sources", least=1)
NSTIM = Parameter("NSTIM", "the number of stimuli", least=2)
IRDATA = Parameter("IRDATA", "the kind and form of the data", least=1, most=7)
IPLOT = Parameter(
    "IPLOT",
    "-1 no plots; 0 plots; labels follow for 1 stimuli, 2 sources, 3 both",
    0,
    least=-1,
    most=3,
)
CRIT = Parameter(
    "CRIT",
    "the least gain in VAF that continues the iteration",
    0.001,
    most=1,
    width=8,
    real=True,
    zero_is_default=True,
)
IRN = Parameter("IRN", "the seed of a random start; 0 if a start follows", 1)
SEARCH = (
    Parameter("NSTART", "how many starts; 0 until the best repeats", 1, most=checks.MOST_REPEATS),
    switch("IRAT", "1 takes the rational start in place of the first random one"),
    Parameter("ISEED", "the seed, in place of IRN", 0),
    switch("NONNEG", "1 allows no negative weight"),
    switch("IRELAX", "1 over-relaxes the updates"),
    Parameter("NBOOT", "bootstrap samples", 0, most=checks.MOST_REPEATS),
)


def dimensionalities(read: Parameters) -> tuple[int, ...]:
    if read["MINDIM"] > read["MAXDIM"]:
        raise read.error("MINDIM", f"MINDIM must be at most MAXDIM, which is {read['MAXDIM']}")
    return tuple(range(read["MAXDIM"], read["MINDIM"] - 1, -1))


def read_matrices(
    deck: Deck, claim: Parameters, sources: int, points: int, irdata: int, as_vector: bool = False
) -> dict[str, Table]:
    """A format card, then each source's matrix. A diagonal that is not punched is NaN."""
    # Only one matrix is claimed at a time, so that a deck that runs short names the source.
    deck.require(claim.card, cards=1, values=points * (points - 1) // 2)
    layout = deck.format("the data")
    half = np.tri(points, k=0 if irdata == 5 else -1, dtype=bool)
    labels, lengths, tables = numbered(points), half.sum(axis=1).tolist(), {}
    for source in range(1, sources + 1):
        what, values = f"the matrix of source {source}", np.full((points, points), np.nan)
        if irdata >= 6:
            values = deck.matrix(layout, points, points, what)
        elif as_vector:
            values[half] = values.T[half] = deck.numbers(layout, int(half.sum()), what)
        else:
            rows = [deck.numbers(layout, n, f"row {j} of {what}") for j, n in enumerate(lengths, 1)]
            values[half] = values.T[half] = np.concatenate(rows)
        tables[str(source)] = Table(values, labels, labels, f"source {source}", False, False)
    return tables


def relabelled(
    tables: Mapping[str, Table], sources: Sequence[str] | None, labels: tuple[str, ...] | None
) -> dict[str, Table]:
    named = {}
    for name, table in zip(sources or tables, tables.values(), strict=True):
        if labels:
            table = Table(table.values, labels, labels)
        named[name] = replace(table, name=f"source {name}")
    return named


def read_labelled_matrices(deck: Deck, read: Parameters) -> dict[str, Table]:
    """The matrices, and then the labels that IPLOT announces."""
    tables = read_matrices(deck, read, read["NMAT"], read["NSTIM"], read["IRDATA"])
    labels = deck.labels(read["NSTIM"], "stimuli") if read["IPLOT"] in (1, 3) else None
    sources = deck.labels(read["NMAT"], "sources") if read["IPLOT"] in (2, 3) else None
    labels = deck.row_names.labels("the data", read["NSTIM"]) or labels
    return relabelled(tables, sources, labels)


def with_search(settings: Settings, read: Parameters) -> Settings:
    """`settings` with the options of SEARCH."""
    if read["IRAT"] and settings.origin == "given":
        raise read.error("IRAT", "IRAT 1 asks for the rational start, but IRN 0 gives another")
    if read["NBOOT"] == 1:
        raise read.error("NBOOT", "NBOOT must be 0, or at least 2")
    return replace(
        settings,
        start=None if read["IRAT"] else settings.start,
        starts=read["NSTART"] or None,
        seed=read["ISEED"],
        nonnegative=bool(read["NONNEG"]),
        relaxation=bool(read["IRELAX"]),
        bootstrap=read["NBOOT"],
    )


def values_of(job: Job) -> dict[str, Any]:
    """What the parameters of any three-way deck must be, to run `job`."""
    if job.place is not None:
        raise InputError("--write-deck: a deck cannot place new points")
    settings, report, is_fixed = job.settings, job.report, job.settings.configuration is not None
    return {
        "MAXDIM": job.dims[0],
        "MINDIM": job.dims[-1],
        "NSTIM": len(job.labels),
        "IRDATA": KIND_OF_IRDATA.index(job.kind),
        "MAXIT": settings.iterations,
        "ITMAX": 0 if is_fixed else settings.iterations,
        "CRIT": settings.tolerance or 1e-300,  # 0 would mean the default
        "IRN": 0 if job.given else settings.seed or 1,
        "ISET": settings.equate,
        "IOY": settings.successive,
        "ISAM": is_fixed,
        "IDR": report.correlations,
        "IPUNSP": report.punch_products,
        "IP": report.punch_solution,
        "IPUNCH": report.punch_solution,
        "IA": report.data,
        "IS": report.intermediate or report.private_spaces,
        "NSTART": settings.starts or 0,
        "IRAT": settings.origin == "rational" and not is_fixed,
        "ISEED": settings.seed,
        "NONNEG": settings.nonnegative,
        "IRELAX": settings.relaxation,
        "NBOOT": settings.bootstrap,
    }


def needs_options(values: Mapping[str, Any], extra: Sequence[Parameter]) -> bool:
    """Whether the historical cards alone would run something else."""
    historical = {one.name: one.default for one in extra} | {"ISEED": values["IRN"]}
    return any(values.get(name, value) != value for name, value in historical.items())


def number_cards(matrices: Iterable[Iterable[Array]]) -> list[str]:
    rows = [card for matrix in matrices for row in matrix for card in punching.free_cards(row)]
    return [punching.FREE_FORMAT, *rows] if rows else []


def matrix_cards(job: Job) -> list[str]:
    """The half matrices that `read_matrices` reads."""
    halves = []
    for table in job.data.values():
        if np.isnan(triangle := checked_triangle(table, job.kind)).any():
            raise InputError(f"--write-deck: {table.name} has missing pairs, and a deck has none")
        diagonal = job.kind == "covariances"
        halves.append([row[: j + diagonal] for j, row in enumerate(unpacked(triangle))])
    return number_cards(halves)


def labelled_matrix_cards(job: Job) -> tuple[dict[str, Any], list[str]]:
    """The parameters too. Labels need plots, so they bring them."""
    values, cards, code = values_of(job), matrix_cards(job), 0
    for bit, labels in ((1, job.labels), (2, tuple(job.data))):
        if labels != numbered(len(labels)):
            code, cards = code + bit, cards + punching.label_cards(labels)
    return values | {"NMAT": len(job.data), "IPLOT": code or (0 if job.report.plots else -1)}, cards


def solution_cards(result: Any, **between: Array) -> list[str]:
    """The configuration, any other coordinates under their keywords, and the weights."""
    title = f"{result.program} solution in {result.dims} dimensions"
    spaces = {punching.CONFIGURATION: result.coordinates, **between}
    matrices = [PunchedMatrix(word, title, space, result.labels) for word, space in spaces.items()]
    matrices.append(PunchedMatrix("WEIGHTS", title, result.weights, result.sources))
    return [card for matrix in matrices for card in punching.punch_matrix(matrix)]
