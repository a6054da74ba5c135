"""CANDELINC: INDSCAL or CANDECOMP, with coordinates that are combinations of known attributes."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from bellmds import indscal
from bellmds.core import checks
from bellmds.core.errors import InputError
from bellmds.methods.three_way.candelinc.analysis import WAYS_OF_PROXIMITIES, Analysis
from bellmds.methods.three_way.candelinc.inputs import chosen_model, designs_by_way
from bellmds.methods.three_way.candelinc.result import CandelincResult
from bellmds.methods.three_way.common.job import ITERATIONS, TOLERANCE, Settings
from bellmds.methods.three_way.common.sources import Sources, read_sources
from bellmds.results.fitting import fitting, options_for
from bellmds.tables.direction import DISSIMILARITIES
from bellmds.tables.distances.measuring import GIVEN, Measure
from bellmds.tables.sources import matched_squares
from bellmds.tables.ways import Cells, as_cells


@fitting(
    indscal.fit,
    usage="meaudret_long.csv --design meaudret_sites.csv",
    main="design dims constrain factors model kind",
)
def fit(
    data: Any,
    design: Any = None,
    *,
    dims: int = 2,
    constrain: Sequence[object] | None = None,
    factors: Sequence[str] = (),
    model: str | None = None,
    kind: str = DISSIMILARITIES,
    start: str = "rational",
    starts: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    relaxation: bool = True,
    nonnegative: bool = False,
    measure: Measure = GIVEN,
    labels: Iterable[object] | None = None,
    sources: Iterable[object] | None = None,
) -> CandelincResult:
    """Fit INDSCAL or CANDECOMP with a way's matrix held to be its design times coefficients.

    Parameters
    ----------
    data : a matrix per source, or a table of 3 to 7 ways
        In any form that `indscal.fit` or `candecomp.fit` takes, with no value missing.
    design : several tables
        Known attributes, with a row for each stimulus, or for each level of another way. To
        constrain several ways, repeat the flag, or in Python give a list.
    dims : int
        The number of dimensions.
    constrain : list of str
        The way of each design, by name or by number from 1. By default it is the way that has the
        design's labels, or else the second: the stimuli.
    factors : list of str
        Columns of a design whose numbers are codes of categories. Columns of text need no naming.
    model : {"indscal", "candecomp"}
        Whether the data are proximities, or a table to be fitted as it stands. By default,
        symmetric matrices are proximities, as are any data whose `kind` is given.
    start : {"rational", "random"}
        The first start, which is computed from the data (rational) or is random. Later starts are
        random.
    starts : int
        How many starts to make. By default from 5 to 50, until the best has been found twice.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.spatial.distance import pdist
    >>> design = np.random.default_rng(0).normal(size=(9, 3))
    >>> points = design @ [[1, 0], [1, 0], [0, 1]]
    >>> result = fit([pdist(points * [2, 1]), pdist(points * [1, 2])], design, kind="distances")
    >>> round(result.vaf, 6), (abs(result.constraints[0].coefficients) > 1e-4).sum(1).tolist()
    (1.0, [1, 1, 1])
    """
    settings = Settings(**options_for(Settings, locals()))
    checks.choice("start", start, ("rational", "random"))
    checks.integer("dims", dims, 1, checks.MOST_DIMS)
    if measure.metric and model == "candecomp":
        raise InputError("--metric makes proximities, so it does not go with --model candecomp")
    model, data = "indscal" if measure.metric else model, measure.sources(data, kind, sources)
    squares, cells = partial(matched_squares, data, sources), partial(as_cells, data)
    table: Sources | Cells
    if chosen_model(model, kind, squares, cells) == "indscal":
        table = read_sources(squares(), kind, labels)
        levels = table.given_names, table.labels
        designs = designs_by_way(design, constrain, factors, WAYS_OF_PROXIMITIES, levels, table)
    else:
        later = [None] * (len((table := cells()).ways) - 2)
        table = as_cells(table, levels=[sources, labels, *later])
        designs = designs_by_way(design, constrain, factors, table.ways, table.levels)
    return Analysis(table, designs, settings, dims).solve(dims)
