import numpy as np
import pytest
from scipy import sparse, special, stats

from bellmds.numerics.gaussian import likelihood
from bellmds.numerics.gaussian.fitting import descend
from bellmds.numerics.gaussian.likelihood import Likelihood
from bellmds.numerics.gaussian.objective import (
    Curves,
    Evaluation,
    Objective,
    canonical_scores,
    covariable_scores,
    given_scores,
    sample_terms,
)
from tests.support import numerical_gradient

RANDOM = np.random.default_rng(0)
COUNTS = RANDOM.poisson(1.5, (9, 6)).astype(float)
VARIABLES = RANDOM.normal(size=(9, 4))
COVARIABLES = covariable_scores(VARIABLES[:, :1], [np.eye(3)[np.arange(9) % 3, 1:]])
NONE = given_scores(VARIABLES[:, :0])
LAYOUTS = {
    "line": (NONE._replace(free=1), 0),
    "plane": (NONE._replace(free=2), 0),
    "rescaled": (given_scores(VARIABLES[:, :2], rescaled=True), 0),
    "canonical": (canonical_scores(COVARIABLES, VARIABLES[:, 1:], 2), 3),
    "partial": (COVARIABLES._replace(free=1), 3),
}
DATA = {
    "poisson": Likelihood(COUNTS, "poisson"),
    "bernoulli": Likelihood(np.sign(COUNTS), "bernoulli"),
    "multinomial": Likelihood(COUNTS, "multinomial"),
    "grouped": Likelihood(COUNTS, "multinomial", np.array([0, 2])),
}


def somewhere(dims):
    random = np.random.default_rng(1)
    curves = Curves(
        random.normal(2, 1, 6), random.normal(size=(6, dims)), random.uniform(0.4, 3, 6)
    )
    return random.normal(size=(9, dims)), curves


def assert_gradient(objective):
    point = objective.pack(*somewhere(objective.layout.dims))
    here = objective(point)
    assert here.value > here.loss + 0.1  # the guard is at work
    expected = numerical_gradient(lambda one: objective(one).value, point)
    np.testing.assert_allclose(here.gradient, expected, atol=1e-7 * np.abs(expected).max())
    assert here.gradient @ here.solve(here.gradient) > 0


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("family", DATA)
def test_gradient(family, layout):
    layout, covariables = LAYOUTS[layout]
    assert_gradient(Objective(DATA[family], layout, False, 2.0, covariables))


@pytest.mark.parametrize("family", ["poisson", "bernoulli"])
def test_gradient_with_free_tolerances(family):
    assert_gradient(Objective(DATA[family], NONE._replace(free=1), True, 2.0))


def test_deviances_are_twice_the_log_likelihood_ratios():
    scores, curves = somewhere(2)
    squares = ((scores[:, None] - curves.optima) ** 2).sum(axis=2)
    predictor = curves.maxima - squares / (2 * curves.tolerances**2)
    totals, poisson = COUNTS.sum(axis=1), stats.poisson.logpmf
    ratios = {
        "poisson": poisson(COUNTS, COUNTS) - poisson(COUNTS, np.exp(predictor)),
        "bernoulli": -stats.bernoulli.logpmf(COUNTS > 0, special.expit(predictor)),
        "multinomial": stats.multinomial.logpmf(COUNTS, totals, COUNTS / totals[:, None])
        - stats.multinomial.logpmf(COUNTS, totals, special.softmax(predictor, axis=1)),
    }
    for family, ratio in ratios.items():
        factors = sample_terms(scores), curves.coefficients()
        assert DATA[family].slopes(*factors).loss == pytest.approx(ratio.sum())
        assert DATA[family].deviances(*factors).sum() == pytest.approx(2 * ratio.sum())


@pytest.mark.parametrize("family", ["poisson", "multinomial"])
def test_a_sparse_table_in_pieces_gives_the_same_slopes(family, monkeypatch):
    scores, curves = somewhere(2)
    factors = sample_terms(scores), curves.coefficients()
    whole = DATA[family].slopes(*factors)
    monkeypatch.setattr(likelihood, "_CELLS_AT_ONCE", 13)
    pieces = Likelihood(sparse.csr_array(COUNTS), family).slopes(*factors)
    for one, other in zip(vars(whole).values(), vars(pieces).values(), strict=True):
        np.testing.assert_allclose(one, other, atol=1e-9)


def test_descent_follows_rosenbrocks_valley():
    from scipy.optimize import rosen, rosen_der

    def evaluate(point):
        return Evaluation(rosen(point), rosen(point), rosen_der(point), lambda v: v / 500)

    point, losses, converged = descend(evaluate, np.array([-1.2, 1.0]), 500, 1e-18)
    assert converged and (np.diff(losses) < 0).all()
    np.testing.assert_allclose(point, 1, atol=1e-6)
    assert not descend(evaluate, np.array([-1.2, 1.0]), 3, 1e-18)[2]
