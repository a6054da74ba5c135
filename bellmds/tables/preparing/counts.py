"""The steps for counts of taxa: summing at a rank, leaving out what is scarce, and rarefying."""

import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, is_sparse
from bellmds.core.errors import InputError, counted, name_some
from bellmds.core.provenance import doubt_unless_said
from bellmds.tables import door
from bellmds.tables.advice import advice, warn
from bellmds.tables.aligning import places_of
from bellmds.tables.community import row_totals
from bellmds.tables.lineages import Lineages, from_columns
from bellmds.tables.preparing.request import Preparation
from bellmds.tables.preparing.samples import Samples, adding, with_columns
from bellmds.tables.table import Table, stored

RAREFY = "To bring the samples to one depth, use --rarefy min, or give it a number."
_DEEP = 500  # a total below which counts are hardly those of reads or of trapping effort
_MOST_READS = 10**9  # in a sample, for NumPy's sampler


def take_steps(samples: Samples, steps: Preparation, given: dict[str, Any]) -> None:
    """New samples, which `given` has as `place`, get the same rank, columns and depth."""
    if steps.taxonomy is not None:
        samples.table = replace(samples.table, lineages=_lineages(samples.table, steps.taxonomy))
    lineages, seed = samples.table.lineages, checks.integer("seed", given.get("seed") or 0)
    _sum_taxa(samples, steps.rank)
    if (least := steps.min_total) is not None:
        totals = _totals(samples.table, "--min-total")
        samples.keep(totals >= least, f"with a total below {least:,.10g}")
    if least := steps.min_prevalence:
        found = (samples.table.values > 0).sum(axis=0).astype(float)
        few = f"fewer than {least:g} samples"
        if least < 1:
            found, few = found / len(samples.table.rows), f"under {100 * least:g}% of the samples"
        samples.keep_columns(found >= least, f"found in {few}")
    depth = _rarefy(samples, steps.rarefy, seed)
    if given.get("place") is not None:
        new = Samples(replace(door.as_table(given["place"], "the new data"), lineages=lineages))
        _sum_taxa(new, steps.rank)
        new.table = with_columns(new.table, samples.table.columns)
        _rarefy(new, depth, seed)
        given["place"] = with_columns(new.table, samples.table.columns)
        samples.steps += [f"New samples: {step}" for step in new.steps]


def _lineages(table: Table, taxonomy: Any) -> Lineages:
    """Those of the table's columns."""
    if door.is_path(taxonomy):
        file = door.opened(taxonomy, "taxonomy").read_as(row_labels=True, yielding=False)
        first = outline.header if (outline := file.outline()) else ()
        taxonomy = file.read_as(header=not any(";" in cell for cell in first)).variables()
    taxa = door.as_variables(taxonomy, "taxonomy")
    if not (known := from_columns(taxa.rows, taxa.texts())):
        raise InputError(f"{taxa.name} needs a column of lineages, or one for each rank")
    places = zip(table.columns, places_of(taxa.rows, table.columns).tolist(), strict=True)
    of = {name: known.of[taxa.rows[k]] for name, k in places if k >= 0}
    lacking = name_some(name for name in table.columns if name not in of)
    if not of:
        turned = " Use --transpose." if set(taxa.rows) & set(table.rows) else ""
        raise InputError(f"{taxa.name} names no column of {table.name}: {lacking}.{turned}")
    if lacking:
        warn(f"{taxa.name} lacks these taxa, which count as unclassified: {lacking}.")
    return Lineages(known.ranks, of)


def _sum_taxa(samples: Samples, rank: str | int | None) -> None:
    if rank is None:
        return
    table = samples.table
    if not table.lineages:
        raise InputError(f"--rank needs lineages, and {table.name} has none. Give --taxonomy.")
    groups, lineages = table.lineages.at(rank, table.columns)
    sums, names = adding(np.array(groups), np.ones(len(groups))).T, tuple(lineages.of)
    samples.change_columns(lambda own: replace(own, values=own.values @ sums, columns=names))
    samples.table = replace(samples.table, lineages=lineages, columns_labelled=True)
    unknown = np.array([not line[-1] for line in lineages.of.values()])[groups].sum()
    rest = f"; {unknown:,} that are not known so far stand as unclassified" if unknown else ""
    samples.steps.append(
        f"The {len(groups):,} taxa were summed by {lineages.ranks[-1].lower()}, which gave "
        f"{counted(len(names), 'column')}{rest}."
    )


def _totals(table: Table, flag: str) -> Array:
    if (faulty := ~(stored(table.values) >= 0)).any():
        place, value = table.describe_first(faulty)
        fault = "negative" if value < 0 else "missing. If that means 0, use --empty zero"
        raise InputError(f"{place}: {flag} needs every count, and this one is {fault}.")
    return row_totals(table)


def _rarefy(samples: Samples, wanted: int | str | None, seed: int) -> int | None:
    """Returns the depth. Each sample's draw depends on its label, and on no other sample."""
    if wanted is None:
        return None
    from scipy.sparse import csr_array

    totals = _totals(samples.table, "--rarefy")
    if (faulty := stored(samples.table.values) % 1 > 0).any():
        place, value = samples.table.describe_first(faulty)
        raise InputError(f"{place}: --rarefy draws from whole counts, and this is {value:g}")
    if totals.max() >= _MOST_READS:
        raise InputError(f"--rarefy takes samples with a total below {_MOST_READS:,}")
    depth = int(totals[totals > 0].min(initial=_MOST_READS) if wanted == "min" else wanted)
    if wanted == "min" and 10 * depth < np.median(totals):
        warn(
            f"The smallest total is only {depth:,}, and the median is {np.median(totals):,.0f}. To "
            "keep more, give --rarefy a larger number, which leaves out the samples with fewer."
        )
    samples.keep(totals >= depth, f"with a total below {depth:,}")
    table, counts = samples.table, csr_array(samples.table.values, copy=True)
    counts.sort_indices()
    for row, label in enumerate(table.rows):
        cells = counts.data[counts.indptr[row] : counts.indptr[row + 1]]
        random = np.random.default_rng([seed, zlib.crc32(label.encode())])
        cells[:] = random.multivariate_hypergeometric(cells.astype(np.int64), depth)
    counts.eliminate_zeros()
    values = counts if is_sparse(table.values) else counts.toarray()
    samples.table = replace(table, values=values, records=None)  # which no longer add up to it
    samples.steps.append(
        f"Each sample was rarefied to {depth:,} counts, drawn without replacement with the "
        f"seed {seed}, which kept {depth * len(table.rows) / totals.sum():.1%} of all counts."
    )
    samples.keep_columns(counts.sum(axis=0) > 0, "emptied by the draw")
    return depth


@np.errstate(all="ignore")
def doubt_depths(table: Table) -> None:
    """A program that finds the depths of its groups unequal says that instead."""
    cells, totals = stored(table.values), table.values @ np.ones(len(table.columns))
    least, most = totals[totals > 0].min(initial=np.inf), totals.max()
    if most >= max(_DEEP, 10 * least + 1) and (cells == np.abs(cells.round())).all():
        doubt = (
            f"The totals of the samples in {table.name} run from {least:,.0f} to {most:,.0f}. If "
            "that reflects effort, such as the depth of sequencing, it can shape the result."
        )
        doubt_unless_said(doubt + advice(RAREFY), RAREFY)
