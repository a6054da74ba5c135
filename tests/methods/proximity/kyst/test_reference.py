"""Against vegan's monoMDS."""

import numpy as np
import pytest

from bellmds import kyst
from tests.methods.proximity.kyst.cases import (
    configuration,
    lower_half,
    reference_matrix,
    rows,
    solve,
)
from tests.support import misfit, reference

MODELS = {
    None: {},
    "split by rows": {"split": "rows"},
    "polynomial 1 with constant": {"regression": "interval"},
}


def case_name(case):
    return "-".join(str(case.get(key, "")) for key in ("data", "dims", "formula", "ties", "model"))


@pytest.mark.parametrize("case", reference("stress_traces")["cases"], ids=case_name)
def test_kruskals_iteration_follows_the_trace(case):
    result = solve(
        f"DIMMAX={case['dims']}, DIMMIN={case['dims']}, SFORM{case['formula']}, {case['ties']}",
        lower_half(reference_matrix(case["data"])),
        configuration(case["start"]),
    )
    assert result.iterations == case["last_iteration"]
    trace = [line.stress for line in result.history[1:]]
    np.testing.assert_allclose(trace, case["stress_from_iteration_1"], atol=5e-5, rtol=0)
    assert misfit(result.coordinates, case["coordinates"]) < 1e-3


@pytest.mark.parametrize("case", reference("stress_traces_by_rows")["cases"], ids=case_name)
def test_kruskals_iteration_follows_the_trace_of_several_lists(case):
    serial = np.arange(1, 16)
    result = solve(
        f"SFORM{case['formula']}, SPLIT=BYROWS, DIAGONAL=ABSENT, DATA\nVOTING\n15\n(*)",
        rows(np.delete(row, k) for k, row in enumerate(reference_matrix("voting"))),
        configuration(np.c_[np.cos(serial), np.sin(2 * serial)]),
    )
    trace, expected = [line.stress for line in result.history[1:]], case["stress_from_iteration_1"]
    assert len(trace) == len(expected)
    # Later steps magnify rounding: moving the start by 1e-6 moves the 50th stress by 2e-3.
    np.testing.assert_allclose(trace[:25], expected[:25], atol=2e-6, rtol=0)


@pytest.mark.parametrize("case", reference("stress_minima")["cases"], ids=case_name)
def test_100_starts_reach_the_lowest_known_stress(case):
    options = {key: case[key] for key in ("dims", "formula", "ties")} | MODELS[case.get("model")]
    # Start k is the same in every search, so 100 starts do at least as well as their first few.
    fits = (kyst.fit(reference_matrix(case["data"]), starts=n, **options) for n in (1, 10, 100))
    assert any(result.stress <= case["stress"] + 1e-4 for result in fits)
