"""Against R's glm: see reference_outputs/other_programs/gaussian.R."""

import numpy as np
import pytest

from bellmds import gaussian
from tests.support import load, reference

GLM = reference("gaussian")
SPIDERS, ENV = load("spiders28_species"), load("spiders28_environment")
WATER, _, _, MOSS, _, LIGHT = ENV.values.T
PLANE = np.column_stack([LIGHT, WATER])
VARIABLES = {"light": LIGHT, "water": WATER, "half": ["odd", "even"] * 14}
CANONICAL = {"env": VARIABLES, "terms": ["light", "water"], "dims": 2, "starts": 1}
PARTIAL = {"env": VARIABLES, "terms": "light", "condition": "water", "starts": 1}


@pytest.mark.parametrize(
    ("name", "kind", "scores"),
    [("counts", "counts", LIGHT), ("presence", "presence", LIGHT), ("plane", "counts", PLANE)],
)
def test_deviance_table(name, kind, scores):
    table = gaussian.fit(SPIDERS, kind=kind, configuration=scores).deviance_table
    null, linear, quadratic = np.transpose(GLM[f"{name}_deviances"])
    expected = np.column_stack([null, null - linear, linear - quadratic, quadratic])
    np.testing.assert_allclose(table, expected, atol=1e-6)


def test_free_curves_are_the_quadratic_regressions():
    result = gaussian.fit(SPIDERS, configuration=LIGHT, tolerances="free", guard=10)
    constant, linear, quadratic = np.transpose(GLM["quadratic_coefficients"])
    np.testing.assert_array_equal(result.unimodal, quadratic < 0)
    held = np.isin(SPIDERS.columns, result.held_columns)
    assert held[quadratic > 0].all() and (~held).sum() >= 8
    constant, linear, quadratic = constant[~held], linear[~held], quadratic[~held]
    optima = -linear / (2 * quadratic)
    np.testing.assert_allclose(result.column_coordinates[~held, 0], optima, rtol=1e-3)
    np.testing.assert_allclose(result.tolerances[~held], (-2 * quadratic) ** -0.5, rtol=1e-3)
    np.testing.assert_allclose(result.maxima[~held], np.exp(constant + linear * optima / 2), 1e-3)
    np.testing.assert_array_equal(result.coordinates[:, 0], LIGHT)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("unit", {"configuration": LIGHT, "tolerances": "unit"}),
        ("unit_presence", {"configuration": MOSS, "tolerances": "unit", "kind": "presence"}),
        ("equal", {"configuration": LIGHT}),
        ("equal_presence", {"configuration": MOSS, "kind": "presence"}),
        ("equal", {"env": {"light": LIGHT}}),
        ("equal_plane", {"configuration": PLANE}),
        ("canonical", CANONICAL),
        ("canonical", PARTIAL),
        ("factor", PARTIAL | {"condition": "half"}),
        ("multinomial", CANONICAL | {"kind": "compositions"}),
        ("multinomial", PARTIAL | {"kind": "compositions"}),
    ],
)
def test_models_of_full_rank(name, options):
    result = gaussian.fit(SPIDERS, guard=20, **options)
    assert result.deviance == pytest.approx(GLM[name]["deviance"], rel=1e-7)
    np.testing.assert_allclose(result.fitted()[0], GLM[name]["first_trap"], atol=1e-3)
    assert result.residual_df == GLM[name]["residual_df"]
