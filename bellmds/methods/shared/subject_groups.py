"""Who differs: judges or consumers, each a row of numbers, against what else is known of them.

A property is tested by the share of the rows' variance that it accounts for, against shufflings of
the people. For categories that is PERMANOVA of the rows' Euclidean distances.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Indices
from bellmds.core.errors import InputError, announce, counted, name_some
from bellmds.numerics.linear import centred_basis
from bellmds.numerics.preferences.ideal_points import unit_rows
from bellmds.numerics.shuffling import Shuffler, holm
from bellmds.results.declared import derived, table
from bellmds.results.properties.privacy import identifies
from bellmds.results.properties.records import PointValues
from bellmds.results.sentences import listed, p_phrase, percent
from bellmds.show.plots import charts
from bellmds.show.plots.charts import Arrows, Layer, Points, labels_of, some_of
from bellmds.tables.aligning import labelled_like, matched_variables, places_of
from bellmds.tables.door import as_variables
from bellmds.tables.table import MixedTable, Table, numbered
from bellmds.tables.variables import Variable, categorised, may_be_codes

_LEVEL = 0.05
_PERMUTATIONS = 999
_MOST_SHUFFLED = 10_000_000  # rows in all, up to which a small p-value is worked out more closely
_MOST_GROUPS = 12  # whole numbers with more values are a quantity, even as the grouping column


@dataclass(frozen=True, kw_only=True, eq=False)
class SubjectTest:
    """One property against the people's rows, or against their segments."""

    name: str
    subjects: int  # those with a value
    r_squared: float
    statistic: float  # F
    p_value: float
    adjusted_p_value: float  # for the number of properties, by Holm's method
    columns: tuple[str, ...]  # what the rows hold
    categories: tuple[str, ...]  # for a number, its lower and its upper half
    sizes: Indices
    means: Array  # (categories, columns)
    is_number: bool


class Who(NamedTuple):
    """The properties, with a value or NaN for each of `subjects`."""

    subjects: Sequence[str] = ()
    variables: Sequence[Variable] = ()
    groups: Variable | None = None

    def fields(
        self, subjects: Sequence[str], rows: Array, columns: Sequence[str], seed: int = 0
    ) -> dict[str, Any]:
        """`subject_tests` and `subject_groups`, for those `subjects` who were fitted.

        `rows` are compared by position; pass `directions(rows)` where only that counts.
        """
        found: dict[str, Any] = {"subject_tests": self._tests(subjects, rows, columns, seed)}
        if one := self.groups:
            values = one.values[places_of(self.subjects, subjects)]
            groups = PointValues(name=one.name, values=values, categories=one.categories)
            found["subject_groups"] = groups
        return found

    def crossed(
        self, subjects: Sequence[str], segments: Indices, names: Sequence[str], seed: int = 0
    ) -> tuple[SubjectTest, ...]:
        """The properties against `segments` 1, 2, ... For categories it is Pearson's chi-square."""
        members = 1.0 * (segments[:, None] == np.arange(1, len(names) + 1))
        return self._tests(subjects, members, names, seed, members.mean(axis=0) ** -0.5)

    def _tests(
        self,
        subjects: Sequence[str],
        rows: Array,
        columns: Sequence[str],
        seed: int,
        weights: Any = 1.0,
    ) -> tuple[SubjectTest, ...]:
        tests, order = [], places_of(self.subjects, subjects) if self.variables else None
        for variable in self.variables:
            values = variable.values[order]
            known = np.isfinite(rows).all(axis=1) & ~np.isnan(values)
            if obstacle := _obstacle(variable, values[known], rows[known]):
                announce([f"The property {variable.name} was not tested, since {obstacle}."])
            else:
                tests.append(_test(variable, values[known], rows[known], weights, columns, seed))
        adjusted = holm(np.array([one.p_value for one in tests])).tolist()
        return tuple(replace(t, adjusted_p_value=p) for t, p in zip(tests, adjusted, strict=True))


def matched_subjects(subjects: Sequence[str], properties: Any, groups: str | None) -> Who:
    """Read and match `subject_properties` and `subject_groups`, which is done before fitting."""
    if properties is None:
        if groups is not None:
            raise InputError("--subject-groups names a column of --subject-properties: give both")
        return Who()
    given = as_variables(properties, "subject_properties")
    is_named = tuple(subjects) != numbered(len(subjects))
    given = labelled_like(given, subjects) if is_named or not given.rows_labelled else given
    places = places_of(given.rows, subjects) if given.rows_labelled else np.full(1, -1)
    if (places < 0).mean() >= 0.5:  # which is refused, unless one side has no labels
        given = matched_variables(given, subjects, "the data", labelled=is_named)
        places = np.arange(len(subjects))
    doubts = []
    if absent := [subjects[k] for k in np.flatnonzero(places < 0).tolist()]:
        doubts.append(f"{given.name} has no row for {name_some(absent)}, who are not compared.")
    columns = dict(given.columns)
    if groups is not None:
        distinct = np.unique((own := given[groups]).values[~np.isnan(own.values)])
        if len(distinct) <= _MOST_GROUPS and not (distinct % 1).any():
            columns[groups] = categorised(own)
    unfit = [n for n, one in columns.items() if n != groups and (one.fault or identifies(one))]
    if unfit:
        doubts.append(
            f"These columns of {given.name} look like identifiers or free text, or mix spellings, "
            f"and were not tested: {name_some(unfit, 20)}. To test one, name it in "
            "--subject-groups."
        )
    kept = {
        name: Variable(name, np.append(one.values, np.nan)[places], one.categories)
        for name, one in columns.items()
        if name not in unfit
    }
    if not kept:
        raise InputError(f"{given.name} has no property to test. {' '.join(doubts)}".strip())
    coded = [n for n, one in kept.items() if one.categories is None and may_be_codes(one.values)]
    if coded := [name for name in coded if len(np.unique(kept[name].values)) <= _MOST_GROUPS]:
        doubts.append(
            f"These columns of {given.name} hold few different numbers, and were tested as "
            f"quantities: {name_some(coded)}. If they stand for groups, write them as words."
        )
    announce(doubts)
    return Who(subjects, [*kept.values()], None if groups is None else kept[groups])


def directions(rows: Array) -> Array:
    """At length 1. A row of zeros has no direction, and is left out of the tests."""
    return np.where(rows.any(axis=1, keepdims=True), unit_rows(rows), np.nan)


def _obstacle(variable: Variable, values: Array, rows: Array) -> str:
    distinct = len(np.unique(values))
    if distinct < 2:
        return "it does not vary"
    if len(values) <= (2 if variable.categories is None else distinct):
        return "too few people have a value for it"
    return "" if np.ptp(rows, axis=0).max() > 1e-9 * np.abs(rows).max() else "all are alike"


def _test(
    variable: Variable, values: Array, rows: Array, weights: Any, columns: Sequence[str], seed: int
) -> SubjectTest:
    count = len(values)
    if variable.categories is None:
        middle = np.median(values)
        codes = 1 * (values > middle if values.max() > middle else values >= middle)
        names, basis = ("lower half", "upper half"), centred_basis(values[:, None])
    else:
        used, codes = np.unique(values.astype(np.intp), return_inverse=True)
        names = tuple(variable.categories[k] for k in used)
        basis = centred_basis(np.eye(len(used))[codes, 1:])
    centred = unit_rows(((rows - rows.mean(axis=0)) * weights).reshape(1, -1)).reshape(rows.shape)

    def share(orders: Indices) -> Array:
        return np.asarray(((centred.T @ basis[orders]) ** 2).sum(axis=(1, 2)))

    most = min(10 * _PERMUTATIONS + 9, _MOST_SHUFFLED // count)
    shuffler = Shuffler(np.zeros(count, np.intp), _PERMUTATIONS, seed, 1, most=most)
    p = shuffler.test(share, basis.size, moved=basis).p_value or 1.0
    fit, df = min(float(share(np.arange(count)[None])[0]), 1.0), basis.shape[1]
    return SubjectTest(
        name=variable.name,
        subjects=count,
        r_squared=fit,
        statistic=fit / df / max(1 - fit, 1e-300) * (count - 1 - df),
        p_value=p,
        adjusted_p_value=p,
        columns=tuple(columns),
        categories=names,
        sizes=np.bincount(codes),
        means=np.array([rows[codes == k].mean(axis=0) for k in range(len(names))]),
        is_number=variable.categories is None,
    )


def tests_table(tests: Sequence[SubjectTest]) -> Table:
    fields = {"people": "subjects", "r_squared": "r_squared", "F": "statistic"}
    fields |= {"p_value": "p_value", "adjusted_p_value": "adjusted_p_value"}
    cells = {name: [getattr(one, field) for one in tests] for name, field in fields.items()}
    return MixedTable.of([one.name for one in tests], cells)


def means_table(tests: Sequence[SubjectTest]) -> Table | None:
    """A row for each category of each property."""
    if not tests:
        return None
    names = [f"{one.name}: {category}" for one in tests for category in one.categories]
    cells = {"people": np.concatenate([one.sizes for one in tests])}
    means = np.vstack([one.means for one in tests]).T
    return MixedTable.of(names, cells | dict(zip(tests[0].columns, means, strict=True)))


# A result with the fields `subject_tests` and `subject_groups` gets its tables by naming these.
TESTS = derived(table("who differs"))(lambda result: tests_table(result.subject_tests))
MEANS = derived(table("means of each group"))(lambda result: means_table(result.subject_tests))


def subject_findings(
    tests: Sequence[SubjectTest], subject: str = "The judges", above: str = "is higher on {}"
) -> list[str]:
    """`above` says of one group that it exceeds the others in a column."""
    clear = [one for one in tests if one.adjusted_p_value <= _LEVEL]
    found = [
        f"{subject} differ by {one.name} ({p_phrase(one.adjusted_p_value)}), which accounts for "
        f"{percent(one.r_squared)} of their differences: {_leanings(one, above)}."
        for one in sorted(clear, key=lambda one: -one.r_squared)
    ]
    others = [f"{t.name} ({p_phrase(t.adjusted_p_value)})" for t in tests if t not in clear]
    if others:
        found.append(f"{subject} were not shown to differ by {listed(others)}.")
    return found


def _leanings(test: SubjectTest, above: str) -> str:
    """Where each of the most distinct groups most exceeds the mean."""
    excess = test.means - test.sizes @ test.means / test.subjects
    telling = np.argsort(-excess.max(axis=1) * np.sqrt(test.sizes), kind="stable")[:3]
    whose = "its {}" if test.is_number else "the group {}"
    return listed(
        f"{whose.format(test.categories[k])} {above.format(test.columns[excess[k].argmax()])}"
        for k in sorted(telling)
        if excess[k].max() > 0
    )


def subject_method(tests: Sequence[SubjectTest], rows: str) -> str:
    """`rows` names what was compared, such as "the directions of the judges' weights"."""
    if not tests:
        return ""
    count = counted(len(tests), "property", "properties")
    adjusted = ", and the p-values were adjusted by Holm's method" if tests[1:] else ""
    return (
        f"For {count}, the share of the variance in {rows} that each accounts for was tested by "
        f"permuting the people{adjusted}."
    )


def coloured(
    layer: Points | Arrows, subjects: Sequence[str], groups: PointValues | None
) -> list[Layer]:
    """A layer whose labels are among `subjects`, as one for each group, or on a colour scale."""
    if groups is None:
        return [layer]
    values = groups.values[places_of(subjects, labels_of(layer))]
    members = {f"{groups.name}: {n}": values == k for k, n in enumerate(groups.categories or ())}
    members[f"{groups.name}: no value"] = gaps = np.isnan(values)
    layers = [
        some_of(layer, np.flatnonzero(own), name=n) for n, own in members.items() if own.any()
    ]
    if groups.categories is None:
        scaled = Points(charts.places_of(layer), layer.labels, layer.name, layer.quiet, values)
        layers.insert(0, some_of(scaled, np.flatnonzero(~gaps), heading=groups.name))
    return layers
