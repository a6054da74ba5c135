"""The four kinds of response in Table 1 of ter Braak (1988), as tables and as likelihoods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, Indices, is_sparse
from bellmds.methods.shared.design import indicator_table
from bellmds.methods.shared.placing import weighted_averages
from bellmds.numerics.gaussian.likelihood import Likelihood, independent_moments, log_sums
from bellmds.tables.community import (
    NEW_DATA,
    Abundances,
    Community,
    as_abundances,
    new_samples,
    stored,
)
from bellmds.tables.door import as_variables
from bellmds.tables.doubts import refuse_proximities
from bellmds.tables.labels import Labels, as_answers
from bellmds.tables.variables import Variables

FAMILIES = {
    "counts": "poisson",
    "presence": "bernoulli",
    "compositions": "multinomial",
    "nominal": "multinomial",
}


def coded_table(
    data: Any, kind: str | None, labels: Labels, column_labels: Labels
) -> tuple[Abundances, str, dict[str, str], list[str]]:
    """The table to analyse, its kind, the variable of each column of nominal data, and doubts."""
    if kind == "nominal":
        table, owners = _indicators(as_answers(data, (), labels, column_labels))
        return table, kind, owners, []
    table = as_abundances(data, labels=labels, column_labels=column_labels)
    refuse_proximities(table)
    cells = stored(table.values)
    binary = not ((cells > 0) & (cells != 1)).any()
    doubts = []
    if kind == "presence" and not binary:
        table = _presences(table)
        doubts.append(
            f"{table.name} holds values other than 0 and 1. Any positive value was taken as a "
            "presence."
        )
    return table, kind or ("presence" if binary else "counts"), {}, doubts


@dataclass(frozen=True, eq=False)
class Observations:
    community: Community
    kind: str
    owners: dict[str, str]  # for nominal data, each column's variable

    @cached_property
    def unit(self) -> float:
        """The mean positive value. In this unit the guard weighs the same at any scale."""
        cells = stored(self.community.values)
        return float(cells.sum() / np.count_nonzero(cells))

    @cached_property
    def _groups(self) -> Indices:
        """The first column of each variable."""
        owners = [self.owners.get(column) for column in self.community.columns]
        return np.flatnonzero([k == 0 or owners[k - 1] != one for k, one in enumerate(owners)])

    def likelihood(self, values: Any = None) -> Likelihood:
        """Of the fitted table, or of other `values` for its columns."""
        values = self.community.values if values is None else values
        return Likelihood(values / self.unit, FAMILIES[self.kind], self._groups)

    def heights(self, maxima: Array) -> Array:
        """From the scale of the link to counts, probabilities or, for shares, relative heights."""
        if self.kind == "presence":
            return independent_moments("bernoulli", maxima)[1]
        with np.errstate(over="ignore"):
            return np.exp(maxima) * (self.unit if self.kind == "counts" else 1.0)

    def expected(self, predictor: Array) -> Array:
        """Counts, probabilities or shares, (points, species)."""
        if FAMILIES[self.kind] == "multinomial":
            groups = np.hsplit(predictor, self._groups[1:])
            predictor = np.hstack([group - log_sums(group)[:, None] for group in groups])
        return self.heights(predictor)

    def new_samples(self, data: Any) -> tuple[tuple[str, ...], Likelihood, list[str]]:
        """The labels and likelihood of more samples, and doubts. A species not given is absent."""
        fitted = self.community
        if self.kind == "nominal":
            table = _indicators(as_variables(data, NEW_DATA), list(self.owners.values()))[0]
        else:
            table = new_samples(data, fitted.source)
        if self.kind == "presence":
            table = _presences(table)
        _, doubts = weighted_averages(table, fitted.columns, np.zeros((len(fitted.columns), 0)))
        position = {label: place for place, label in enumerate(table.columns)}
        places = np.array([position.get(label, -1) for label in fitted.columns])
        values = table.values[:, places] * (places >= 0)
        return table.rows, self.likelihood(values.tocsr() if is_sparse(values) else values), doubts


def _presences(table: Abundances) -> Abundances:
    values = table.values
    return replace(table, values=values.sign() if is_sparse(values) else np.sign(values))


def _indicators(answers: Variables, names: Sequence[str] = ()) -> tuple[Abundances, dict[str, str]]:
    """Numbers are codes of categories, and a missing answer adds nothing to the likelihood."""
    names = list(dict.fromkeys(names or answers.columns))
    table, owners = indicator_table(as_variables(answers, categorical=names), names, names)
    return table, dict(zip(table.columns, owners, strict=True))
