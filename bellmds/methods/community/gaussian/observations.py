"""The four kinds of response in Table 1 of ter Braak (1988), as tables and as likelihoods."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core.arrays import Array, is_sparse
from bellmds.core.errors import InputError
from bellmds.methods.shared.design import indicator_table, match_design, match_roles
from bellmds.methods.shared.placing import weighted_averages
from bellmds.numerics.gaussian.likelihood import Likelihood, independent_moments, log_sums
from bellmds.results.fitting import options_for
from bellmds.tables.community import (
    NEW_DATA,
    Abundances,
    as_abundances,
    as_community,
    new_samples,
    stored,
)
from bellmds.tables.door import as_variables
from bellmds.tables.doubts import refuse_proximities
from bellmds.tables.labels import as_answers, as_names
from bellmds.tables.variables import Variables

FAMILIES = {
    "counts": "poisson",
    "presence": "bernoulli",
    "compositions": "multinomial",
    "nominal": "multinomial",
}


class Observations:
    """The table and its explanatory variables, from the arguments of `fit`."""

    def __init__(self, options: dict[str, Any]) -> None:
        data, kind, labels = options["data"], options["kind"], options["labels"]
        self.owners: dict[str, str] = {}  # for nominal data, each column's variable
        self.doubts: list[str] = []
        if kind == "nominal":
            table, self.owners = _indicators(as_answers(data, (), labels, options["column_labels"]))
        else:
            table = as_abundances(data, labels=labels, column_labels=options["column_labels"])
            refuse_proximities(table)
        is_binary = not ((stored(table.values) > 0) & (stored(table.values) != 1)).any()
        if kind == "presence" and not is_binary:
            table = _presences(table)
            self.doubts.append(
                f"{table.name} holds values other than 0 and 1. Any positive value was taken as a "
                "presence."
            )
        self.kind: str = kind or ("presence" if is_binary else "counts")
        community, design = as_community(table, drop_empty=options["drop_empty"]), None
        self.coded = (np.zeros((len(community.rows), 0)),) * 2  # the covariables, and the terms
        is_named = as_names(options["condition"]) + as_names(options["categorical"])
        if options["env"] is not None or options["terms"] is not None or is_named:
            community, design = match_design(community, **options_for(match_roles, options))
            self.coded = design.condition.values, design.terms.values
        if design and not design.parts:
            raise InputError("--env is given, but no option names any of its variables")
        self.community, self.design, cells = community, design, stored(community.values)
        self.doubts += [*community.doubts, *(design.doubts if design else ())]
        # The mean positive value. In this unit the guard weighs the same at any scale.
        self.unit = float(cells.sum() / np.count_nonzero(cells))
        owners = [self.owners.get(column) for column in community.columns]
        self._groups = [k for k, one in enumerate(owners) if k == 0 or owners[k - 1] != one]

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

    def new_samples(self, data: Any) -> tuple[Abundances, Likelihood, list[str]]:
        """More samples, their likelihood, and doubts. A species not given is absent."""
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
        return table, self.likelihood(values.tocsr() if is_sparse(values) else values), doubts


def _presences(table: Abundances) -> Abundances:
    values = table.values
    return replace(table, values=values.sign() if is_sparse(values) else np.sign(values))


def _indicators(answers: Variables, names: Sequence[str] = ()) -> tuple[Abundances, dict[str, str]]:
    """Numbers are codes of categories, and a missing answer adds nothing to the likelihood."""
    names = list(dict.fromkeys(names or answers.columns))
    table, owners = indicator_table(as_variables(answers, categorical=names), names, names)
    return table, dict(zip(table.columns, owners, strict=True))
