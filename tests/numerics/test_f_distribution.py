import numpy as np
import pytest
from scipy import stats

from bellmds.numerics.f_distribution import critical_f, f_tail, f_tails

RATIOS = np.array([0, 1e-300, 1e-9, 0.01, 0.3, 0.9, 1, 1.1, 2, 3, 10, 1e3, 1e12, np.inf, np.nan])


@pytest.mark.parametrize("extra", [1, 2, 3, 20, 500])
@pytest.mark.parametrize("residual", [1, 2, 7, 24, 3000])
def test_tails_and_critical_ratios_are_scipys(extra, residual):
    tails = f_tails(extra, np.full(len(RATIOS), residual), RATIOS)
    law = stats.f(extra, residual)  # SciPy 1.15's `sf` loses digits near a ratio of 0
    expected = np.where(RATIOS < 1e-3, 1 - law.cdf(RATIOS), law.sf(RATIOS))
    np.testing.assert_allclose(tails, expected, 1e-10, 1e-290)
    for level in (0.05, 0.0127):
        ratio = critical_f(extra, residual, level)
        assert law.sf(ratio) == pytest.approx(level, rel=1e-9)


def test_many_ratios_get_the_tails_that_few_do():
    residuals, ratios = np.arange(6000) % 40, np.resize(RATIOS, 6000)
    np.testing.assert_allclose(
        f_tails(3, residuals, ratios)[:600], f_tails(3, residuals[:600], ratios[:600]), 1e-10
    )


@pytest.mark.parametrize("freedoms", [(0, 5), (5, 0)])
def test_nothing_is_significant_without_degrees_of_freedom(freedoms):
    assert np.isnan([f_tail(*freedoms, 9.0), critical_f(*freedoms, 0.05)]).all()
