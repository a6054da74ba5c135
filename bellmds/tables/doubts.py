"""Doubts about a table that could be read, but perhaps not as its maker meant."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from bellmds.arrays import Array
from bellmds.errors import name_some
from bellmds.tables import margins
from bellmds.tables.advice import advice
from bellmds.tables.long import has_keys, roles_advice
from bellmds.tables.options import Reading
from bellmds.tables.table import Table

_TOTAL_WORDS = ("total", "sum", "all", "summe", "gesamt", "somme", "totaal", "totale")
_TOTAL = re.compile(
    rf"(.*[ _.-])?(sub)?({'|'.join(_TOTAL_WORDS)})s?([ _.:(-].*)?|(row|col)sums?",
    re.IGNORECASE,
)
_SAMPLED_ROWS = 2000
_TOP_OF_A_SCALE = 15  # of ratings
_FEWEST_ROWS = 5


@np.errstate(all="ignore")
def table_doubts(table: Table, reading: Reading) -> list[str]:
    """Columns that the user chose are taken as meant."""
    doubts = totals_doubts(table)
    values = table.values[:_SAMPLED_ROWS]
    if table.turned or reading.columns or len(values) < _FEWEST_ROWS or values.shape[1] < 2:
        return doubts
    odd = [_identifiers(table, values, reading), _off_scale(table, values)]
    found = [_records(table, reading), *(odd[::-1] if table.rows_labelled else odd)]
    return [*doubts, *[doubt for doubt in found if doubt][:1]]


@np.errstate(all="ignore")
def totals_doubts(table: Table) -> list[str]:
    table = table.transposed() if table.turned else table
    return [*_totals(table, "column"), *_totals(table.transposed(), "row")]


def square_input_doubts(table: Table) -> list[str]:
    """A warning for raw data that have the form of dissimilarities."""
    values = table.values
    if not isinstance(values, np.ndarray) or not _FEWEST_ROWS <= len(values) == values.shape[1]:
        return []
    if np.diagonal(values).any() or not np.allclose(values, values.T):
        return []
    return [
        f"{table.name} is symmetric with zeros on its diagonal, as dissimilarities are, but was "
        "taken as raw data. If it holds dissimilarities, its rows and columns need the same "
        "labels, and it needs no --metric (in rda, --metric precomputed)."
    ]


def _dropping(names: Sequence[str]) -> str:
    listed = ",".join(names)
    return (
        f"--drop-columns {listed!r}"
        if re.search(r"[^\w,.:=+-]", listed)
        else f"--drop-columns {listed}"
    )


def _may_name_a_total(names: Sequence[str]) -> bool:
    """A quick look, since a table may have 100,000 names."""
    text = " ".join(names).casefold()
    return any(word in text for word in _TOTAL_WORDS)


def _totals(table: Table, side: str) -> Iterator[str]:
    """Columns that sum all the others under any name, or a run of them under that of a total."""
    values, count = table.values, len(table.columns)
    if count < 3 or not table.columns_labelled:
        return
    values = values[: 1 + 400_000 // count]
    values = np.where(np.isnan(values), 0.0, values)
    sums = values.sum(axis=0)
    names = table.columns if _may_name_a_total(table.columns) else ()
    named = [k for k, name in enumerate(names) if _TOTAL.fullmatch(name)][:20]
    halves = np.flatnonzero(np.isclose(2 * sums, sums.sum(), rtol=1e-9, atol=0) & (sums > 0))
    telling = count > 3 and np.count_nonzero(values.any(axis=1)) > 3
    for k in dict.fromkeys([*named, *halves.tolist()[: 2 * telling]]):
        if k in named:
            runs = (
                np.cumsum(values[:, :k][:, ::-1], axis=1),
                np.cumsum(values[:, k + 1 :], axis=1),
            )
            others = np.delete(values, named, axis=1).sum(axis=1)
            candidates = np.column_stack([others, *(run[:, 1:] for run in runs)])
            agree = np.isclose(candidates, values[:, [k]], rtol=0.01, atol=0)
            is_total = agree[values[:, k] != 0].sum(axis=0).max() >= max(
                1, np.count_nonzero(values[:, k]) / 2
            )
        else:
            is_total = np.allclose(2 * values[:, k], values.sum(axis=1), rtol=1e-9, atol=0)
        if is_total:
            name = table.columns[k]
            way_out = advice(f"Use {_dropping([name])} unless that is meant.") * (side == "column")
            place = f"the last {side}, {name}," if k == count - 1 else f"the {side} {name}"
            yield (
                f"{table.name}: {place} holds the sums of the others, and is analysed like them."
                + (way_out or " Delete it unless that is meant.")
            )


def _records(table: Table, reading: Reading) -> str:
    values, width = table.values, len(table.columns)
    if (
        table.rows_labelled
        or width < 3
        or width > 8
        or reading.row_labels is not None
        or len(values) < 8
    ):
        return ""
    keys = values[:, :2]
    if np.isnan(keys).any() or not margins.are_whole(keys) or not has_keys(keys):
        return ""
    in_runs = any(np.count_nonzero(np.diff(key)) < len(np.unique(key)) for key in keys.T)
    crossed = len(np.unique(keys[:, 0])) * len(np.unique(keys[:, 1])) == len(keys)
    if not (in_runs or crossed) or (
        width > 3 and not margins.LABEL_HEADING.fullmatch(table.columns[0])
    ):
        return ""
    way_out = advice("If so, use --layout long.") if width == 3 else roles_advice(width)
    return (
        f"{table.name} was taken as a table of {width} variables, but its first two columns look "
        f"like the names of a row and a column, as if each line were one cell of a table.{way_out}"
    )


def _identifiers(table: Table, values: Array, reading: Reading) -> str:
    """Distinct whole numbers that are named as labels, count the rows, or dwarf all else."""
    tops = np.nan_to_num(np.fmax.reduce(np.abs(values), axis=0))
    largest, second = int(tops.argmax()), np.sort(tops)[-2]
    named = [
        k for k, name in enumerate(table.columns[:50]) if margins.LABEL_HEADING.fullmatch(name)
    ]
    for k in dict.fromkeys([0, largest, *named]):
        column = values[:, k]
        if np.isnan(column).any() or not margins.could_be_labels(column):
            continue
        if not k and not table.rows_labelled and reading.row_labels is False:
            continue
        apart = k == largest and column.min() >= 0 and np.median(column) > 3 * second
        apart = apart and (not k or margins.are_whole(values))
        apart = apart and (column.min() > second or (not k and second <= _TOP_OF_A_SCALE))
        serial = len(column) >= 10 and margins.is_serial(column) and second < len(column) - 1
        if apart or k in named or (serial and k == largest):
            first = not k and not table.rows_labelled
            flag = "--row-labels" if first else _dropping([table.columns[k]])
            return (
                f"{table.name}: the column {table.columns[k]} holds distinct whole numbers such as "
                f"{column[0]:.15g} and {column[1]:.15g}, and was taken as data."
                + advice(f"If they only name the rows, use {flag}.")
            )
    return ""


def _off_scale(table: Table, values: Array) -> str:
    """Age among likings: most columns share a short scale, and some lie far above it."""
    if values.shape[1] < 4 or values.shape[1] > 500 or not table.columns_labelled:
        return ""
    lows, highs = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    rated = (lows >= 0) & (highs <= _TOP_OF_A_SCALE)
    if rated.all() or rated.sum() < max(3, 0.6 * len(rated)):
        return ""
    ratings = values[:, rated][~np.isnan(values[:, rated])]
    top = ratings.max()
    if not margins.are_whole(2 * ratings) or np.mean(ratings == 0) > 0.15 or top < 4:
        return ""  # these are no ratings, but measurements or counts
    beyond = (values > 2 * top).sum(axis=0) > np.isfinite(values).sum(axis=0) / 2
    if not beyond.any():
        return ""
    binary = rated & (highs <= 2) & (highs - lows == 1)  # such as a code for sex
    names = [table.columns[k] for k in np.flatnonzero(beyond | (binary & (binary.sum() < 3)))]
    return (
        f"{table.name}: the other columns keep to a scale from {ratings.min():g} to {top:g}, and "
        f"these do not look like ratings on it: {name_some(names)}."
        + advice(f"If they are not ratings, use {_dropping(names)}.")
    )


@np.errstate(all="ignore")
def halves_doubts(table: Table) -> list[str]:
    """Papers print one quantity below the diagonal and another, such as its error, above."""
    values = table.values[:200, :200]
    below = np.tri(len(values), k=-1, dtype=bool) & ~np.isnan(values + values.T)
    lower, upper = values[below], values.T[below]
    if len(lower) < 6 or np.array_equal(lower, upper) or not (np.ptp(lower) and np.ptp(upper)):
        return []
    lower, upper = (half / max(np.abs(lower).max(), np.abs(upper).max()) for half in (lower, upper))
    sizes = sorted([np.abs(lower).mean(), np.abs(upper).mean()])
    agreement = np.corrcoef(lower, upper)[0, 1]
    if sizes[1] < 3 * sizes[0] and not (len(lower) >= 15 and agreement < 0.2):
        return []
    return [
        f"{table.name}: the two halves seem to hold different things. Their means are "
        f"{values[below].mean():.3g} below the diagonal and {values.T[below].mean():.3g} above, "
        f"and they correlate {agreement:.2f}."
        + advice("Use --layout lower or --layout upper for one half, or --layout square for both.")
    ]
