"""The result of every PREFMAP, and its summary of correlations and F ratios."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from functools import cached_property, reduce
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Indices
from bellmds.core.search import ITERATION_LIMIT
from bellmds.methods.preference.consumers import Consumers
from bellmds.methods.preference.prefmap.analysis import Analysis
from bellmds.methods.preference.prefmap.liking import Liking
from bellmds.methods.preference.prefmap.space import MODEL_NAMES, MODELS, makers
from bellmds.methods.preference.prefmap.validation import NO_MODEL
from bellmds.numerics.preferences.ideal_points import KINDS
from bellmds.numerics.preferences.regression import f_ratio, unit_scores
from bellmds.results.base import Result
from bellmds.results.declared import derived, result, table, tables
from bellmds.tables.table import MixedTable, Table, axis_names
from bellmds.tables.variables import Variables

SHAPES = ("vector", *KINDS)
_TABLES = (
    "f_ratios p_values permutation_p_values vectors ideal_points_[GWU]* weights_[GWU]* "
    "coefficients_[GWUV]* estimates_[GWUV]* points_[GWU]* liking"
)
_MANY_SUBJECTS = 20  # of whom one hardly moves the canonical axes


class Profile(NamedTuple):
    """What the map says of each attribute at a best spot, in the attribute's own units."""

    best: Array
    low: Array  # these two hold 95% of the values in resamples of the consumers
    high: Array
    nearest: Array  # the values of the nearest product
    r_squared: Array  # how well the map tells the attribute
    standard: Array  # `best`, in standard deviations from the products' mean


class FTest(NamedTuple):
    """One value per subject, but for `df_numerator`."""

    f_ratio: Array
    df_numerator: int
    df_denominator: Indices
    p_value: Array


@result(
    "prefmap",
    "preference mapping",
    fit="mean_r_squared",
    charts="map map_[GWUV]* fit functions liking liking_[1-9]* segments segment_means",
    exempt="average f_ratios permutation_p_values score_counts canonical_rotation "
    "canonical_weights liking segment_liking",
)
class PrefmapResult(Consumers, Result):
    """`coordinates` are the stimuli. Arrays by subject follow `subjects`."""

    summary_tables = "profiles best_spots model_fits"
    keeps_property_values = True  # they describe products, not people
    axis_labels: tuple[str, ...] = ()  # the given map's own, if they are more than numbers
    map_variables: tuple[str, ...] = ()  # those that the given map's result names
    r_squared: dict[str, Array | None]  # by model: G, W, U, V
    mean_r_squared: float  # of each subject's best analysis
    vectors: Array | None  # of model V, pointing towards greater preference
    analyses: dict[str, Analysis]
    average: dict[str, Analysis]  # the same analyses of the average subject
    f_ratios: dict[str, Array]  # within an analysis ("U"), and between two ("U-V")
    permutations: int = 0
    permutation_p_values: dict[str, Array] = field(default_factory=dict)  # by analysis
    score_counts: Indices
    canonical_rotation: Array | None
    canonical_weights: Array | None
    standardised: bool
    internal: bool  # whether the configuration was derived from the preferences
    from_scores: bool = False  # or was given, but made from them too
    p_value: float | None = None  # of the fit of all the subjects together
    converged: bool
    iterations: int  # the most that any subject took
    stop: str
    simplest_models: tuple[str, ...] = ()  # each subject's simplest adequate analysis, or "none"
    liking: Liking | None = None
    segment_liking: tuple[Liking, ...] = ()
    _scores: Array

    @cached_property
    def simplest_kinds(self) -> tuple[str, ...]:
        """What each subject has under that analysis: "vector", a kind of point, or "none"."""
        kinds = {name: one.kinds for name, one in self.analyses.items() if one.kinds}
        return tuple(
            kinds[name][row] if name in kinds else NO_MODEL if name == NO_MODEL else "vector"
            for row, name in enumerate(self.simplest_models)
        )

    def nearest_stimulus(self, place: Array) -> str:
        return self.labels[np.hypot.reduce(self.coordinates - place, axis=1, initial=0.0).argmin()]

    @property
    def f_tests(self) -> tuple[str, ...]:
        """Those of `f_ratios` that have the F distribution."""
        canonical = self.canonical_rotation is not None or self.canonical_weights is not None
        design = self.internal or self.from_scores, canonical, len(self.subjects)
        return tuple(
            name
            for name in self.f_ratios
            if has_f_tests(self.analyses[name.partition("-")[0]].regression != "metric", *design)
        )

    def f_test(self, name: str, rows: Indices | None = None) -> FTest:
        """One of `f_ratios`, in all or some rows. Its probability is NaN but for `f_tests`."""
        from scipy.special import fdtrc

        ratio = self.f_ratios[checks.choice("name", name, self.f_ratios)]
        extra, residual = degrees_of_freedom(name, self.analyses, self.score_counts)
        if rows is not None:
            ratio, residual = ratio[rows], residual[rows]
        p = fdtrc(extra, residual, ratio) if name in self.f_tests else np.full(len(ratio), np.nan)
        return FTest(ratio, extra, residual, p)

    def axis_names(self, count: int) -> tuple[str, ...]:
        return self.axis_labels or axis_names(count)

    @property
    def likings(self) -> dict[str, Liking]:
        """Of "all" and of each segment. It is empty if the map fits no better than chance."""
        whose = ("all", *(self.segments.names if self.segments else ()))
        return dict(zip(whose, filter(None, (self.liking, *self.segment_liking)), strict=False))

    @property
    def attributes(self) -> dict[str, Array]:
        """The products' values of those `properties` that are numbers."""
        return {p.name: p.values for p in self.properties if p.categories is None and p.values.size}

    def made_with(self, properties: Variables) -> set[str]:
        """The properties that made the map, which could not fail a test against it."""
        numbers = {
            name: one.values
            for name, one in properties.columns.items()
            if one.categories is None and np.ptp(one.values) > 0  # and so without gaps
        }
        found = {*self.map_variables, *self.axis_labels} & {*properties.columns}
        if numbers and not found:
            return {*compress(numbers, makers(self.coordinates, np.transpose([*numbers.values()])))}
        return found

    def profile(self, liking: Liking) -> Profile:
        """Each attribute is regressed on the map, over the products that have a value."""
        others: Any = [] if liking.resampled_spots is None else liking.resampled_spots
        places = np.vstack([liking.best_spot, *others, self.coordinates])
        terms = np.column_stack([np.ones(len(places)), unit_scores(places.T).values.T])
        spots, products = np.split(terms, [1 + len(others)])
        nearest, found = self.labels.index(self.nearest_stimulus(liking.best_spot)), []
        for values in self.attributes.values():
            own, known = values[~np.isnan(values)], products[~np.isnan(values)]
            coefficients = np.linalg.lstsq(known, own, rcond=None)[0]
            best, *drawn = spots @ coefficients
            low, high = np.quantile(drawn or np.nan, [0.025, 0.975])
            ends = min(low, best), max(high, best)  # a best spot may be at the edge of a plateau
            fit = (known @ coefficients).var() / own.var()
            found.append((best, *ends, values[nearest], fit, (best - own.mean()) / own.std()))
        return Profile(*np.reshape(found, (-1, len(Profile._fields))).T)

    @derived(table("what to make: the attributes at each best spot, and of the nearest product"))
    def _profiles(self) -> Table:
        cells: dict[str, Array] = {}
        for whose, liking in self.likings.items():
            own, name = self.profile(liking), self.nearest_stimulus(liking.best_spot)
            cells |= {whose: own.best, f"product {name}": own.nearest}
        return MixedTable.of([*self.attributes], cells)

    @derived(table("95% intervals of the attributes at each best spot"))
    def _profile_intervals(self) -> Table:
        each = [np.transpose(self.profile(one)[:5]) for one in self.likings.values()]
        rows = tuple(f"{whose}: {name}" for whose in self.likings for name in self.attributes)
        columns = "best", "low", "high", "nearest product", "r_squared"
        return Table(np.reshape(each, (-1, 5)), rows, columns)

    @derived(table("best spots, and the share who should like a product there"))
    def _best_spots(self) -> Table:
        each = self.likings.values()
        spots = np.reshape([one.best_spot for one in each], (-1, self.dims))
        cells: dict[str, Any] = dict(zip(self.axis_names(self.dims), spots.T, strict=True))
        cells["share"] = [one.best_share if one.is_predictive else np.nan for one in each]
        cells["nearest product"] = [*map(self.nearest_stimulus, spots)]
        return MixedTable.of([*self.likings], cells)

    @derived(table("share of consumers who like each product"))
    def _shares(self) -> Table | None:
        if not self.liking or (observed := self.liking.observed_shares) is None:
            return None
        shares = np.column_stack([self.liking.stimulus_shares, observed])
        return Table(shares, self.labels, ("predicted", "observed"))

    @derived(table("mean fit of each model"))
    def _model_fits(self) -> Table:
        names = [f"{MODEL_NAMES[one.model]} ({name})" for name, one in self.analyses.items()]
        means = [np.nanmean(one.r_squared) for one in self.analyses.values()]
        return MixedTable.of(names[::-1], {"r_squared": means[::-1]})

    @derived(table("fit of each consumer under each model"))
    def _r_squared(self) -> Table:
        fits = np.column_stack([one.r_squared for one in self.analyses.values()])
        return Table(fits, self.subjects, tuple(self.analyses))

    @derived(tables(_TABLES))
    def _by_analysis(self) -> dict[str, tuple[str, Table]]:
        """What a statistician may want of each analysis."""
        found, axes = {}, self.axis_names(self.dims)

        def add(name: str, title: str, values: Array | None, columns: Sequence[str]) -> None:
            if values is not None:
                found[name] = title, Table(values, self.subjects, tuple(columns))

        p_values = {name: self.f_test(name).p_value for name in self.f_tests}
        for name, title, columns in (
            ("f_ratios", "F ratios", self.f_ratios),
            ("p_values", "p-values of the F ratios", p_values),
            ("permutation_p_values", "p-values by permutation", self.permutation_p_values),
        ):
            if columns:
                add(name, title, np.column_stack([*columns.values()]), [*columns])
        add("vectors", "direction of each consumer's liking", self.vectors, axes)
        for name, one in self.analyses.items():
            of = f"under model {name} ({MODEL_NAMES[one.model]})"
            add(f"ideal_points_{name}", f"consumers' points {of}", one.ideal_points, axes)
            add(f"weights_{name}", f"weights of the axes {of}", one.weights, axes)
            if one.ideal_points is not None and one.kinds:
                cells = dict(zip(axes, one.ideal_points.T, strict=True)) | _marks(one.kinds, KINDS)
                kinds = MixedTable.of(self.subjects, cells)
                found[f"points_{name}"] = f"kinds of points {of}", kinds
            if not self._is_loaded:
                add(f"coefficients_{name}", f"coefficients {of}", one.coefficients, one.terms)
                add(f"estimates_{name}", f"fitted scores {of}", one.estimates, self.labels)
        if self.liking:
            found["liking"] = "share who should like a product at each place", self.liking.table()
        return found

    @derived(table("simplest adequate model of each consumer"))
    def _simplest_models(self) -> Table | None:
        """Each subject's model and kind, with its fit and its point or vector."""
        if not self.simplest_models:
            return None
        models = _marks(self.simplest_models, (NO_MODEL, *reversed(self.analyses)))
        fitted = np.full((len(self.subjects), 1 + self.dims), np.nan)
        for name, one in self.analyses.items():
            places = one.vectors if one.ideal_points is None else one.ideal_points
            fitted[models[name]] = np.column_stack([one.r_squared, places])[models[name]]
        cells = {"model": self.simplest_models, "kind": self.simplest_kinds}
        cells |= models | _marks(self.simplest_kinds, SHAPES)
        cells |= zip(("r_squared", *self.axis_names(self.dims)), fitted.T, strict=True)
        segment = {"segment": self.segments.members} if self.segments else {}
        return MixedTable.of(self.subjects, cells | segment)


def has_f_tests(monotone: bool, derived: bool, canonical: bool, subjects: int) -> bool:
    """An F test holds only if nothing but the coefficients was fitted to the subject's scores."""
    return not (monotone or derived or (canonical and subjects < _MANY_SUBJECTS))


def _marks(words: Sequence[str], columns: Sequence[str]) -> dict[str, Any]:
    """A column for each word, with a 1 where it applies."""
    return {name: np.array(words) == name for name in columns}


def degrees_of_freedom(
    name: str, analyses: Mapping[str, Analysis], counts: Indices
) -> tuple[int, Indices]:
    richer, _, simpler = name.partition("-")
    parameters = analyses[richer].parameters
    return parameters - (analyses[simpler].parameters if simpler else 1), counts - parameters


def summary_fields(
    analyses: Mapping[str, Analysis], nested: Sequence[tuple[str, str]], counts: Indices
) -> dict[str, Any]:
    """The fields that follow from the analyses. `nested` pairs a richer one with a simpler."""
    f_ratios = {}
    for richer, simpler in [*((name, "") for name in analyses), *nested]:
        name = f"{richer}-{simpler}" if simpler else richer
        extra, residual = degrees_of_freedom(name, analyses, counts)
        less = analyses[simpler].r_squared if simpler else 0.0
        if extra and not np.isnan(analyses[richer].r_squared - less).all():
            f_ratios[name] = f_ratio(analyses[richer].r_squared, less, extra, residual)
    by_model = {model: [one for one in analyses.values() if one.model == model] for model in MODELS}
    monotone = [one for one in analyses.values() if one.regression != "metric"]
    converged = all(np.all(one._fitting.converged) for one in monotone)
    return {
        "r_squared": {m: _first([one.r_squared for one in by_model[m]]) for m in MODELS},
        "mean_r_squared": float(np.fmax.reduce([a.r_squared for a in analyses.values()]).mean()),
        "vectors": _first([one.vectors for one in by_model["V"]]),
        "f_ratios": f_ratios,
        "converged": converged,
        "iterations": max((int(one._fitting.iterations.max()) for one in monotone), default=0),
        "stop": "minimum" if converged else ITERATION_LIMIT,
    }


def _first(arrays: Sequence[Array]) -> Array | None:
    """For each subject, the first of `arrays` that has it."""
    return reduce(lambda a, b: np.where(np.isnan(a), b, a), arrays) if arrays else None
