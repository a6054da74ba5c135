import numpy as np

from bellmds import candecomp


def test_a_large_search_gives_up_hopeless_starts_and_keeps_the_best(monkeypatch):
    random = np.random.default_rng(4)
    data = np.einsum("ir,jr,kr->ijk", *random.normal(size=(3, 25, 8)))
    data += random.normal(0, 1, data.shape)
    thorough = candecomp.fit(data, dims=8)
    monkeypatch.setattr("bellmds.three_way.searching._LARGE", 1000)
    thrifty = candecomp.fit(data, dims=8)
    assert [start.stop for start in thrifty.starts] == ["minimum", "abandoned", "minimum"]
    assert thrifty.starts[1].iterations < thorough.starts[1].iterations
    assert thrifty.vaf == thorough.vaf
