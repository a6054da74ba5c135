"""The pictures and findings of NMDS: KYST's, with the species."""

from dataclasses import replace

from bellmds.methods.proximity.kyst.charts import charts as kyst_charts
from bellmds.methods.proximity.nmds.result import NmdsResult
from bellmds.show.plots.charts import Chart, Points


def charts(result: NmdsResult) -> dict[str, Chart]:
    found = kyst_charts(result)
    if not result.column_labels:
        return found
    samples = found["map"]
    layers = [
        replace(layer, name="samples") if layer.name in ("", "fitted") else layer
        for layer in samples.layers
    ]
    species = Points(result.column_coordinates, result.column_labels, "species")
    return found | {"map": replace(samples, layers=[*layers, species]), "samples": samples}
