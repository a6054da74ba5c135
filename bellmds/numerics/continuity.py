"""Carroll's index of continuity, kappa, and its minimisation.

With d the data's distances and D the map's, κ = Σd²/D⁴ · Σd⁻² / (ΣD⁻²)², over pairs.
"""

import numpy as np

from bellmds.core.arrays import Array
from bellmds.numerics.clusters.trees import spanning_tree
from bellmds.numerics.compiled import summing_kernel
from bellmds.numerics.linear import classical_scaling


@summing_kernel
def _sums(squared: Array, axes: Array, pushes: Array, pulls: Array) -> tuple[float, float]:
    """A = Σd²/D⁴ and B = ΣD⁻², with their gradients over -4 and -2. Points are in columns."""
    dims, count = axes.shape
    a, b = 0.0, 0.0
    inverse, ratio = np.zeros(count), np.zeros(count)
    for i in range(1, count):
        for j in range(i):
            inverse[j] = 1e-40  # keeps the sums finite where points coincide
        for t in range(dims):
            for j in range(i):
                inverse[j] += (axes[t, i] - axes[t, j]) ** 2
        for j in range(i):
            near = 1 / inverse[j]
            term = squared[i, j] * near * near
            a, b = a + term, b + near
            inverse[j], ratio[j] = near * near, term * near
        for t in range(dims):
            push, pull, own = 0.0, 0.0, axes[t, i]
            for j in range(i):
                step = own - axes[t, j]
                push, pull = push + ratio[j] * step, pull + inverse[j] * step
                pushes[t, j] -= ratio[j] * step
                pulls[t, j] -= inverse[j] * step
            pushes[t, i] += push
            pulls[t, i] += pull
    return a, b


def _easing(distances: Array) -> Array:
    """A basis for steps in which close points move together, without which descent crawls.

    It is the inverse root of a Laplacian that stands in for the Hessian.
    """
    stiffness = np.maximum(distances, 1e-3) ** -3
    np.fill_diagonal(stiffness, 0.0)
    roots, vectors = np.linalg.eigh(np.diag(stiffness.sum(axis=1)) - stiffness)
    return np.asarray(vectors * np.sqrt(roots[1] / np.r_[np.inf, roots[1:]]))


class Continuity:
    """The index for the square `distances` of distinct points."""

    def __init__(self, distances: Array) -> None:
        self.distances = distances / distances.max()
        self.squared = np.ascontiguousarray(self.distances**2)
        self.closeness = 1 / self.squared[np.triu_indices(len(distances), 1)]
        self.log_norm = float(np.log(self.closeness.sum()))
        self.easing = _easing(self.distances)

    def log_kappa(self, points: Array) -> tuple[float, Array]:
        """And its gradient."""
        axes = np.ascontiguousarray(points.T).copy()
        pushes, pulls = np.zeros_like(axes), np.zeros_like(axes)
        a, b = _sums(self.squared, axes, pushes, pulls)
        return float(np.log(a) - 2 * np.log(b) + self.log_norm), 4 * (pulls / b - pushes / a).T

    def descend(self, start: Array, iterations: int) -> tuple[Array, list[float], bool]:
        """The map, kappa at each iteration, and whether it converged."""
        from scipy.optimize import minimize

        def loss(steps: Array) -> tuple[float, Array]:
            value, gradient = self.log_kappa(points + self.easing @ steps.reshape(start.shape))
            return value, (self.easing.T @ gradient).ravel()

        def note(intermediate_result: dict[str, float]) -> None:
            history.append(intermediate_result["fun"])

        points, history, converged = start, [self.log_kappa(start)[0]], False
        # A start with points almost together is so steep that one run can stall: so run again.
        while not converged and len(history) <= iterations:
            before, left = history[-1], iterations + 1 - len(history)
            options = {"maxiter": left, "maxfun": 50 * left, "ftol": 1e-10, "gtol": 1e-9}
            found = minimize(
                loss,
                np.zeros(start.size),
                jac=True,
                method="L-BFGS-B",
                callback=note,
                options=options,
            )
            points = normalised(points + self.easing @ found.x.reshape(start.shape))
            converged = found.status != 1 and before - history[-1] < 1e-7
        return points, np.exp(history).tolist(), converged

    def paths(self, neighbours: int = 0, hole: int | None = None) -> Array:
        """Path lengths along the minimum spanning tree and the links to some nearest neighbours.

        Links are lengthened near the point `hole`, which lets a closed surface open there.
        """
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import shortest_path

        d, count = self.distances, len(self.distances)
        links = np.zeros((count, count), dtype=bool)
        links[*spanning_tree(d).ends.T] = True
        np.put_along_axis(links, np.argsort(d, axis=1, kind="stable")[:, 1 : neighbours + 1], 1, 1)
        lengths = np.where(links, d, 0.0)
        if hole is not None:
            stretch = 1 / (d[hole] + 0.25)
            lengths *= np.outer(stretch, stretch)
        return np.asarray(shortest_path(csr_array(lengths), directed=False))

    def start(self, number: int, dims: int, random: np.random.Generator) -> tuple[Array, str]:
        """Classical scaling of the distances or of path lengths, shaken a little."""
        origin = ("classical", "tree", "neighbours", "opened")[number % 4]
        if origin == "classical":
            lengths = self.distances
        else:
            hole = int(random.integers(len(self.distances))) if origin == "opened" else None
            lengths = self.paths(0 if origin == "tree" else 2 * dims + 2, hole)
        points = normalised(classical_scaling(lengths, dims))
        # On a line, points cannot pass one another, so the shake must not change their order.
        shake = 0.01 * min(1.0, 20 / len(points) ** (1 / dims))
        return points + random.normal(0, shake, points.shape), origin


def normalised(points: Array) -> Array:
    """Centred, with a sum of squares equal to the number of points."""
    centred = points - points.mean(axis=0)
    return np.asarray(centred / np.sqrt((centred**2).sum() / len(points)))


def neighbours_kept(distances: Array, mapped: Array, count: int) -> Array:
    """For each point, the share of its `count` nearest on the map that are so in the data too."""
    apart = np.diag(np.full(len(distances), np.inf))
    reach = np.partition(distances + apart, count - 1, axis=1)[:, count - 1 : count]
    nearest = np.argpartition(mapped + apart, count - 1, axis=1)[:, :count]
    return np.asarray(
        (np.take_along_axis(distances, nearest, 1) <= reach * (1 + 1e-6)).mean(axis=1)
    )
