"""The deck of INDSCAL, which with IRDATA 0 is that of CANDECOMP."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.cards.closing import closing_cards, next_keyword, read_closing
from bellmds.cards.deck import Deck
from bellmds.cards.parameters import Parameter, Parameters, parameter_cards, read_parameters
from bellmds.cards.punching import LABELS, PunchedMatrix, punch_matrix
from bellmds.core import checks, programs
from bellmds.core.arrays import Array
from bellmds.core.errors import InputError
from bellmds.methods.three_way.common import cards
from bellmds.methods.three_way.common.cards import OPTIONS, switch
from bellmds.methods.three_way.common.job import Job, Report, Settings
from bellmds.methods.three_way.common.problems import make_scalar_products
from bellmds.methods.three_way.common.result import ThreeWayResult
from bellmds.methods.three_way.common.sources import read_sources
from bellmds.numerics.three_way.triangles import unpacked
from bellmds.show.printer.listing import Listing
from bellmds.tables.table import numbered
from bellmds.tables.ways import FEWEST_WAYS, MOST_WAYS, as_cells, way_names

PARAMETERS = (
    (
        Parameter("N", "the number of ways", least=FEWEST_WAYS, most=MOST_WAYS),
        cards.MAXDIM,
        cards.MINDIM,
        replace(cards.IRDATA, least=0),
        Parameter(
            "MAXIT", "the most iterations", 50, most=checks.MOST_ITERATIONS, zero_is_default=True
        ),
        switch("ISET", "1 sets matrices 2 and 3 equal at the end"),
        switch("IOY", "1 fits one dimension at a time"),
        switch("IDR", "1 prints each source's correlation"),
        switch("ISAM", "1 holds the given stimulus matrix fixed"),
        switch("IPUNSP", "1 punches the scalar products"),
        replace(cards.IRN, width=8),
        cards.CRIT,
        switch("IVEC", "1 reads a half matrix as one vector"),
        switch("IP", "1 punches the solution"),
        switch("IA", "1 prints the data"),
        switch("IS", "1 prints intermediate matrices and private spaces"),
    ),
)
EXTRA_PARAMETERS = (
    (
        *cards.SEARCH,
        switch("IMISS", "1 takes cells equal to XMISS as missing (IRDATA 0)"),
        Parameter("XMISS", "the code of a missing cell", 0, least=-1e14, width=8, real=True),
    ),
)
_CLOSING = {OPTIONS: EXTRA_PARAMETERS}
# The keywords of the names of the ways, and of the labels of each way's levels.
_WAYS = "WAYS"
_LEVELS = ("SOURCES", LABELS, *(f"WAY{way}" for way in range(3, MOST_WAYS + 1)))


def read(deck: Deck) -> Job:
    given = read_parameters(deck, PARAMETERS)
    _check_together(given)
    dims, irdata = cards.dimensionalities(given), given["IRDATA"]
    claim = read_parameters(deck, _size_layout(given["N"]), adjustable=False)
    sizes = tuple(claim.values.values())
    if (irdata or given["ISET"]) and sizes[1] != sizes[2]:
        raise claim.error(
            "SIZE3", f"ways 2 and 3 are both the stimuli, so SIZE3 must be {sizes[1]}"
        )
    data: Any
    if irdata:
        data = cards.read_matrices(deck, claim, sizes[0], sizes[1], irdata, bool(given["IVEC"]))
    else:
        data = _read_cells(deck, claim, sizes)
    settings = _settings(given, [] if given["IRN"] else _read_start(deck, given, sizes))
    counts = dict(zip(_LEVELS, sizes[:2] if irdata else sizes, strict=False))
    closing = read_closing(deck, counts if irdata else counts | {_WAYS: len(sizes)}, _CLOSING)
    if extra := closing.parameters.get(OPTIONS):
        if extra[idle := "IMISS" if irdata else "NBOOT"]:
            raise extra.error(idle, f"{idle} does not apply with IRDATA {irdata}")
        if extra["IMISS"]:
            data[data == extra["XMISS"]] = np.nan
        settings = cards.with_search(settings, extra)
    levels = [closing.names.get(keyword) for keyword in counts]
    if irdata:
        data = cards.relabelled(data, *levels)
    else:
        data = as_cells(data, "the deck", closing.names.get(_WAYS), levels)
    echo = given.values | claim.values | closing.values
    report = Report(
        data=bool(given["IA"]),
        intermediate=bool(given["IS"]),
        private_spaces=bool(given["IS"]),
        correlations=bool(given["IDR"]),
        punch_solution=bool(given["IP"]),
        punch_products=bool(given["IPUNSP"]),
    )
    program = "indscal" if irdata else "candecomp"
    return Job(program, data, cards.KIND_OF_IRDATA[irdata], dims, settings, report, parameters=echo)


def _check_together(given: Parameters) -> None:
    irdata = given["IRDATA"]
    faults = {
        "N": irdata and given["N"] != 3 and f"N must be 3 with IRDATA {irdata}",
        "IVEC": irdata in (0, 6, 7) and f"IVEC 1 is for half matrices, not IRDATA {irdata}",
        "IPUNSP": not irdata and "IRDATA 0 makes no scalar products for IPUNSP 1 to punch",
        "ISAM": given["IRN"] and "ISAM 1 holds a given matrix fixed, so IRN must be 0",
        "IOY": irdata and given["ISAM"] and "IOY 1 does not apply when ISAM 1 fits only weights",
    }
    for name, fault in faults.items():
        if fault and given[name]:
            raise given.error(name, fault)


def _size_layout(ways: int) -> list[list[Parameter]]:
    return [
        [Parameter(f"SIZE{way}", f"the levels of way {way}", least=1) for way in numbered(ways)]
    ]


def _read_cells(deck: Deck, claim: Parameters, sizes: tuple[int, ...]) -> Array:
    rows = math.prod(sizes[1:-1])
    deck.require(claim.card, cards=rows, values=rows * sizes[-1])
    layout = deck.format("the data")
    sources = [
        deck.matrix(layout, rows, sizes[-1], f"the data of source {source}")
        for source in range(1, sizes[0] + 1)
    ]
    return np.reshape(sources, sizes)


def _read_start(deck: Deck, given: Parameters, sizes: tuple[int, ...]) -> list[Array]:
    """Matrix 2, and for CANDECOMP the later ones if they follow."""
    layout, dims = deck.format("the start, since IRN is 0"), given["MAXDIM"]
    start = [deck.matrix(layout, sizes[1], dims, "the start")]
    ended = not deck.remaining or next_keyword(deck) in (*_LEVELS, _WAYS, OPTIONS)
    if not given["IRDATA"] and not ended:
        for way, levels in enumerate(sizes[2:], 3):
            start.append(deck.matrix(layout, levels, dims, f"the start of way {way}"))
    return start


def _settings(given: Parameters, matrices: list[Array]) -> Settings:
    start: Any = "random" if given["IRN"] else matrices
    if len(matrices) == 1:
        start = None if given["ISAM"] else matrices[0]
    return Settings(
        start=start,
        configuration=matrices[0] if given["ISAM"] else None,
        starts=1,
        seed=given["IRN"],
        iterations=given["MAXIT"],
        tolerance=given["CRIT"],
        relaxation=False,
        successive=bool(given["IOY"]),
        equate=bool(given["ISET"]),
    )


def run(
    job: Job,
    listing: Listing,
    *,
    starts: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    nonnegative: bool | None = None,
    bootstrap: int | None = None,
) -> Any:
    if not job.kind and bootstrap:
        raise InputError("--bootstrap does not apply to a CANDECOMP job (IRDATA 0)")
    listing.program = job.program
    job = job.with_flags(locals())
    return programs.part(job.program, "listing").run_job(job, listing)


def write(job: Job) -> list[str]:
    values = cards.values_of(job)
    if job.kind:
        sizes = (len(job.data), len(job.labels), len(job.labels))
        names = dict(zip(_LEVELS, (tuple(job.data), job.labels), strict=False))
        data = cards.matrix_cards(job)
    else:
        if values["ISAM"] and job.settings.origin == "random":
            raise InputError("--write-deck: no deck has a random start around a fixed matrix")
        cells, sizes, code = job.data.values, job.data.values.shape, -9999.0
        names = {} if job.data.ways == way_names(len(sizes)) else {_WAYS: job.data.ways}
        names |= zip(_LEVELS, job.data.levels, strict=False)
        while code in cells:
            code -= 1
        values |= {"IMISS": 1, "XMISS": code} if np.isnan(cells).any() else {}
        data = cards.number_cards([np.nan_to_num(cells, nan=code).reshape(-1, sizes[-1])])
    values |= {"N": len(sizes)} | {f"SIZE{way}": size for way, size in enumerate(sizes, 1)}
    head = parameter_cards([*PARAMETERS, *_size_layout(len(sizes))], values)
    extra = values if cards.needs_options(values, EXTRA_PARAMETERS[0]) else {}
    return head + data + cards.number_cards(job.given) + closing_cards(names, _CLOSING, extra)


def punch(job: Job, results: Sequence[ThreeWayResult]) -> list[str]:
    """The solutions, and with IPUNSP 1 the scalar products."""
    punched = []
    for result in results:
        punched += cards.solution_cards(result)
        for way in range(3, 1 if job.kind else len(job.data.ways) + 1):
            title, table = f"matrix {way} in {result.dims} dimensions", result.tables()[f"way{way}"]
            punched += punch_matrix(PunchedMatrix("MATRIX", title, table.values, table.rows))
    if job.report.punch_products:
        sources = read_sources(job.data, job.kind)
        make_scalar_products(sources)
        for name, triangle in zip(sources.names, sources.triangles, strict=True):
            title = f"scalar products of source {name}"
            punched += punch_matrix(PunchedMatrix("PRODUCTS", title, unpacked(triangle)))
    return punched
