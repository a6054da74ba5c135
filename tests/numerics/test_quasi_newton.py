import numpy as np
from scipy.optimize import minimize, rosen, rosen_der

from bellmds.numerics.quasi_newton import GRADIENT, POINT, STUCK, TRIAL, advance, begun


def minimised(loss, gradient, start, evaluations):
    states, vectors = begun(start, 1.0, 1.0)
    for _ in range(evaluations):
        vectors[GRADIENT] = gradient(vectors[TRIAL])
        if (outcome := advance(states[0], vectors, loss(vectors[TRIAL]))) == STUCK:
            break
    return vectors[POINT], outcome


def test_it_needs_about_as_many_evaluations_as_scipy():
    start = np.linspace(-1, 0.5, 20)
    peer = minimize(rosen, start, jac=rosen_der, method="L-BFGS-B", tol=1e-14)
    np.testing.assert_allclose(minimised(rosen, rosen_der, start, peer.nfev * 5 // 4)[0], 1, 1e-6)


def test_it_reaches_a_kink():
    slopes = np.array([1.0, 30.0])
    point, _ = minimised(lambda x: slopes @ abs(x), lambda x: slopes * np.sign(x), slopes / 7, 300)
    np.testing.assert_allclose(point, 0, atol=1e-8)


def test_it_stays_put_and_says_so_if_no_step_gains():
    point, outcome = minimised(lambda x: x @ x, lambda x: -x, np.ones(3), 100)
    assert outcome == STUCK and (point == 1).all()
