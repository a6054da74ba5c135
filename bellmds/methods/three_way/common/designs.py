"""For CANDELINC: which model the data call for, and which way each design belongs to."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from bellmds.core.errors import BellmdsWarning, InputError, collecting_doubts, counted, name_some
from bellmds.methods.shared.coded_columns import Design, design_of
from bellmds.methods.three_way.common.sources import PRODUCT_KINDS, Sources
from bellmds.tables.aligning import label_order
from bellmds.tables.door import as_variables
from bellmds.tables.sources import matched_squares
from bellmds.tables.square import worst_asymmetry
from bellmds.tables.table import numbered
from bellmds.tables.variables import Variables
from bellmds.tables.ways import as_cells


def are_proximities(data: Any, sources: Any) -> bool:
    """The data are read in both ways to find out."""
    matrices, table = _tried(matched_squares, data, sources), _tried(as_cells, data)
    if isinstance(matrices, InputError) and isinstance(table, InputError):
        raise InputError(
            f"the data are neither proximities ({matrices}) nor a table of several ways ({table})"
        )
    if isinstance(matrices, InputError) or isinstance(table, InputError):
        return isinstance(table, InputError)
    if table.values.ndim != 3 or not set(table.levels[1]) & set(table.levels[2]):
        return False  # a long table of three ways can pass for a list of pairs
    if any(worst_asymmetry(matrix.values) for matrix in matrices.values()):
        raise InputError(
            "the matrices are square but not symmetric. To fit them as they stand, use --model "
            "candecomp. To fit them as proximities, average their two halves with --symmetrise."
        )
    return True


def _tried(read: Callable[..., Any], *arguments: Any) -> Any:
    try:
        with collecting_doubts(), warnings.catch_warnings(action="ignore", category=BellmdsWarning):
            return read(*arguments)
    except InputError as error:
        return error


def designs_by_way(
    options: Mapping[str, Any],
    ways: Sequence[str],
    levels: Sequence[Sequence[str]],
    sources: Sources | None = None,
) -> dict[int, Design]:
    """By way, counting from 0.

    Where the data are `sources` of proximities, the design of the weights gets a constant, and
    that of the stimuli is centred if their scalar products are.
    """
    tables, constrain = _tables(options["design"], options["factors"]), options["constrain"]
    if constrain is None:
        places: list[int] = []
        for table in tables:
            places.append(_way_by_labels(table, levels, places))
    else:
        named = [constrain] if isinstance(constrain, str | int) else list(constrain)
        if len(named) != len(tables):
            given = counted(len(tables), "design")
            raise InputError(
                f"--constrain names {counted(len(named), 'way')}, for {given}. Name one way for "
                "each design."
            )
        places = [_way_by_name(str(name), ways) for name in named]
    designs = {}
    for way, table in zip(places, tables, strict=True):
        if way in designs:
            raise InputError(f"{ways[way]} is given two designs. Put their columns in one table.")
        both = table.rows_labelled and tuple(levels[way]) != numbered(len(levels[way]))
        both |= table.rows_labelled and set(table.rows) == set(levels[way])
        order = label_order(table.rows, levels[way], table.name, ways[way], labelled=both)
        if sources is None:
            designs[way] = design_of(table, order, centred=False)
        elif way:
            designs[way] = design_of(table, order, centred=sources.kind not in PRODUCT_KINDS)
        else:
            kept = np.isin(sources.given_names, sources.names)
            designs[way] = design_of(table, order[kept], centred=False, constant=True)
    return dict(sorted(designs.items()))


def _tables(design: Any, factors: Sequence[str]) -> list[Variables]:
    if design is None or (isinstance(design, list | tuple) and not design):
        raise InputError(
            "candelinc needs --design: a row for each stimulus, and a column for each attribute"
        )
    several = isinstance(design, list | tuple) and not isinstance(design[0], list | tuple)
    wanted = [factors] if isinstance(factors, str) else list(map(str, factors))
    tables = [as_variables(one, "the design") for one in (design if several else [design])]
    if absent := [name for name in wanted if not any(name in one.columns for one in tables)]:
        raise InputError(f"--factors names {name_some(absent)}, which no design has as a column")
    return [as_variables(t, t.name, [name for name in wanted if name in t.columns]) for t in tables]


def _way_by_labels(table: Variables, levels: Sequence[Sequence[str]], taken: Sequence[int]) -> int:
    """The free way that shares most labels with `table`. Of equals, the sources come last."""
    free = [way for way in (*range(1, len(levels)), 0) if way not in taken] or [1]
    if not table.rows_labelled:
        return free[0]
    rows = set(table.rows)
    shares = [len(rows & set(levels[way])) / len(rows | set(levels[way])) for way in free]
    return free[int(np.argmax(shares))]


def _way_by_name(name: str, ways: Sequence[str]) -> int:
    for names in (tuple(ways), numbered(len(ways))):
        if name in names:
            return names.index(name)
    raise InputError(
        f"--constrain names {name!r}, but the ways are {name_some(ways)}, or 1 to {len(ways)}"
    )
