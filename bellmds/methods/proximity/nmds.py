"""Nonmetric multidimensional scaling of a community table: KYST, with species scores."""

from dataclasses import replace
from typing import Any

import numpy as np

from bellmds import kyst
from bellmds.core.errors import InputError, quietly
from bellmds.methods.proximity.kyst import charts as kyst_charts
from bellmds.methods.proximity.kyst.comparing import PROGRAM
from bellmds.methods.shared.species import SpeciesResult, species_scores
from bellmds.results.declared import result
from bellmds.results.fitting import fitting
from bellmds.show.plots.charts import Chart
from bellmds.show.printer.listing import Listing
from bellmds.tables.advice import advice
from bellmds.tables.direction import Assumed
from bellmds.tables.distances.measuring import Measure
from bellmds.tables.door import are_tables, as_proximities
from bellmds.tables.doubts import HalvesError, refuse_measurements
from bellmds.tables.pairs import Pairs
from bellmds.tables.square import worst_asymmetry


@result(
    "nmds",
    "nonmetric multidimensional scaling",
    charts=f"{kyst.KystResult.own_charts} samples",
    **(vars(PROGRAM) | {"signature": "how to read this map", "punches_only": ""}),
)
class NmdsResult(kyst.KystResult, SpeciesResult):
    """KYST's result with the species. There are none if the data were dissimilarities."""

    metric: str | None  # that of the community table

    def print_more(self, listing: Listing) -> None:
        if self.column_labels:
            scores = self.column_coordinates
            listing.matrix("species scores", scores, self.column_labels, stub="species")
            listing.paragraph(
                "a species stands at the mean of the samples, weighted by its abundances. the "
                "species are then spread out until they vary as much as the samples do."
            )
        listing.heading("how to read this map")
        listing.paragraph(
            "stress measures how far the map's distances are from following the dissimilarities. "
            f"{kyst_charts.verdict(self)} stress grows with the number of samples, and a very low "
            "one may only mean that they are few. only the distances between samples have a "
            "meaning, not the axes. solutions are not nested: the best map in 2 dimensions is not "
            "the first 2 axes of the best in 3."
        )


@fitting(
    kyst.fit,
    usage="dune_species.csv --properties dune_environment.csv --groups Management --plot map.png",
    main="dims metric tree transform rarefy drop_empty validate starts",
)
def fit(data: Any, *, metric: str | None = None, **options: Any) -> NmdsResult:
    """Map samples so that the order of their distances follows that of their dissimilarities.

    Parameters
    ----------
    data : a table, or matrices
        Abundances, with samples in rows and species in columns; or dissimilarities between samples.
    metric : str
        The dissimilarity between the samples of a community table: by default braycurtis, or
        another such as jaccard, unifrac or aitchison. The data are transformed only if you ask.

    Examples
    --------
    >>> counts = [[9, 3, 0, 0], [4, 8, 1, 0], [1, 6, 5, 1], [0, 2, 8, 4], [0, 0, 3, 9]]
    >>> result = fit(counts, dims=1, regression="interval")
    >>> result.coordinates.shape, result.column_coordinates.shape
    ((5, 1), (4, 1))
    """
    kind = options["kind"]
    if isinstance(data, list | tuple) and len(data) == 1:
        data = data[0]
    if is_assumed := metric is None and _is_community(data, kind):
        metric = "braycurtis"
    if metric and are_tables(data):
        raise InputError(
            f"nmds takes one input file of raw data, not {len(data)}."
            + advice("Other facts about the points go after --properties.")
        )
    options["metric"] = metric
    is_metric = (options["regression"], options["ties"]) != ("monotone", "primary")
    data, from_raw = Measure.taken(options).proximities(data, kind, is_metric)
    if is_assumed and not data.steps:
        ways = "--metric euclidean --transform standardise", "--metric braycurtis"
        refuse_measurements(data.origin.raw, data.name, *ways)
    if from_raw and options["place"] is not None:
        options["place"] = from_raw(options["place"])
    scaled = kyst.fit(data, **options)
    fields: dict[str, Any] = vars(scaled) | {"_pooled": scaled._pooled._replace(from_raw=from_raw)}
    species = species_scores(data, scaled.coordinates, always=True)
    return NmdsResult(**fields, **species, metric=getattr(data, "metric", None))


def _is_community(data: Any, kind: str) -> bool:
    """Whether data must be abundances, since they cannot be read as the other kind of input."""
    if not isinstance(kind, Assumed) or getattr(data, "ndim", 2) == 1:
        return False
    is_list = isinstance(data, list | tuple) and len(data) > 0
    several = is_list and (isinstance(data[0], Pairs) or are_tables(data))
    with quietly():  # the reading that counts gives its own doubts
        try:
            found = as_proximities(data[0] if several else data)
        except HalvesError:
            return False
        except InputError:
            return True
    if isinstance(found, Pairs):  # records of sample, species and count pair nothing
        return not np.isin(found.first, found.second).any()
    is_hollow = not np.nan_to_num(np.diagonal(found.values)).any()
    return not (is_hollow or found.rows_labelled) and worst_asymmetry(found.values) is not None


def charts(result: NmdsResult) -> dict[str, Chart]:
    found = kyst_charts.charts(result)
    if not result.column_labels:
        return found
    samples = found["map"]
    layers = [
        replace(one, name="samples") if one.name in ("", "fitted") else one
        for one in samples.layers
    ]
    caption = f"{samples.caption} A species lies towards the samples that have most of it."
    both = replace(samples, layers=[*layers, result.species_layer()], caption=caption)
    return found | {"map": both, "samples": samples}
