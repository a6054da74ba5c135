"""KYST as a scikit-learn estimator."""

from typing import TYPE_CHECKING, Any

import numpy as np
from joblib import effective_n_jobs

from bellmds import kyst
from bellmds.core.arrays import Array
from bellmds.core.errors import import_optional

if not TYPE_CHECKING:
    import_optional("sklearn", "bellmds.sklearn")

from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.metrics import pairwise_distances
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

__all__ = ["KYST"]


class KYST(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Takes the place of `sklearn.manifold.MDS`, with its names. See docs/using/python.md.

    >>> points = np.random.default_rng(0).normal(size=(20, 5))
    >>> KYST(n_components=2, n_init=1).fit_transform(points).shape
    (20, 2)
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        metric_mds: bool = False,
        metric: Any = "euclidean",
        metric_params: dict[str, Any] | None = None,
        init: str = "classical_mds",
        n_init: int | None = None,
        max_iter: int = 1000,
        eps: float = 1e-7,
        n_jobs: int | None = None,
        random_state: Any = 0,
        verbose: int = 0,
        normalized_stress: bool | str = "auto",
        ties: str = "primary",
        formula: int = 1,
        minkowski: float = 2.0,
    ) -> None:
        self.n_components = n_components
        self.metric_mds = metric_mds
        self.metric = metric
        self.metric_params = metric_params
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.eps = eps
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose
        self.normalized_stress = normalized_stress
        self.ties = ties
        self.formula = formula
        self.minkowski = minkowski

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.allow_nan = self.metric == "precomputed"
        return tags

    def fit(self, X: Any, y: Any = None, init: Any = None) -> "KYST":
        """`X` is (samples, features), or (samples, samples) if `metric` is "precomputed"."""
        labels = X.index if hasattr(X, "iloc") and X.index.is_unique else None
        self._samples = self._validated(X, reset=True, ensure_min_samples=2)
        self.dissimilarity_matrix_ = self._dissimilarities(self._samples)
        seed = self.random_state
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31 - 1)
        self.result_ = kyst.fit(
            self.dissimilarity_matrix_,
            dims=self.n_components,
            labels=labels,
            regression="ratio" if self.metric_mds else "monotone",
            start=self.init.removesuffix("_mds") if init is None else init,
            starts=self.n_init,
            iterations=self.max_iter,
            tolerance=self.eps,
            jobs=effective_n_jobs(self.n_jobs),
            seed=seed,
            ties=self.ties,
            formula=self.formula,
            minkowski=self.minkowski,
        )
        self.embedding_ = self._embedded(self.result_.coordinates)
        self.stress_, self.n_iter_ = self.result_.stress, self.result_.iterations
        if not self.normalized_stress:
            self.stress_ = self._raw_stress()
        if self.verbose:
            print(self.result_)
        self._n_features_out = self.n_components
        return self

    def fit_transform(self, X: Any, y: Any = None, init: Any = None) -> Array:
        return self.fit(X, init=init).embedding_

    def place(self, X: Any) -> Array:
        """Coordinates for new samples on the fitted map."""
        check_is_fitted(self)
        return self._embedded(self.result_.place(self._dissimilarities(self._validated(X, False))))

    def _validated(self, X: Any, reset: bool, **checks: Any) -> Array:
        finite = "allow-nan" if self.metric == "precomputed" else True
        return validate_data(self, X, reset=reset, ensure_all_finite=finite, **checks)

    def _dissimilarities(self, X: Array) -> Array:
        if self.metric == "precomputed":
            return X
        options = dict(self.metric_params or {})
        # These metrics are scaled by the fitted samples, also for new ones.
        if self.metric == "seuclidean" and "V" not in options:
            options["V"] = self._samples.var(axis=0, ddof=1)
        if self.metric == "mahalanobis" and "VI" not in options:
            options["VI"] = np.linalg.inv(np.atleast_2d(np.cov(self._samples.T))).T
        return pairwise_distances(X, self._samples, metric=self.metric, **options)

    @property
    def _unit(self) -> float:
        """A metric embedding is in the units of the dissimilarities."""
        return (self.metric_mds and self.result_.lists[0].coefficients[0]) or 1.0

    def _embedded(self, coordinates: Array) -> Array:
        """With all the columns asked for."""
        unused = self.n_components - self.result_.dims
        return np.pad(coordinates / self._unit, ((0, 0), (0, unused)))

    def _raw_stress(self) -> float:
        shepard = self.result_.shepard()
        return float((((shepard.distances - shepard.disparities) / self._unit) ** 2).sum())
