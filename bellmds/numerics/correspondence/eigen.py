"""The largest eigenpairs of Q'(I - BB')Q, for a dense or sparse Q whose norm is at most 1."""

from collections.abc import Callable

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Matrix, is_sparse
from bellmds.core.errors import InputError
from bellmds.core.memory import memory_limit
from bellmds.numerics.linear import project_out

Product = Callable[[Array], Array]

_LARGEST_DENSE_SIDE = 300
_PATIENT_RESTARTS = 25  # of Lanczos, before another way is tried
_MOST_BAND_OPERATIONS = 5e10
_SHIFT = 1 + 1e-7  # just above every singular value


def residual_eigenpairs(matrix: Matrix, basis: Array, count: int) -> tuple[Array, Array]:
    """`count` eigenvalues in descending order, and eigenvectors of any length."""
    side = min(matrix.shape)
    if side <= _LARGEST_DENSE_SIDE or count > side // 10:
        return _by_cross_products(matrix, basis, count)

    def product(vector: Array) -> Array:
        # Adding the identity makes the tolerance absolute, so that null axes converge too.
        return project_out(basis, matrix @ vector) @ matrix + vector

    size = matrix.shape[1]
    vectors = _lanczos(product, size, count, _PATIENT_RESTARTS)
    if vectors is None:
        vectors = _lanczos(_banded_inverse(matrix, basis) or product, size, count, 10 * size)
    if vectors is None:
        raise InputError("the table's eigenvalues lie too close together to be told apart")
    values = (project_out(basis, matrix @ vectors) ** 2).sum(axis=0)
    order = np.argsort(-values)
    return values[order], vectors[:, order]


def _by_cross_products(matrix: Matrix, basis: Array, count: int) -> tuple[Array, Array]:
    """A dense problem the size of the shorter side."""
    wide = matrix.shape[0] < matrix.shape[1]
    checks.require_memory(32.0 * min(matrix.shape) ** 2, f"computing {count} axes")
    products = matrix @ matrix.T if wide else matrix.T @ matrix
    products = products.toarray() if is_sparse(products) else products
    if wide:
        products = project_out(basis, project_out(basis, products).T)
    else:
        explained = basis.T @ matrix
        products -= explained.T @ explained
    values, vectors = np.linalg.eigh(products)
    values, vectors = values[::-1][:count], vectors[:, ::-1][:, :count]
    return values, matrix.T @ project_out(basis, vectors) if wide else vectors


def _lanczos(product: Product, size: int, count: int, restarts: int) -> Array | None:
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    operator = LinearOperator((size, size), product, dtype=float)
    start = np.random.default_rng(0).normal(size=size)
    try:
        return eigsh(operator, count, which="LA", v0=start, tol=1e-14, maxiter=restarts)[1]
    except ArpackError:
        return None


def _banded_inverse(matrix: Matrix, basis: Array) -> Product | None:
    """Multiplication by (s²I - Q'(I - BB')Q)⁻¹, if Q can be reordered to a narrow band.

    A long seriation has eigenvalues that crowd up against 1. The inverse spreads them out.
    """
    from scipy.linalg import cho_solve_banded, cholesky_banded
    from scipy.sparse import block_array, coo_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    cells, rows = coo_array(matrix), matrix.shape[0]
    links = block_array([[None, cells], [cells.T, None]], format="csr")
    order = reverse_cuthill_mckee(links, symmetric_mode=True)
    rank = np.argsort(order)
    first, second = rank[cells.row], rank[rows + cells.col]
    offsets = np.abs(first - second)
    width = 1.0 + offsets.max()
    if len(rank) * width**2 > _MOST_BAND_OPERATIONS or len(rank) * width * 32 > memory_limit().size:
        return None
    band = np.zeros((int(width), len(rank)))  # the lower half of [[sI, -Q], [-Q', sI]]
    band[0], band[offsets, np.minimum(first, second)] = _SHIFT, -cells.data
    factor = cholesky_banded(band, lower=True)

    def solve(vectors: Array) -> Array:
        padded = np.concatenate([np.zeros((rows, *vectors.shape[1:])), vectors])
        return cho_solve_banded((factor, True), padded[order])[rank[rows:]] / _SHIFT

    explained = basis.T @ matrix  # enters by Woodbury's identity
    solved = solve(explained.T)
    correction = np.linalg.solve(np.eye(len(explained)) + explained @ solved, solved.T)
    return lambda vector: solve(vector) - solved @ (correction @ vector)
