import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform

from bellmds import InputError, candecomp, candelinc, indscal
from tests.jobs import JOBS
from tests.methods.three_way.planted import (
    assert_close,
    check_outputs,
    outer_sum,
    planted,
    planted_array,
    scalar_products,
    source_files,
    with_holes,
)
from tests.support import assert_same_axes, bellmds, data_path, reference

JOB = JOBS["candelinc"]

DISTANCES = planted(9, 6, noise=0.1)[0]
TABLE = planted_array((5, 9, 7), noise=0.3)[0]
DESIGN = np.random.default_rng(1).normal(size=(9, 4))


@pytest.mark.parametrize("case", reference("candelinc")["cases"], ids=["2", "3"])
def test_kinship_agrees_with_r(case):
    files = [data_path(f"kinship/K{k}") for k in range(1, 7)]
    result = candelinc.fit(files, data_path("kinship_design"), dims=case["dims"], kind="distances")
    assert_close([result.vaf, result.ceiling], [case["vaf_direct"], case["ceiling"]], 1e-8)
    order = np.abs(result.coordinates.T @ case["coordinates"]).argmax(axis=0)
    assert_same_axes(result.coordinates[:, order], case["coordinates"], 1e-3)
    free = indscal.fit(files, dims=case["dims"], kind="distances")
    assert_close(result.unconstrained_vaf, free.vaf, 1e-8)


@pytest.mark.parametrize(("parent", "data"), [(candecomp, TABLE), (indscal, DISTANCES)])
def test_an_identity_design_gives_the_parent_program(parent, data):
    result, expected = candelinc.fit(data, np.eye(9)), parent.fit(data)
    assert result.model == expected.program
    assert_close([result.vaf, result.unconstrained_vaf, result.ceiling], [expected.vaf] * 2 + [1])
    assert_close(result.coordinates, expected.coordinates, 1e-4)
    assert_close(result.weights, expected.weights, 1e-4)
    assert_close(result.source_correlations, expected.source_correlations, 1e-5)
    assert any("constrains nothing" in warning for warning in result.warnings)


def test_planted_coefficients_of_three_ways_are_recovered():
    random = np.random.default_rng(0)
    designs = [random.normal(size=(levels, 3)) for levels in (6, 7, 8)]
    planted = [random.normal(size=(3, 2)) for _ in designs]
    free = random.normal(size=(4, 2))
    first, second, last = map(np.matmul, designs, planted)
    table = outer_sum([first, second, free, last])
    result = candelinc.fit(table, designs, constrain=[1, "way 2", 4])
    assert_close(result.fitted(), table, 1e-3)
    for one, design, expected in zip(result.constraints, designs, planted, strict=True):
        assert_close(design @ one.coefficients, result.matrices[one.way - 1])
        assert_close(np.abs(np.corrcoef(one.coefficients.T, expected.T)[:2, 2:]).max(0), 1, 1e-6)


def test_a_factorial_design_of_stimuli_is_recovered_by_label():
    design = pd.DataFrame({"size": [1, 2, 3] * 3, "shape": np.repeat(list("xyz"), 3)})
    design.index = names = list("abcdefghi")
    points = np.c_[np.tile([0, 1, 5], 3), np.repeat([0, 2, 3], 3)]
    stack = [squareform(pdist(points * stretch)) for stretch in ([1, 1], [2, 1], [1, 2])]
    options = {"kind": "distances", "labels": names}
    result = candelinc.fit(stack, design[::-1], factors=["size"], **options)
    effects = result.to_frame("coefficients2").to_numpy()
    assert_close(effects[:, 0] / effects[2, 0], np.array([-2, -1, 3, 0, 0, 0]) / 3, 1e-5)
    assert result.vaf > 1 - 1e-9 and not result.warnings
    assert candelinc.fit(stack, design, **options).vaf < 0.95


def test_the_vaf_refers_to_the_whole_data_with_both_ways_constrained():
    ages = np.arange(6.0)[:, None]
    result = candelinc.fit(DISTANCES, [DESIGN, ages], kind="distances")
    assert_close(result.vaf, 1 - np.sum((scalar_products(DISTANCES) - result.fitted()) ** 2) / 6)
    assert_close(np.diff(result.weights, 2, axis=0), 0)
    assert result.constraints[0].columns == ("constant", "1")
    assert result.vaf < result.ceiling < result.unconstrained_vaf


def test_covariances_are_not_centred():
    points = (DESIGN + 1) @ np.eye(4, 2)
    products = [points * weights @ points.T for weights in ([1, 2], [3, 1])]
    assert candelinc.fit(products, DESIGN + 1, kind="covariances").vaf > 1 - 1e-9


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_only_the_span_of_the_design_matters(seed):
    mixed = DESIGN @ np.random.default_rng(seed).normal(size=(4, 4)) * [1e-9, 1, 1, 1e9]
    result = candelinc.fit(1e200 * TABLE, mixed)
    assert_close(result.coordinates, candelinc.fit(TABLE, DESIGN).coordinates, 1e-4)


def test_the_options_of_the_search():
    assert candelinc.fit(TABLE, DESIGN).weights.min() < 0
    assert (
        candelinc.fit(TABLE, DESIGN, nonnegative=True, starts=1, iterations=30).weights.min() >= 0
    )
    result = candelinc.fit(DISTANCES, DESIGN, start="random", starts=2, iterations=1)
    assert [(one.origin, one.stop) for one in result.starts] == [("random", "iteration limit")] * 2
    assert candelinc.fit(DISTANCES, DESIGN, model="candecomp", starts=1, iterations=9).kind == ""


def test_a_confounded_or_small_design_is_named():
    result = candelinc.fit(DISTANCES, np.c_[DESIGN, DESIGN[:, 0] + DESIGN[:, 1]])
    assert "confounded" in result.warnings[0]
    assert_close(result.vaf, candelinc.fit(DISTANCES, DESIGN).vaf)
    result = candelinc.fit(DISTANCES, DESIGN[:, :1])
    assert result.dims == 1 and "only 1 dimension" in result.warnings[0]


@pytest.mark.parametrize(
    ("data", "design", "options", "message"),
    [
        (DISTANCES, None, {}, "needs --design"),
        (DISTANCES, DESIGN[:8], {}, "has 8 entries where stimuli has 9"),
        (DISTANCES, np.ones((9, 1)), {}, "every column is constant"),
        (with_holes(DISTANCES, 0.9), DESIGN, {}, "has missing pairs"),
        (
            np.where(TABLE[1, 2, 3] == TABLE, np.nan, TABLE),
            DESIGN,
            {},
            "way 1: 2, way 2: 3, way 3: 4",
        ),
        (DISTANCES + np.tri(9), DESIGN, {}, "not symmetric.*--model candecomp"),
        (TABLE, DESIGN, {"constrain": ["site"]}, "the ways are way 1, way 2, way 3"),
        (TABLE, [DESIGN] * 2, {"constrain": [2, 2]}, "two designs"),
        (TABLE, DESIGN[:5], {"constrain": [1], "nonnegative": True}, "nonnegative does not apply"),
        (TABLE, DESIGN, {"model": "candecomp", "kind": "distances"}, "kind applies"),
        (TABLE[0], DESIGN, {}, "neither proximities .* nor a table"),
        (TABLE - TABLE.mean(axis=1, keepdims=True), np.ones((9, 1)), {}, "unrelated to the data"),
    ],
)
def test_bad_input_is_refused(data, design, options, message):
    with pytest.raises(InputError, match=message):
        candelinc.fit(data, design, **options)


def test_the_command_on_a_long_table(tmp_path):
    listing, results = check_outputs(tmp_path, "candelinc", *JOB, "--dims", "3-2")
    assert [(one.model, one.constraints[0].way) for one in results] == [("candecomp", 1)] * 2
    assert listing.count("INPUT meaudret_long.csv") == 1
    expected = candelinc.fit(JOB[0], JOB[2], dims=3, starts=1, iterations=20)
    assert_close(results[0].weights, expected.weights)


def test_the_command_on_proximities(tmp_path):
    files = source_files(tmp_path, DISTANCES)
    pd.DataFrame(DESIGN, list("abcdefghi"), list("wxyz")).to_csv(path := tmp_path / "design.csv")
    _, (result,) = check_outputs(tmp_path, "candelinc", *files, "--design", path)
    assert_close(result.coordinates, candelinc.fit(DISTANCES, DESIGN).coordinates)
    assert "--design" in bellmds("candelinc", *files, code=2).stderr
