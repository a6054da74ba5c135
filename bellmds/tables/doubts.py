"""Tables that could be read, but perhaps not as their makers meant: mended, or else refused."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Matrix, is_sparse
from bellmds.core.errors import name_some
from bellmds.tables.advice import advice, listed, warn
from bellmds.tables.classify import margins
from bellmds.tables.classify.describing import either_way, keeping
from bellmds.tables.classify.lists import has_keys, roles_advice
from bellmds.tables.lineages import from_columns, is_lineage
from bellmds.tables.options import Reading
from bellmds.tables.table import LABEL_HEADING, AmbiguityError, Table, are_grid_axes
from bellmds.tables.variables import Variables

_TOTAL_WORDS = ("total", "sum", "all", "summe", "gesamt", "somme", "totaal", "totale")
TOTAL = re.compile(
    rf"(?i)(.*[ _.-])?(sub)?({'|'.join(_TOTAL_WORDS)})s?([ _.:(-].*)?|(row|col)sums?"
)
_BASE = re.compile(r"n|(?i:((un)?weighted )?(base|basis|sample size)( ?[:(].*)?)")
_OVERALL = re.compile(r"(?i)total|gesamt|average|mean")
_OF_PEOPLE = re.compile(r"(?i)weight|gender|sex|region")
_FEATURE = re.compile(r"(?i:(asv|z?otu|esv|denovo)[ _.-]?[a-z]?[0-9]+)|[0-9a-f]{32}|[ACGT]{50,}")
_UNPLACED = ("UNKNOWN", "UNCLASSIFIED", "UNMAPPED", "UNINTEGRATED", "UNGROUPED")  # no features
_SAMPLED_ROWS = 2000
_TOP_OF_A_SCALE = 15  # of ratings
_FEWEST_ROWS = 5
_FEWEST_POINTS = 4  # a smaller table can be symmetric by chance


class HalvesError(AmbiguityError):
    """A square matrix may hold one thing below its diagonal and another above."""


@np.errstate(all="ignore")
def refuse_doubtful(table: Table, reading: Reading, *, abundances: bool) -> None:
    values = table.values[:_SAMPLED_ROWS]
    is_small = len(values) < _FEWEST_ROWS or values.shape[1] < 2
    if is_small or table.turned or not reading.doubts_columns:
        return
    odd = [_identifiers(table, values, reading, abundances)]
    odd += [] if abundances else [_off_scale(table, values)]  # one species may dwarf the rest
    odd = odd[::-1] if table.rows_labelled else odd
    for fault in filter(None, [_records(table, reading), *odd]):
        raise AmbiguityError(fault)


@np.errstate(all="ignore")
def without_totals(table: Table, reading: Reading) -> Table:
    """Less the rows and columns that sum others. A column that --columns names stays."""
    if reading.layout == "raw":
        return table
    given = table.transposed() if table.turned else table
    columns = [k for k in _margins(given) if given.columns[k] not in reading.columns]
    rows = _margins(given.transposed())
    if not (columns or rows):
        return table
    lines = [(f"column {given.columns[k]}", "name it in --columns") for k in columns]
    for line, flag in [*lines, *((f"row {given.rows[k]}", "use --layout raw") for k in rows)]:
        way_out = advice(f"To keep it, {flag}.")
        warn(f"{table.name}: the {line} holds totals, means or a base, and was left out.{way_out}")
    given = given.take_rows(np.delete(np.arange(len(given.rows)), rows))
    given = given.take_columns(np.delete(np.arange(len(given.columns)), columns))
    return replace(given.transposed(), turned=True) if table.turned else given


def variables_without_totals(found: Variables, reading: Reading) -> Variables:
    """The same for a table of mixed columns, judged by those that hold numbers."""
    numbers = {n: v.values for n, v in found.columns.items() if v.categories is None}
    if not numbers:
        return found
    values, labelled = np.column_stack([*numbers.values()]), found.rows_labelled
    kept = without_totals(Table(values, found.rows, (*numbers,), found.name, labelled), reading)
    columns = {n: v for n, v in found.columns.items() if n in kept.columns or n not in numbers}
    rows = np.flatnonzero(np.isin(found.rows, kept.rows))
    return replace(found, columns=columns).take_rows(rows)


def without_margins(square: Table) -> Table:
    """Less the last row and column of proximities, if they hold the others' sums or means."""
    if not (len(square.rows) > 3 and re.fullmatch("(?i)all|total|sum|mean", square.rows[-1])):
        return square
    inner, last = square.values[:-1, :-1], square.values[:-1, -1]
    sums, counts = np.nansum(inner, axis=1), np.isfinite(inner).sum(axis=1).clip(1)
    if not any(np.allclose(last, one, rtol=0.02) for one in (sums, sums / counts)):
        return square
    warn(f"{square.name}: the row and column {square.rows[-1]} are margins, and were left out.")
    kept = np.arange(len(inner))
    return square.take_rows(kept).take_columns(kept)


def with_features_turned(table: Table, reading: Reading, abundances: bool) -> Table:
    """Rows that are named as sequence variants or by lineages are taxa, and not samples."""
    is_open = reading.transpose is None and (abundances or not reading.yielding)
    if table.turned or not is_open or len(table.columns) < 3:
        return table
    rows, columns = (
        np.mean([bool(_FEATURE.fullmatch(name)) or is_lineage(name) for name in side[:50]])
        for side in (table.rows, table.columns)
    )
    has_strata = any("|g__" in name for name in table.rows[:50])  # as HUMAnN writes
    if (rows < 0.8 and not has_strata) or columns or (table.values < 0).any():
        return table
    way_out = advice("To map the taxa, use --no-transpose.")
    warn(f"The rows of {table.name} are named as taxa, so its columns are the samples.{way_out}")
    lineages = table.about and from_columns(table.rows, table.about.texts())
    return replace(table.transposed(), turned=True, about=None, lineages=lineages)


def without_repeated_reads(table: Table) -> Table:
    """MetaPhlAn lists each read at every rank, and HUMAnN once more by taxon, after a bar."""
    names = table.columns
    wholes = {name.rpartition("|")[0] for name in names if "|" in name and "|t__" not in name}
    if not (wholes := wholes.intersection(names)):
        return table
    if any(map(is_lineage, wholes)):
        note, kept = "the lowest rank", [n not in wholes and "|t__" not in n for n in names]
    else:
        note, kept = "the totals over taxa", [n.rpartition("|")[0] not in wholes for n in names]
    places = np.flatnonzero(kept & ~np.isin(names, _UNPLACED))
    return table.take_columns(places).noting(f"only {note} taken, {len(places)} of {len(names)}")


def refuse_measurements(values: Matrix, name: str, if_so: str, if_not: str) -> None:
    """Where abundances were assumed. Theirs are one unit, many zeros, and wide variation."""
    if is_sparse(values) or np.mean(values == 0) > 0.15 or len(values) < _FEWEST_ROWS:
        return
    are_whole, means, totals = ~(values % 1).any(axis=0), values.mean(axis=0), values.sum(axis=1)
    if are_whole.all() or means.max() < 20 * means.min() or np.ptp(totals) < 0.05 * totals.max():
        return
    if are_whole[means.argmax()] or np.median(values.std(axis=0) / means) < 0.6:
        raise AmbiguityError(
            f"{name} looks like measurements in different units, and the column with the largest "
            f"numbers would decide the map. The means run from {means.min():.3g} to "
            f"{means.max():,.0f}. If so, use {if_so}; if not, {if_not}."
        )


def refuse_proximities(table: Any) -> None:
    """Raw data that have the form of proximities almost always are. Co-occurrences are not."""
    values, count = table.values, len(table.rows)
    if values.shape != (count, count) or count < _FEWEST_POINTS or "layout" in table.said:
        return
    diagonal, largest = values.diagonal(), values.max()
    named_alike = table.rows_labelled and table.rows == table.columns
    if not largest or (diagonal.any() and not (named_alike and (diagonal == largest).all())):
        return
    if abs(values - values.T).max() <= 1e-6 * largest:
        raise AmbiguityError(
            f"{table.name} is symmetric with {diagonal[0]:g} all along its diagonal, as a matrix "
            "of proximities is, but this analysis takes raw data. Proximities need the same labels "
            "on rows and columns, and go to pcoa, nmds or permanova without --metric, or to rda "
            "with --metric precomputed. If it is raw data, "
            "such as counts of how often things occur together, use --layout raw."
        )


def _margins(table: Table) -> list[int]:
    """Besides totals, a survey's columns for the number of people asked and for all of them."""
    found, names = [*_totals(table)], table.columns if table.columns_labelled else ()
    ends = dict.fromkeys([0, 1, len(names) - 2, len(names) - 1] if len(names) > 3 else ())
    named = [k for k in ends if _BASE.fullmatch(names[k]) or _OVERALL.fullmatch(names[k])]
    for k in (k for k in named if k not in found and len(table.rows) > 2):
        own, rest = table.values[:, k], np.delete(table.values, named, axis=1)
        lows, highs = np.fmin.reduce(rest, axis=1), np.fmax.reduce(rest, axis=1)
        if _BASE.fullmatch(names[k]):
            is_margin = np.mean(own > highs) > 0.7
        else:
            is_margin = np.mean((lows < own) & (own < highs)) > 0.7
        found += [k] if is_margin else []
    return found


def _totals(table: Table) -> Iterator[int]:
    """Columns that sum a run of others under the name of a total, or all counts under any name."""
    values, count = table.values, len(table.columns)
    if count < 3 or not table.columns_labelled:
        return
    values = values[: 1 + 400_000 // count]
    values = np.where(np.isnan(values), 0.0, values)
    sums = values.sum(axis=0)
    text = " ".join(table.columns).casefold()  # a quick look, since there may be 100,000 names
    names = table.columns if any(word in text for word in _TOTAL_WORDS) else ()
    named = [k for k, name in enumerate(names) if TOTAL.fullmatch(name)][:20]
    halves = np.flatnonzero(np.isclose(2 * sums, sums.sum(), rtol=1e-9, atol=0) & (sums > 0))
    telling = count > 3 and np.count_nonzero(values.any(axis=1)) > 3
    for k in dict.fromkeys([*named, *halves.tolist()[: 2 * telling]]):
        if k in named:
            runs = (side.cumsum(1)[:, 1:] for side in (values[:, :k][:, ::-1], values[:, k + 1 :]))
            candidates = np.column_stack([np.delete(values, named, axis=1).sum(axis=1), *runs])
            agree = np.isclose(candidates, values[:, [k]], rtol=0.01, atol=0)[values[:, k] != 0]
            is_total = agree.sum(axis=0).max() >= max(1, len(agree) / 2)
        else:
            is_full = np.count_nonzero(np.count_nonzero(values, axis=1) > 2) > 3
            is_sum = is_full and (margins.are_whole(values) or np.mean(values == 0) > 0.2)
            is_total = is_sum and np.allclose(2 * values[:, k], values.sum(1), rtol=1e-9, atol=0)
        if is_total:
            yield k


def _records(table: Table, reading: Reading) -> str:
    values, width = table.values, len(table.columns)
    if table.rows_labelled or reading.row_labels is not None or not 3 <= width <= 8 <= len(values):
        return ""
    keys = values[:, :2]
    if np.isnan(keys).any() or not margins.are_whole(keys) or not has_keys(keys):
        return ""
    in_runs = any(np.count_nonzero(np.diff(key)) < len(np.unique(key)) for key in keys.T)
    crossed = len(np.unique(keys[:, 0])) * len(np.unique(keys[:, 1])) == len(keys)
    is_headed = width == 3 or LABEL_HEADING.fullmatch(table.columns[0])
    if not ((in_runs or crossed) and is_headed):
        return ""
    way_out = roles_advice(width, width)
    return (
        f"{table.name}: the first two columns look like the names of a row and a column, as if "
        f"each line were one cell of a table.{way_out} If they are data, use --no-row-labels."
    )


def _identifiers(table: Table, values: Array, reading: Reading, abundances: bool) -> str:
    """Distinct whole numbers that are named as labels, count the rows, or dwarf all else."""
    if table.rows_labelled and are_grid_axes(table.columns):
        return ""
    tops = np.nan_to_num(np.fmax(np.fmax.reduce(values, axis=0), -np.fmin.reduce(values, axis=0)))
    largest, second = int(tops.argmax()), np.sort(tops)[-2]
    named = [k for k, n in enumerate(table.columns[:50]) if LABEL_HEADING.fullmatch(n)]
    for k in dict.fromkeys([0, largest, *named]):
        column = values[:, k]
        if np.isnan(column).any() or not margins.could_be_labels(column):
            continue
        if not k and not table.rows_labelled and reading.row_labels is False:
            continue
        apart = k == largest and column.min() >= 0 and np.median(column) > 3 * second
        apart = apart and (not k or margins.are_whole(values))
        apart = apart and (column.min() > second or (not k and second <= _TOP_OF_A_SCALE))
        apart = apart and not (abundances and table.rows_labelled)
        serial = len(column) >= 10 and margins.is_serial(column) and second < len(column) - 1
        if apart or k in named or (serial and k == largest):
            first = not k and not table.rows_labelled
            flag = "--row-labels" if first else f"--drop-columns {listed([table.columns[k]])}"
            return (
                f"{table.name}: the column {table.columns[k]} holds distinct whole numbers such as "
                f"{column[0]:.0f} and {column[1]:.0f}. If they only name the rows, use {flag}; "
                f"if they are data, {'--no-row-labels' if first else keeping(table.columns)}."
            )
    return ""


def _off_scale(table: Table, values: Array) -> str:
    """Age among likings: most columns share a short scale, and some lie far above it."""
    if values.shape[1] < 4 or values.shape[1] > 500 or not table.columns_labelled:
        return ""
    lows, highs = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    named = np.array([bool(_OF_PEOPLE.fullmatch(name)) for name in table.columns])
    rated = (lows >= 0) & (highs <= _TOP_OF_A_SCALE) & ~named
    if rated.all() or rated.sum() < max(3, 0.6 * len(rated)):
        return ""
    ratings = values[:, rated][~np.isnan(values[:, rated])]
    top = ratings.max()
    if not margins.are_whole(2 * ratings) or np.mean(ratings == 0) > 0.15 or top < 4:
        return ""  # these are no ratings, but measurements or counts
    beyond = (values > 2 * top).sum(axis=0) > np.isfinite(values).sum(axis=0) / 2
    beyond |= named
    if not beyond.any():
        return ""
    binary = rated & (highs <= 2) & (highs - lows == 1)  # such as a code for sex
    names = [table.columns[k] for k in np.flatnonzero(beyond | (binary & (binary.sum() < 3)))]
    scale = f"{table.name}: the other columns keep to a scale from {ratings.min():g} to {top:g}"
    way_out = either_way(names, table.columns)
    return f"{scale}, and these do not look like ratings on it: {name_some(names)}.{way_out}"


@np.errstate(all="ignore")
def refuse_unlike_halves(table: Table) -> None:
    """Papers print one quantity below the diagonal and another, such as its error, above."""
    values = table.values[:200, :200]
    below = np.tri(len(values), k=-1, dtype=bool) & ~np.isnan(values + values.T)
    lower, upper = values[below], values.T[below]
    if len(lower) < 6 or np.array_equal(lower, upper) or not (np.ptp(lower) and np.ptp(upper)):
        return
    lower, upper = (half / max(np.abs(lower).max(), np.abs(upper).max()) for half in (lower, upper))
    sizes = sorted([np.abs(lower).mean(), np.abs(upper).mean()])
    agreement = np.corrcoef(lower, upper)[0, 1]
    if sizes[1] < 3 * sizes[0] and not (len(lower) >= 15 and agreement < 0.2):
        return
    raise HalvesError(
        f"{table.name}: the two halves seem to hold different things. Their means are "
        f"{values[below].mean():.3g} below the diagonal and {values.T[below].mean():.3g} above, "
        f"and they correlate {agreement:.2f}."
        + advice("Use --layout lower or --layout upper for one half, or --layout square for both.")
    )
