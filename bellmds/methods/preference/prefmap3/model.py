"""PREFMAP-3's analyses, chosen row by row, as a plan for PREFMAP's engine."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds import prefmap
from bellmds.core.errors import InputError, name_some
from bellmds.methods.preference.consumers import Market, score_table
from bellmds.methods.preference.prefmap import engine
from bellmds.methods.preference.prefmap.analysis import REGRESSIONS
from bellmds.methods.preference.prefmap.result import PrefmapResult
from bellmds.methods.preference.prefmap.space import MODELS, bearable_models, given_space
from bellmds.results.base import Result
from bellmds.results.declared import result
from bellmds.results.fitting import fitting, options_for
from bellmds.tables.aligning import align_rows
from bellmds.tables.configurations import as_configuration
from bellmds.tables.table import Table

CODES = tuple(model + regression for model in MODELS for regression in REGRESSIONS)
Codes = str | Sequence[str]


@result("prefmap3", "preference mapping, with models chosen for each row", exempt="r_squared")
class Prefmap3Result(PrefmapResult):
    """`analyses` are named by their codes. Where a row has several with one model, `r_squared`
    and `vectors` hold the first in the order M, P, S; where it has none, NaN."""


@fitting(
    prefmap.fit,
    main="configuration analyses row_analyses preferred dims",
    without="first_phase last_phase regression ties axis_weights average phase_start",
)
def fit(
    data: Any,
    *,
    configuration: Any,
    dims: int | None = None,
    analyses: Codes | None = None,
    row_analyses: Mapping[Any, Codes] | None = None,
    **options: Any,
) -> Prefmap3Result:
    """Map each row of scores into a map of the products, by models of its own.

    Parameters
    ----------
    data : scores, or several results
        Scores, (consumers, products), with NaN where missing. Or a result, or a list of them, whose
        axes are then the rows.
    configuration : points
        The map of the products, which stays fixed. It is required.
    analyses : str
        The analyses of every row, as codes such as UM. The first letter is the model: a vector
        (V), an ideal point (U), one with weights (W), or one with weights and its own axes (G).
        The second is the regression, which uses the values of the scores (M) or only their order,
        with primary (P) or secondary (S) ties. By default, VM, UM, WM and GM, as far as the number
        of scores allows.
    row_analyses : variables
        Other codes for some rows, by label. The command takes a table of labels and codes.

    Examples
    --------
    >>> stimuli = [[0, 0], [1, 0], [0, 1], [2, 1], [1, 3]]
    >>> rows = [[0, 1, 0, 2, 1], [0, 0, 1, np.nan, 3]]
    >>> result = fit(rows, configuration=stimuli, analyses="VM", row_analyses={"2": "VM VP"})
    >>> list(result.analyses), np.abs(result.vectors).round(6).tolist()
    (['VM', 'VP'], [[1.0, 0.0], [0.0, 1.0]])
    """
    settings = engine.Settings(**options_for(engine.Settings, options))
    if configuration is None:
        raise InputError("PREFMAP-3 needs a configuration; prefmap can derive one from the scores")
    results = [data] if isinstance(data, Result) else data
    if isinstance(results, list | tuple) and any(isinstance(one, Result) for one in results):
        names = [getattr(one, "program", "data") for one in results]
        data = axes_as_rows([as_configuration(*one) for one in zip(results, names, strict=True)])
        settings = replace(settings, preferred=str(settings.preferred))  # axes are no preferences
    market = Market(score_table(data, options["labels"], options["subjects"]), options)
    space = given_space(market, configuration, dims, None)
    plan = _plan(codes_by_row(market.table, space.dims, analyses, row_analyses))
    return Prefmap3Result(**engine.analyse(market, space, plan, settings))


def axes_as_rows(solutions: Sequence[Table]) -> Table:
    """Axis t of an r-dimensional solution called NAME becomes the row NAMEr-t."""
    first, rows = solutions[0], []
    for solution in solutions:
        dims = len(solution.columns)
        name = f"{solution.name}{'_' if solution.name[-1:].isdigit() else ''}{dims}"
        while f"{name}-1" in rows:
            name += "'"
        rows += [f"{name}-{axis}" for axis in range(1, dims + 1)]
    aligned = [
        align_rows(s, first.rows, first.name, labelled=first.rows_labelled) for s in solutions
    ]
    values = np.vstack([solution.values.T for solution in aligned])
    return Table(values, tuple(rows), first.rows, first.name, True, first.rows_labelled)


def parse_codes(codes: Codes, place: str) -> tuple[str, ...]:
    """Codes such as `VM UP`. A model alone is metric."""
    text = " ".join(map(str, codes if isinstance(codes, list | tuple) else [codes])).upper()
    for word in re.findall(r"[^\s,;]+", text) or [""]:
        if not re.fullmatch(r"([VUWG][MPS]?)+", word):
            raise InputError(
                f"{place}: expected a model (V, U, W or G) followed by a regression (M, P or S), "
                f"such as UM, but found {repr(word) if word else 'nothing'}"
            )
    return tuple(dict.fromkeys(code.ljust(2, "M") for code in re.findall(r"[VUWG][MPS]?", text)))


def codes_by_row(
    scores: Table, dims: int, analyses: Codes | None, row_analyses: Mapping[Any, Codes] | None
) -> list[tuple[str, ...]]:
    bearable = bearable_models(scores.values, dims)[::-1]
    usual = parse_codes(bearable if analyses is None else analyses, "analyses")
    if row_analyses is not None and not hasattr(row_analyses, "items"):
        raise InputError("row_analyses must map the labels of rows to their codes")
    special = {
        str(row): parse_codes(codes, f"the analyses of row {row}")
        for row, codes in (() if row_analyses is None else row_analyses.items())
    }
    if unknown := sorted(special.keys() - set(scores.rows)) if special else []:
        raise InputError(f"analyses are given for rows not in {scores.name}: {name_some(unknown)}")
    return [special.get(row, usual) for row in scores.rows]


def _plan(chosen: list[tuple[str, ...]]) -> dict[str, engine.Request]:
    numbers = {codes: number for number, codes in enumerate(dict.fromkeys(chosen))}
    sets = np.array([numbers[codes] for codes in chosen])
    return {
        code: engine.Request(code[0], REGRESSIONS[code[1]], np.isin(sets, users))
        for code in CODES
        if (users := [number for codes, number in numbers.items() if code in codes])
    }
