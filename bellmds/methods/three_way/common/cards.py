"""The cards that the three-way decks share: matrices, labels, the start and extra options."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.cards.deck import Deck
from bellmds.cards.formats import Format
from bellmds.cards.parameters import Parameter, Parameters
from bellmds.cards.punching import (
    CONFIGURATION,
    FREE_FORMAT,
    PunchedMatrix,
    free_cards,
    label_cards,
    punch_matrix,
)
from bellmds.core import checks
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.methods.three_way.common.job import Job, Settings, given_coordinates
from bellmds.methods.three_way.common.result import ThreeWayResult
from bellmds.methods.three_way.common.sources import checked_triangle
from bellmds.numerics.three_way.triangles import unpacked
from bellmds.tables.table import Table, numbered

KIND_OF_IRDATA = {
    1: "similarities",
    2: "dissimilarities",
    3: "distances",
    4: "correlations",
    5: "covariances",
    6: "similarities",
    7: "dissimilarities",
}
IRDATA_OF_KIND = {kind: code for code, kind in KIND_OF_IRDATA.items() if code <= 5}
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
    labels, tables = numbered(points), {}
    for source in range(1, sources + 1):
        name = f"source {source}"
        if irdata >= 6:
            values = deck.matrix(layout, points, points, f"the matrix of {name}")
        else:
            values = _read_half(deck, layout, points, irdata == 5, as_vector, name)
        tables[str(source)] = Table(values, labels, labels, name, False, False)
    return tables


def _read_half(
    deck: Deck, layout: Format, points: int, diagonal: bool, as_vector: bool, name: str
) -> Array:
    half = np.tri(points, k=0 if diagonal else -1, dtype=bool)
    what = f"the matrix of {name}"
    if as_vector:
        punched = deck.numbers(layout, int(half.sum()), what)
    else:
        rows = [deck.numbers(layout, j + diagonal, f"row {j + 1} of {what}") for j in range(points)]
        punched = np.concatenate(rows)
    values = np.full((points, points), np.nan)
    values[half] = values.T[half] = punched
    return values


def matrix_cards(tables: Mapping[str, Table], kind: str) -> list[str]:
    """The cards that `read_matrices` reads under IRDATA_OF_KIND."""
    cards = [FREE_FORMAT]
    for table in tables.values():
        if np.isnan(triangle := checked_triangle(table, kind)).any():
            raise InputError(f"--write-deck: {table.name} has missing pairs, and a deck has none")
        for j, row in enumerate(unpacked(triangle)):
            cards += free_cards(row[: j + (kind == "covariances")])
    return cards


def relabelled(
    tables: Mapping[str, Table], sources: Sequence[str] | None, labels: tuple[str, ...] | None
) -> dict[str, Table]:
    named = {}
    for name, table in zip(sources or tables, tables.values(), strict=True):
        if labels:
            table = Table(table.values, labels, labels)
        named[name] = replace(table, name=f"source {name}")
    return named


def read_plot_labels(deck: Deck, read: Parameters, tables: Mapping[str, Table]) -> dict[str, Table]:
    """The labels that IPLOT announces."""
    labels = deck.labels(read["NSTIM"], "stimuli") if read["IPLOT"] in (1, 3) else None
    sources = deck.labels(read["NMAT"], "sources") if read["IPLOT"] in (2, 3) else None
    labels = deck.row_names.labels("the data", read["NSTIM"]) or labels
    return relabelled(tables, sources, labels)


def plot_label_cards(tables: Mapping[str, Table], plots: bool) -> tuple[int, list[str]]:
    """IPLOT and the labels that it announces. Labels need plots, so they bring them."""
    code = 0
    cards: list[str] = []
    for bit, labels in ((1, stimulus_labels(tables)), (2, tuple(tables))):
        if labels != numbered(len(labels)):
            code, cards = code + bit, cards + label_cards(labels)
    return code or (0 if plots else -1), cards


def stimulus_labels(tables: Mapping[str, Table]) -> tuple[str, ...]:
    return next(iter(tables.values())).rows


def given_matrix(tables: Mapping[str, Table], settings: Settings, dims: int) -> list[Array]:
    """The job's fixed configuration or given start, if it has one, in the order of the stimuli."""
    if settings.configuration is None and settings.origin != "given":
        return []
    name = "start" if settings.configuration is None else "configuration"
    first = next(iter(tables.values()))
    return [given_coordinates(getattr(settings, name), name, first.rows, first.rows_labelled, dims)]


def refuse_placing(job: Job[Any]) -> None:
    if job.place is not None:
        raise InputError("--write-deck: a deck cannot place new points")


def start_cards(matrices: Sequence[Array]) -> list[str]:
    rows = [card for matrix in matrices for row in matrix for card in free_cards(row)]
    return [FREE_FORMAT, *rows] if rows else []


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


def search_values(settings: Settings) -> dict[str, Any]:
    return {
        "NSTART": settings.starts or 0,
        "IRAT": settings.origin == "rational" and settings.configuration is None,
        "ISEED": settings.seed,
        "NONNEG": settings.nonnegative,
        "IRELAX": settings.relaxation,
        "NBOOT": settings.bootstrap,
    }


def needs_options(settings: Settings, irn: int, relaxation: bool) -> bool:
    """Whether the historical cards alone, with this IRN, would run something else."""
    historical = {"NSTART": 1, "ISEED": irn, "IRELAX": relaxation}
    return any(value != historical.get(name, 0) for name, value in search_values(settings).items())


def solution_cards(result: ThreeWayResult) -> list[str]:
    title = f"{result.program} solution in {result.dims} dimensions"
    return [
        *punch_matrix(PunchedMatrix(CONFIGURATION, title, result.coordinates, result.labels)),
        *punch_matrix(PunchedMatrix("WEIGHTS", title, result.weights, result.sources)),
    ]
