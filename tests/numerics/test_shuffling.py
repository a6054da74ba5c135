import numpy as np

from bellmds.numerics.shuffling import Shuffler


def test_the_seed_seldom_carries_a_deciding_p_value_across_the_level():
    values = np.roll(np.arange(100.0), 4)  # the first is fourth largest, so p is .04

    def p_values(level):
        shufflers = (Shuffler(np.zeros(100, int), 999, seed, 1, level=level) for seed in range(100))
        return np.array([one.test(lambda o: values[o[:, 0]], 100).p_value for one in shufflers])

    assert (p_values(0) > 0.05).sum() >= 3
    assert (p_values(0.05) < 0.05).all()
    assert abs(p_values(0.05).mean() - 0.04) < 0.002
