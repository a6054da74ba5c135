"""A table of counts whose samples fall into groups, as `indicators` and `diversity` take it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bellmds.core.errors import InputError, counted, name_some
from bellmds.methods.shared.depths import totals_of, unequal_depths
from bellmds.methods.shared.effects import Tester
from bellmds.methods.shared.responses import match_samples
from bellmds.methods.testing.permanova.groups import Groups, groups_of
from bellmds.numerics.correspondence.constrained import Response
from bellmds.results.properties.records import circular_doubts
from bellmds.results.sentences import listed
from bellmds.tables.community import WAY_OUT, Abundances, require_usable_rows, row_totals
from bellmds.tables.designs.units import RESIDUAL, Testing, firsts
from bellmds.tables.door import as_variables


def usable_samples(whole: Abundances, drop_empty: bool) -> tuple[Abundances, list[str]]:
    """An empty sample is a finding like any other, unless it is to be dropped."""
    totals = row_totals(whole)
    if not (totals > 0).any() or (np.isnan(totals).any() and not drop_empty):
        require_usable_rows(whole, WAY_OUT)
    if not drop_empty or (totals > 0).all():
        return whole, []
    gone = [row for row, total in zip(whole.rows, totals, strict=True) if not total > 0]
    doubt = f"Left out {counted(len(gone), 'sample')}, empty or with gaps: {name_some(gone)}."
    return whole.take(rows=np.flatnonzero(totals > 0)), [doubt]


def grouped_samples(
    whole: Abundances, env: Any, groups: str | None, testing: Testing, drop_empty: bool
) -> tuple[Abundances, Groups, list[str]]:
    """The samples, their groups with the units that a test must respect, and doubts."""
    if env is None:
        raise InputError("the groups are needed: give --env FILE and --groups COLUMN")
    if whole.records and whole.records.judges:
        judges = whole.records.judges.name
        raise InputError(f"to allow for {judges} in these tests, give --units in place of --judges")
    if groups is None:
        names = [name for name in as_variables(env, "env").columns if name not in testing.columns]
        if len(names) != 1:
            raise InputError(f"--groups must name the column of groups, among: {name_some(names)}")
        groups = names[0]
    table, doubts = usable_samples(whole, drop_empty)
    roles = {"terms": [groups], "categorical": [groups], "testing": testing}
    matched = match_samples(table, whole.rows, env, drop_empty=drop_empty, **roles)
    table = table.take(rows=matched.kept) if len(matched.kept) < len(table.rows) else table
    if not 1 < (count := len(np.unique(matched.design.env[groups].values))) < len(table.rows):
        raise InputError(
            f"{groups} puts the {len(table.rows)} samples into {counted(count, 'group')}. There "
            "must be two or more, and some must have several samples."
        )
    # The roots of the counts serve only to find units that were not named.
    roots = np.full(len(table.rows), len(table.rows) ** -0.5)
    matrix = (table.values / table.values.sum()) ** 0.5
    response = Response(matrix, roots, 1 - float(np.sum((roots @ matrix) ** 2)))
    if not (found := groups_of(Tester(response, matched.design, testing, ()))):
        raise InputError(f"{groups} cannot be both the groups and their --units")
    if testing.units:
        doubts += _mixed_units(found[0], matched.design.env[testing.units[-1]].names())
    depths = unequal_depths(totals_of(table.values), matched.design)
    doubts += [*matched.doubts, *map(str, depths), *circular_doubts([groups])]
    return table, found[0], doubts


def _mixed_units(groups: Groups, names: Sequence[str]) -> list[str]:
    units = groups.layout.units[-1]
    mixed = np.unique(units[groups.codes != groups.codes[firsts(units)[units]]])
    if not 0 < 4 * len(mixed) <= units.max():
        return []
    some = name_some(names[row] for row in firsts(units)[mixed])
    return [
        f"Only these units have more than one {groups.name}: {some}. Mend that if it is a slip."
    ]


def design_phrase(result: Any) -> str:
    """What the permutations of a result kept to."""
    within = f", within the categories of {result.strata}" if result.strata else ""
    if not result.units:
        return within
    how = "keeping to the" if result.error_term == RESIDUAL else "between whole"
    return f", {how} units of {listed(result.units)}{within}"


def called(kind: str, name: str) -> str:
    """A name that is only a number needs a word before it, as in week 19."""
    return name if name[:1].isalpha() else f"{kind} {name}"
