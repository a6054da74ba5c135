"""Labelled tables under headings that are not ours. The printouts are made up, with our numbers."""

import numpy as np
import pytest

from tests.compare.outputs import compared, document, named

STUBS = {
    "labels": lambda k, label: label,
    "numbers and labels": lambda k, label: f"{k:3} {label}",
    "words and numbers": lambda k, label: f"SUBJECT {k:2}",
}


def table(title, labels, values, stub, header="DIMENSION  1  2"):
    rows = zip(labels, np.reshape(values, (len(labels), -1)), strict=True)
    lines = [
        f"{STUBS[stub](k, label):14}" + "".join(f"{x:10.4f}" for x in row)
        for k, (label, row) in enumerate(rows, 1)
    ]
    return [title, "", header, *lines, ""]


@pytest.mark.parametrize("stub", STUBS)
def test_prefmap(stub):
    result = document("prefmap")
    (one,) = result["solutions"]
    subjects, lines = one["subjects"], ["P R E F M A P"]
    lines += table("ORIGINAL CONFIGURATION (X MATRIX)", one["labels"], one["coordinates"], "labels")
    for phase, model in ((2, "W"), (3, "U")):
        analysis = one["analyses"][model]
        lines += [f"PHASE {phase}"]
        lines += table("COORDINATES OF IDEAL POINTS", subjects, analysis["ideal_points"], stub)
        lines[-1:] = ["AVERAGE    .1000    .2000"]
        lines += table("WEIGHTS OF AXES", subjects, analysis["weights"], stub)
    lines += ["PHASE 4", *table("FITTED SUBJECT VECTORS", subjects, one["vectors"], stub)]
    multiple_r = np.sqrt([one["r_squared"][model] for model in "GWUV"]).T
    lines += table("CORRELATION (PHASE)", subjects, multiple_r, stub, "P1 P2 P3 P4")
    text = "\n".join(lines)
    report = compared(text, result)
    assert report.same, report
    assert named(report, "same") == {
        *("coordinates", "vectors", "ideal_points W", "ideal_points U", "weights W", "weights U"),
        *(f"r_squared {model}" for model in "GWUV"),
    }
    one["analyses"]["U"]["ideal_points"][3][0] += 0.01
    assert named(compared(text, result), "different") == {"ideal_points U"}


@pytest.mark.parametrize("stub", STUBS)
def test_idioscal(stub):
    result = document("idioscal")
    lines = ["IDIOSCAL"]
    for one in result["solutions"]:
        labels, sources = one["labels"], one["sources"]
        lines += table("COMMON STIMULUS SPACE, PHASE I", labels, one["coordinates"], "labels")
        lines += table("PHASE II STIMULUS SPACE", labels, one["phase2_coordinates"], "labels")
        lines += table("SUBJECT WEIGHTS", sources, one["weights"], stub)
        phases = np.transpose([one["correlations"][f"phase{k}"] for k in (1, 2, 3)])
        lines += table("CORRELATIONS BETWEEN DATA AND MODEL", sources, phases, stub, "I II III")
    report = compared("\n".join(lines), result)
    assert report.same and len(report.solutions) == 2, report
    assert named(report, "new only") == {"mean_r_squared", "scales"}
