import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.linalg import block_diag

from bellmds.numerics.correspondence import axes as correspondence
from bellmds.numerics.correspondence.detrending import Detrender
from benchmarks.workloads import community
from tests.support import assert_same_axes


def check_against_svd(counts, form, covariables):
    table = correspondence.standardise(form(counts))
    random = np.random.default_rng(0).normal(size=(len(counts), covariables))
    basis = np.linalg.qr(np.hstack([table.trivial, random]))[0]
    q = counts / np.sqrt(np.outer(counts.sum(axis=1), counts.sum(axis=0)))
    left, singular, right = np.linalg.svd(q - basis @ basis.T @ q, full_matrices=False)
    axes = correspondence.residual_axes(table, basis, 3)
    assert_allclose(axes.eigenvalues, singular[:3] ** 2, atol=1e-12, rtol=0)
    assert_same_axes(axes.rows, left[:, :3] / table.trivial, 1e-8)
    assert_same_axes(axes.columns, right[:3].T / table.column_roots[:, None], 1e-8)


@pytest.mark.parametrize("shape", [(40, 15), (15, 40), (330, 310), (310, 330)])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_every_solver_gives_the_singular_vectors(shape, form):
    check_against_svd(community(*shape)[0] + np.eye(*shape), form, 2)


def test_the_banded_inverse_gives_them_too(monkeypatch):
    inverses, original = [], correspondence._banded_inverse
    monkeypatch.setattr(correspondence, "_PATIENT_RESTARTS", 1)
    monkeypatch.setattr(
        correspondence, "_banded_inverse", lambda *a: inverses.append(original(*a)) or inverses[0]
    )
    check_against_svd(sum(np.eye(310, 314, k) for k in range(5)), sparse.csr_array, 2)
    assert inverses[0] is not None


def test_a_large_table_of_low_rank_has_only_its_own_axes():
    random = np.random.default_rng(0)
    counts = random.uniform(size=(320, 2)) @ random.uniform(size=(2, 320))
    assert len(correspondence.correspondence_analysis(counts, 4).eigenvalues) == 1


def test_each_further_group_adds_an_eigenvalue_of_one():
    blocks = [community(110, 110, seed)[0] + np.eye(110) for seed in range(4)]
    counts = sparse.csr_array(block_diag(*blocks))
    counts.eliminate_zeros()
    axes = correspondence.correspondence_analysis(counts, 4)
    best = max(correspondence.correspondence_analysis(b, 1).eigenvalues[0] for b in blocks)
    assert_allclose(axes.eigenvalues, [1, 1, 1, best])
    masses = counts.sum(axis=1) / counts.sum()
    assert_allclose(axes.rows.T * masses @ axes.rows, np.eye(4), atol=1e-12)


def test_a_row_of_tiny_mass_is_placed_exactly():
    counts = community(8, 12)[0] + 1
    rows = correspondence.correspondence_analysis(np.vstack([counts, 1e-30 * counts[0]]), 2).rows
    assert_allclose(rows[-1], rows[0])


def test_compact_keeps_the_values():
    values = np.asfortranarray(np.random.default_rng(0).poisson(0.2, (1100, 1000)), dtype=float)
    assert np.array_equal(correspondence.compact(values).toarray(), values)


def test_detrending_is_the_mean_of_three_centrings_within_blocks():
    axis, masses, scores = np.random.default_rng(0).uniform(size=(3, 40))
    bins = np.minimum(((axis - axis.min()) / np.ptp(axis) * 26).astype(int), 25)
    centred = []
    for offset in range(3):
        same = (bins[:, None] + offset) // 3 == (bins + offset) // 3
        centred.append(scores - same @ (masses * scores) / (same @ masses))
    assert_allclose(Detrender(axis, masses, 26)(scores), np.mean(centred, axis=0))
