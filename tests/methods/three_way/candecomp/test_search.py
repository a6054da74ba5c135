from unittest import mock

import numpy as np
import pytest

from bellmds import candecomp
from bellmds.methods.three_way.common.job import Settings
from bellmds.methods.three_way.common.searching import run_from
from bellmds.numerics.three_way.multilinear import Core
from tests.methods.three_way.planted import assert_close, outer_sum, planted_array


def test_a_large_search_gives_up_hopeless_starts_and_keeps_the_best(monkeypatch):
    random = np.random.default_rng(4)
    data = np.einsum("ir,jr,kr->ijk", *random.normal(size=(3, 25, 8)))
    data += random.normal(0, 1, data.shape)
    thorough = candecomp.fit(data, dims=8)
    monkeypatch.setattr("bellmds.methods.three_way.common.searching._LARGE", 1000)
    monkeypatch.setattr("bellmds.numerics.three_way.multilinear._CLEAR_GAP", np.inf)
    thrifty = candecomp.fit(data, dims=8)
    assert [start.stop for start in thrifty.starts] == ["minimum", "abandoned", "minimum"]
    assert thrifty.starts[1].iterations < thorough.starts[1].iterations
    assert thrifty.vaf == thorough.vaf


@pytest.mark.parametrize(("noise", "is_clear"), [(0.5, True), (6, False)])
def test_random_starts_are_tried_on_the_core_only_if_it_is_clear(monkeypatch, noise, is_clear):
    random = np.random.default_rng(1)
    data = np.einsum("ir,jr,kr->ijk", *random.normal(size=(3, 25, 4)))
    data += random.normal(0, noise, data.shape)
    thorough = candecomp.fit(data, dims=4)
    monkeypatch.setattr("bellmds.methods.three_way.common.searching._LARGE", 1000)
    with mock.patch.object(Core, "model", autospec=True, side_effect=Core.model) as trials:
        thrifty = candecomp.fit(data, dims=4)
    assert trials.call_count == is_clear * (len(thrifty.starts) - 1)
    assert (thrifty.starts[-1].stop == "joined the first") == is_clear
    assert thrifty.repeats and thrifty.vaf == pytest.approx(thorough.vaf, abs=1e-8)


def test_a_loss_on_the_core_is_the_loss_on_the_whole_table():
    data = planted_array((9, 8, 7), noise=0.5)[0]
    core = Core(data, 2)
    run = run_from(core.model(core.solution(2)[1:]), Settings(equate=False))
    residuals = data - outer_sum(core.expanded(run.matrices))
    assert_close([run.loss, core.least_loss(2)], (residuals**2).sum() / (data**2).sum())


@pytest.mark.parametrize("shape", [(500, 8, 7), (450, 4, 5, 6)])
def test_a_long_first_way_is_projected_last_and_the_solution_is_the_same(shape, monkeypatch):
    data = planted_array(shape, noise=0.5)[0]
    core, backwards = Core(data, 2), candecomp.fit(data, dims=2)
    residuals = data - outer_sum(core.solution(2))
    assert_close(core.least_loss(2), (residuals**2).sum() / (data**2).sum())
    monkeypatch.setattr("bellmds.numerics.three_way.multilinear._LONG_WAY", np.inf)
    assert Core(data, 2).share != core.share
    assert backwards.vaf == pytest.approx(candecomp.fit(data, dims=2).vaf, abs=1e-8)
