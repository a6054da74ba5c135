import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize, rosen, rosen_der

from bellmds.numerics.quasi_newton import GRADIENT, NO_BLOCKS, POINT, STUCK, TRIAL, advance, begun


def minimised(loss, gradient, start, evaluations, blocks=NO_BLOCKS):
    states, vectors = begun(start, 1.0, 1.0)
    for _ in range(evaluations):
        vectors[GRADIENT] = gradient(vectors[TRIAL])
        if (outcome := advance(states[0], vectors, loss(vectors[TRIAL]), blocks)) == STUCK:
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


def test_blocks_of_the_inverse_hessian_save_the_steps_that_would_learn_it():
    random = np.random.default_rng(0)
    roots, start = random.normal(size=(20, 3, 3)), random.normal(size=60)
    blocks = roots @ roots.transpose(0, 2, 1) + 0.01 * np.eye(3)
    hessian = block_diag(*blocks)
    bowl = (lambda x: x @ hessian @ x / 2, lambda x: hessian @ x)
    assert abs(minimised(*bowl, start, 5, 7 * np.linalg.inv(blocks))[0]).max() < 1e-9
    assert abs(minimised(*bowl, start, 5)[0]).max() > 0.1
