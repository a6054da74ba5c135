"""Faults that users have met in other packages, for CA, DCA and CCA alike."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.linalg import block_diag

from bellmds import BellmdsWarning, InputError, ca, cca, dca
from bellmds.numerics.linear import axis_signs
from bellmds.tables import read_table
from tests.support import load, read_only

DUNE = load("dune_species")
Y = DUNE.values
LABELS = {"labels": DUNE.rows, "column_labels": DUNE.columns}


def constrained(data, **options):
    steps = np.arange(np.shape(data)[0])
    return cca.fit(data, env=read_only(np.column_stack([steps, steps**2 % 7])), **options)


@pytest.fixture(params=[ca.fit, dca.fit, constrained], ids=["ca", "dca", "cca"])
def fit(request):
    return request.param


@pytest.fixture(params=[read_only, sparse.csr_array], ids=["dense", "sparse"])
def form(request):
    return request.param


def changed(place, value):
    values = Y.copy()
    values[place] = value
    return values


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ((2, 1), -1, "row 3, column Agrostol: the value -1 is negative"),
        ((2, 1), np.nan, "row 3, column Agrostol: the value is missing.*--drop-empty"),
        ((2, 1), np.inf, "row 3, column .*infinite"),
        ([2, 6], 0, "2 empty samples: 3, 7.*--drop-empty"),
        (slice(None), 1e308, "too large"),
    ],
)
def test_bad_cells_and_empty_samples_are_refused_by_label(fit, form, place, value, message):
    with pytest.raises(InputError, match=message):
        fit(form(changed(place, value)), **LABELS)


@pytest.mark.parametrize("value", [0, np.nan])
def test_drop_empty(fit, form, value):
    with pytest.warns(BellmdsWarning, match="Left out 1 sample.*: 20"):
        result = fit(form(changed(19, value)), drop_empty=True)
    assert (result.dropped_rows, result.labels) == (("20",), DUNE.rows[:19])
    assert_allclose(result.coordinates, fit(Y[:19]).coordinates, atol=1e-9)
    with pytest.raises(InputError, match="every sample"):
        fit(form(0 * Y), drop_empty=True)


def test_an_empty_species_is_dropped_and_reported(fit, form):
    result = fit(form(changed((slice(None), 29), 0)), **LABELS)
    assert (result.dropped_columns, result.column_labels) == (("Callcusp",), DUNE.columns[:29])
    assert "Callcusp" in result.warnings[0]
    assert_allclose(result.coordinates, fit(Y[:, :29]).coordinates, atol=1e-9)


def test_a_disconnected_table_names_its_groups(fit, form):
    table = block_diag([[1, 2], [3, 1], [1, 1]], [[2, 1], [1, 4]])
    result = fit(form(table), labels="abcde")
    assert "2 groups that share no species: (a, b, c), (d, e)" in " ".join(result.warnings)
    assert np.isfinite(result.column_coordinates).all()


def test_hills_standardisation_of_a_disconnected_table_is_refused():
    with pytest.raises(InputError, match="disconnected"):
        ca.fit(np.eye(3), hill=True)


@pytest.mark.parametrize("factor", [1e-200, 1e-85, 1e85, 1e200])
def test_the_unit_of_abundance_does_not_matter(fit, form, factor):
    assert_allclose(fit(form(Y * factor)).coordinates, fit(Y).coordinates, atol=1e-9)


@pytest.mark.parametrize(
    ("table", "dims"),
    [
        ([[3, 1], [1, 2]], 1),
        ([[3, 1, 0], [6, 2, 0], [1, 2, 5]], 1),
        ([[1, 2, 3], [2, 4, 6], [0.1, 0.2, 0.3]], 0),
        ([[1, 2, 3]], 0),
        ([[1], [2], [3]], 0),
        ([[7]], 0),
    ],
)
def test_only_the_axes_that_exist(fit, form, table, dims):
    result = fit(form(np.array(table)))
    assert result.coordinates.shape == (len(table), dims)
    assert result.column_coordinates.shape == (len(table[0]), dims)
    assert any("has only 1 axis" in w if dims else "No axis" in w for w in result.warnings)
    assert result.to_dict()["dims"] == dims
    assert len(result.tables()["eigenvalues"].rows) == dims


@pytest.mark.parametrize("fit", [ca.fit, constrained])
def test_the_sign_rule(fit):
    assert (axis_signs(fit(Y).coordinates) == 1).all()


def test_the_callers_sparse_matrix_is_not_changed(fit):
    # Unsorted, with a stored zero and a cell stored twice: tidying it in place would show.
    parts = np.array([1.0, 2, 0, 3, 1, 1, 7, 2]), [2, 0, 1, 1, 1, 0, 2, 1], [0, 3, 6, 8]
    matrix = sparse.csr_array(parts, copy=True)
    assert_allclose(fit(matrix).coordinates, fit(matrix.toarray()).coordinates, atol=1e-9)
    assert (list(matrix.data), list(matrix.indices)) == (list(parts[0]), parts[1])


def test_a_sparse_frame_keeps_its_labels_and_stays_sparse(fit):
    frame = pd.DataFrame(Y, DUNE.rows, DUNE.columns).astype(pd.SparseDtype(float, 0))
    result = fit(frame)
    assert result.column_labels == DUNE.columns
    assert sparse.issparse(result._community.values)
    assert_allclose(result.coordinates, fit(Y).coordinates, atol=1e-9)


def test_a_large_sparse_table_is_never_made_dense(fit):
    random, samples, species = np.random.default_rng(0), 8000, 5000
    rows = np.repeat(np.arange(samples), 12)
    columns = (rows / samples + random.normal(0, 0.15, len(rows))).clip(-0.3, 1.3) + 0.3
    cells = rows, (columns / 1.6 * (species - 1)).astype(int)
    table = sparse.coo_array((np.ones(len(rows)), cells), (samples, species))
    tracemalloc.start()
    result = fit(table, dims=1)
    result.tables()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * samples * species / 10
    assert abs(np.corrcoef(result.coordinates[:, 0], np.arange(samples))[0, 1]) > 0.95


def test_a_job_too_large_is_refused(fit):
    with pytest.raises(InputError, match="GB of memory"):
        fit(np.ones((3, 3)), place=sparse.coo_array(([1.0], ([0], [0])), (10**12, 3)))


@pytest.mark.parametrize("transform", [(), "hellinger"])
def test_distances_taken_as_counts_are_refused(fit, form, transform):
    distances = load("watervoles").values
    with pytest.raises(InputError, match="symmetric with 0 all along its diagonal.*pcoa"):
        fit(form(distances), dims=1, transform=transform)
    assert fit(read_table(distances, layout="raw"), dims=1, transform=transform).dims == 1
    for counts in (distances + np.eye(14), distances + np.tri(14, k=-1)):
        assert not any("symmetric" in doubt for doubt in fit(form(counts), dims=1).warnings)


def test_variables_that_explain_nothing_are_blamed_for_the_lack_of_an_axis():
    with pytest.warns(BellmdsWarning, match="No axis exists, since the variables of --env explain"):
        assert cca.fit([[5, 1], [1, 5], [5, 1], [1, 5]], env={"x": [1, 1, 2, 2]}).dims == 0
