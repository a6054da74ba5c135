from pathlib import Path
from typing import Any

import numpy as np

from bellmds.cli import flags
from bellmds.cli.call import Call
from bellmds.cli.program import program
from bellmds.errors import InputError, counted
from bellmds.preferences.punching import punch_with_vectors
from bellmds.procrustes.inputs import read_vectors
from bellmds.procrustes.listing import print_procrustes
from bellmds.procrustes.model import fit
from bellmds.procrustes.result import ProcrustesResult
from bellmds.tables.table import Table


@program(
    fit,
    flags.dims(None, "Use each file's solution in this many dimensions, or else its first axes."),
    flags.FULL_LISTING,
)
def command(
    call: Call,
    dims: tuple[int, ...] | None,
    vectors: Path | None,
    full_listing: bool,
    **options: Any,
) -> list[ProcrustesResult]:
    """Rotate one map to match a target map, on the points whose labels they share.

    INPUT is two files, TARGET and MOVING. Each is a table of coordinates, a JSON result or a
    punched file.

    \b
    Example:  bellmds procrustes sindscal.json mdpref.json --plot arrows.png
    """
    if len(call.inputs) != 2:
        raise InputError(f"procrustes takes two files, TARGET and MOVING, not {len(call.inputs)}")
    results = []
    for count in dims or [None]:
        target, moving = (call.configuration(path, count) for path in call.inputs)
        carried = _given_vectors(call, vectors, moving) if vectors else _own_vectors(call, moving)
        if count:
            if count > max(len(target.columns), len(moving.columns)):
                raise InputError(f"neither {target.name} nor {moving.name} has {count} dimensions")
            target, moving = _first_axes(target, count), _first_axes(moving, count)
            carried = carried and _first_axes(carried, count)
        results.append(fit(target, moving, vectors=carried, **options))
    call.listing.settings({name: options[name] for name in ("dilate", "permutations", "seed")})
    for result in results:
        print_procrustes(call.listing, result, full=full_listing)
    call.punch = lambda: [card for result in results for card in punch_with_vectors(result)]
    return results


def _first_axes(table: Table, count: int) -> Table:
    return table.take_columns(np.arange(len(table.columns))[:count])


def _own_vectors(call: Call, moving: Table) -> Table | None:
    solutions = read_vectors(call.inputs[1]) or []
    return next((found for own, found in solutions if np.array_equal(own, moving.values)), None)


def _given_vectors(call: Call, path: Path, moving: Table) -> Table:
    solutions = read_vectors(path)
    if solutions is None:
        return call.configuration(path)
    for _, found in solutions:
        if len(found.columns) == len(moving.columns):
            return found
    dims = counted(len(moving.columns), "dimension")
    raise InputError(f"{path.name} holds no subject vectors in {dims}")
