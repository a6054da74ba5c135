"""The analyses of Carroll (1987), sections II.C and III.C, on mayflies in place of seaworms.

His seaworm data are not available, so none of these figures is his. The 13 mayfly species of the
Meaudret (Pegaz-Maucet 1980) stand in, since they have the same design: 5 sites at 4 times.

Run it as `python examples/carroll_workflow.py [PICTURE]`. It prints the counterparts of his
Figure 1 and Tables 3 to 5. Given a PICTURE, it draws four of his figures, which needs matplotlib.
"""

import sys
import textwrap
import warnings
from importlib import resources

import numpy as np

from bellmds import BellmdsWarning, distances, kyst, mdpref, prefmap3, procrustes, sindscal
from bellmds.tables import Table, read_table, read_variables

DIMS = 4  # as he chose for all three programs


def analyses():
    data = resources.files("bellmds.decks") / "data"
    counts = read_table(data / "meaudret_species.csv")  # samples by species
    design = read_variables(data / "meaudret_design.csv")

    # II.C.1 and II.C.2: log(f + 1), standardised within each sample. Then the distances between
    # species: overall, within each season and within each site.
    derived = distances.fit(
        counts, between="columns", transform=("log1p", "standardise"), design=design
    ).tables()
    dimensionalities = range(DIMS, 0, -1)
    two_way = [kyst.fit(derived["overall"], dims=dims) for dims in dimensionalities]
    three_way = [sindscal.fit(derived, kind="distances", dims=dims) for dims in dimensionalities]

    # III.C: each sample "prefers" the species that abound in it. MDPREF standardises the rows.
    logs = Table(np.log1p(counts.values), counts.rows, counts.columns)
    vectors = mdpref.fit(logs, dims=DIMS)

    # The vector model with linear regression maps the axes of one solution into another.
    return {
        "kyst": two_way,
        "sindscal": three_way,
        "mdpref": vectors,
        "into sindscal": prefmap3.fit(
            [*two_way, vectors], configuration=three_way[0], analyses="VM"
        ),
        "into mdpref": prefmap3.fit(two_way[0], configuration=vectors, analyses="VM"),
        "congruence": procrustes.fit(three_way[0], vectors),
    }


def show(title, names, values):
    print(f"\n{title}")
    for name, value in zip(names, values, strict=True):
        print(f"  {name:<10}{value:6.3f}")


def report(results):
    print("Mayflies stand in for Carroll's seaworms: these are his analyses, not his figures.")
    for title, solutions, measure in (
        ("Figure 1: stress of KYST, by dimensionality", results["kyst"], "stress"),
        ("Table 3: variance accounted for by SINDSCAL", results["sindscal"], "vaf"),
    ):
        show(title, [one.dims for one in solutions], [getattr(one, measure) for one in solutions])
    shares = results["mdpref"].vaf_by_dimension[:DIMS].cumsum()
    show("Table 5: cumulative variance accounted for by MDPREF", range(1, DIMS + 1), shares)
    for title, mapped in (
        ("Table 4: R squared of each axis in the SINDSCAL space", results["into sindscal"]),
        ("III.C: R squared of each KYST axis in the MDPREF space", results["into mdpref"]),
    ):
        show(title, mapped.subjects, mapped.r_squared["V"])
    rotated = results["congruence"]
    show("Figures 14 and 15: MDPREF rotated to SINDSCAL", ["r"], [rotated.correlation])
    print(f"\nWarnings in {DIMS} dimensions")
    for doubt in results["kyst"][0].warnings + results["sindscal"][0].warnings:
        print(textwrap.fill(doubt, 80, initial_indent="- ", subsequent_indent="  "))


def draw(results, path):
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(2, 2, figsize=(13, 12), layout="constrained")
    charts = (
        ("After Figure 4: the sources' weights", results["sindscal"][0], "weights"),
        ("After Figure 6: other solutions' axes in SINDSCAL's", results["into sindscal"], None),
        ("After Figures 10 to 13: MDPREF's samples and species", results["mdpref"], None),
        ("After Figure 14: MDPREF rotated to SINDSCAL", results["congruence"], None),
    )
    for panel, (title, result, chart) in zip(panels.flat, charts, strict=True):
        result.plot(chart, ax=panel).set_title(title)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    warnings.simplefilter("ignore", BellmdsWarning)  # each result keeps its own
    found = analyses()
    report(found)
    if len(sys.argv) > 1:
        draw(found, sys.argv[1])
