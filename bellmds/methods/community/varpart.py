"""Variation partitioning: how much each set of variables explains alone, and with the others."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations
from operator import attrgetter
from typing import Any

import numpy as np

from bellmds import rda
from bellmds.core.errors import InputError, announce
from bellmds.methods.shared.design import DROPPED
from bellmds.methods.shared.effects import Tester, distance_method, permutation_method
from bellmds.methods.shared.joint import transform_method
from bellmds.methods.shared.responses import Explained
from bellmds.results.base import ResultWithoutMap
from bellmds.results.declared import number, records, result, setting
from bellmds.results.fitting import fitting, options_for
from bellmds.results.sentences import listed, p_phrase
from bellmds.show.plots.charts import Chart, Hull, Texts, map_chart
from bellmds.tables.designs.analysis import LEVEL, Effect
from bellmds.tables.designs.terms import SPACE, model_terms
from bellmds.tables.designs.units import Testing, column_names

_SHARE = attrgetter("adjusted_r_squared")
_COLUMNS = "adjusted_r_squared df pseudo_f p_value error_term"
# For each count of sets, in the complex plane: the ellipses' centres, their long half-axes, the
# ratio of their widths to their lengths, and the places of their names.
_DIAGRAMS = {
    2: ([-0.6, 0.6], 1, 1, [-0.8 + 1.15j, 0.8 + 1.15j]),
    3: ([-0.55, 0.55, -0.95j], 1, 1, [-0.8 + 1.15j, 0.8 + 1.15j, -2.12j]),
    4: (
        [-0.41, -0.13 + 0.28j, 0.13 + 0.28j, 0.41],
        [0.77 - 0.64j] * 2 + [0.77 + 0.64j] * 2,
        0.625,
        [-1.1 + 0.9j, -0.45 + 1.2j, 0.45 + 1.2j, 1.1 + 0.9j],
    ),
}


@dataclass(frozen=True)
class Fraction:
    """A shared fraction is a difference between fits: it has no test, and may be negative."""

    name: str
    sets: tuple[str, ...]
    adjusted_r_squared: float
    df: int | None = None
    pseudo_f: float | None = None
    p_value: float | None = None
    error_term: str = ""
    is_too_small: bool = False  # the samples or units are too few for any test to find it


@result(
    "varpart",
    "variation partitioning",
    fit="adjusted_r_squared",
    charts="venn",
    main="adjusted_r_squared",
    exempt="fractions totals",
)
class VarpartResult(ResultWithoutMap):
    summary_tables = "fractions totals"

    adjusted_r_squared: float  # of all the sets together
    p_value: float | None
    fractions: tuple[Fraction, ...] = records("fractions of the variation", _COLUMNS)  # sum to 1
    totals: tuple[Fraction, ...] = records("what each set explains in all", _COLUMNS)
    sets: dict[str, tuple[str, ...]]
    inertia: float = number("total inertia", in_units=True)
    condition_names: tuple[str, ...] = setting("condition")
    permutations: int = setting()
    strata: str | None
    units: tuple[str, ...] = setting()
    dropped_rows: tuple[str, ...] = setting()
    transform: tuple[str, ...] = setting()
    metric: str | None
    correction: str | None
    constant: float


@fitting(
    rda.fit,
    usage="dune_species.csv --env dune_environment.csv --set soil=A1,Moisture --set use=Management",
    main="env set coordinates transform metric categorical condition units permutations",
    without="terms select dims residual_dims alpha by place place_env column_labels",
)
def fit(data: Any, *, set: Any = (), permutations: int = 999, **options: Any) -> VarpartResult:
    """Divide the variation of a table among two to four sets of explanatory variables.

    Parameters
    ----------
    set : repeated str
        A set of terms, as NAME=A,B. Give two to four. With `coordinates`, space is one of them.
        In Python, a mapping from names to terms serves too.

    Examples
    --------
    >>> env = {"a": [1, 2, 3, 4, 5, 6], "b": [1, 3, 2, 5, 4, 7]}
    >>> result = fit([[1], [2], [3], [4], [5], [6]], env=env, set=["a", "b"], permutations=0)
    >>> [(one.name, round(abs(one.adjusted_r_squared), 2)) for one in result.fractions[:3]]
    [('a alone', 0.26), ('b alone', 0.0), ('shared by a and b', 0.74)]
    """
    testing = Testing.checked(permutations, **options_for(Testing.checked, options))
    is_spatial = options["coordinates"] is not None
    asked = _sets(set, is_spatial and SPACE not in column_names(options["condition"]))
    explained = Explained(options | {"data": data, "terms": [*chain(*asked.values())]}, testing)
    tester = Tester(explained.response, design := explained.design, testing, ())
    if not tester.model.residual_df or not tester.names:
        raise InputError("the sets fit every sample exactly, or none of their variables varies")
    # The design may spell an interaction in another set's order, and lacks what is constant.
    known = {frozenset(design.parts[n]): n for n in design.term_names if n in design.blocks}
    sets = {}
    for name, terms in asked.items():
        parts = map(frozenset, model_terms(terms, design.env, True).values())
        sets[name] = tuple(known[own] for own in parts if own in known)
        if not sets[name]:
            raise InputError(f"the set {name} has no term that varies and is not a covariable")
    fractions, totals, tests = _partition(tester, sets)
    doubts = [one for one in tester.doubts_of(tests) if not one.startswith(DROPPED)]
    return VarpartResult(
        **explained.fields() | explained.distance_fields() | tester.layout.settings(),
        adjusted_r_squared=totals[-1].adjusted_r_squared,
        p_value=totals[-1].p_value,
        fractions=fractions,
        totals=totals,
        sets=sets,
        condition_names=design.condition_names,
        warnings=announce([*explained.doubts, *doubts, *map(str, explained.depths())]),
    )


def _sets(given: Any, has_space: bool) -> dict[str, tuple[str, ...]]:
    """A set without a name is called after its terms."""
    if isinstance(given, Mapping):
        pairs = [*given.items()]
    else:
        texts = [given] if isinstance(given, str) else map(str, given or ())
        pairs = [(text.split("=")[0], text.split("=", 1)[-1]) for text in texts]
    sets = {str(name).strip(): tuple(map(str.strip, column_names(own))) for name, own in pairs}
    if len(sets) < len(pairs):
        raise InputError("two sets have the same name. Give each --set its own.")
    if has_space and not any(re.search(rf"\b{SPACE}\d*\b", one) for one in chain(*sets.values())):
        sets.setdefault(SPACE, (SPACE,))
    if len(sets) not in _DIAGRAMS:
        raise InputError(f"give --set NAME=A,B for each of two to four sets, not {len(sets)}")
    return sets


def _subsets(names: Sequence[str]) -> Iterator[tuple[str, ...]]:
    return chain(*(combinations(names, size) for size in range(len(names) + 1)))


def _partition(
    tester: Tester, sets: Mapping[str, Sequence[str]]
) -> tuple[tuple[Fraction, ...], tuple[Fraction, ...], list[Effect]]:
    every, tests = tuple(sets), []
    terms = {some: [*dict.fromkeys(chain(*(sets[n] for n in some)))] for some in _subsets(every)}
    fits = {some: tester.adjusted(tester.model_of(own).terms) for some, own in terms.items()}

    def tested(name: str, some: tuple[str, ...], after: tuple[str, ...], part: float) -> Fraction:
        tests.append(test := replace(tester.test(terms[some], terms[after]), name=name))
        figures = test.df, test.pseudo_f, test.p_value, test.error_term, test.is_too_small
        return Fraction(name, some, part, *figures)

    fractions = []
    for some in [*terms][1:]:
        rest = {out: tuple(name for name in every if name not in out) for out in _subsets(some)}
        # Inclusion and exclusion, over the fits with some of these sets left out.
        part = sum(-((-1) ** (len(some) - len(out))) * fits[kept] for out, kept in rest.items())
        if some[1:]:
            fractions.append(Fraction(f"shared by {listed(some)}", some, part))
        else:
            fractions.append(tested(f"{some[0]} alone", some, rest[some], part))
    model = tester.model
    left = model.residual / model.residual_df * (len(model.covariables) - 1)
    if tester.design.condition.names:
        fractions.append(Fraction("covariables", (), 1 - left - fits[every]))
    fractions.append(Fraction("residual", (), left, model.residual_df))
    totals = [tested(name, (name,), (), fits[name,]) for name in every]
    return tuple(fractions), (*totals, tested("all sets", every, (), fits[every])), tests


def charts(result: VarpartResult) -> dict[str, Chart]:
    centres, axes, width, heads = map(np.array, _DIAGRAMS[len(result.sets)])
    turns = np.linspace(0, 2 * np.pi, 200)
    outlines = centres + axes * (np.cos(turns) + 1j * width * np.sin(turns))[:, None]
    # A fraction's figure stands at the point of its region that is farthest from every outline.
    grid = np.add.outer(*np.outer([1, 1j], np.linspace(-1, 1, 121) * abs(outlines).max())).ravel()
    offsets = (grid[:, None] - centres) / axes
    margins = 1 - np.hypot(offsets.real, offsets.imag / width)
    inner = [one for one in result.fractions if one.sets]
    sides = np.array([[1 if name in one.sets else -1 for name in result.sets] for one in inner])
    spots = [grid[(margins * side).min(axis=1).argmax()] for side in sides]
    spots.append(outlines.real.max() * 0.8 + 1j * (outlines.imag.min() - 0.12))
    tests = [f"\n{p_phrase(one.p_value)}" if one.p_value else "" for one in inner]
    texts = [f"{one.adjusted_r_squared:.1%}{p}" for one, p in zip(inner, tests, strict=True)]
    texts.append(f"Unexplained: {result.fractions[-1].adjusted_r_squared:.1%}")
    layers: list[Any] = [Texts(np.c_[np.real(spots), np.imag(spots)], texts)]
    for name, outline, head in zip(result.sets, outlines.T, heads, strict=True):
        layers.append(Hull(np.c_[outline.real, outline.imag], name))
        layers.append(Texts(np.c_[head.real, head.imag], [name], name))
    caption = (
        "Each figure is a share of the variation (adjusted R²). Where outlines overlap, either set "
        "would explain it. The areas are not to scale, and a negative share can be read as none."
    )
    return {"venn": map_chart("What each set explains", *layers, caption=caption, framed=False)}


def findings(result: VarpartResult) -> list[str]:
    def told(one: Fraction) -> str:
        share = f"{max(one.adjusted_r_squared, 0):.1%}"
        if one.p_value is None or one.is_too_small:
            return f"{share} (too few units to test)" if one.is_too_small else share
        chance = "" if one.p_value <= LEVEL else "within reach of chance, "
        return f"{share} ({chance}{p_phrase(one.p_value)})"

    given = f", beyond {listed(result.condition_names)}" if result.condition_names else ""
    found = [
        f"Together, {listed(result.sets)} explain {told(result.totals[-1])} of the variation among "
        f"the {len(result.labels)} samples{given}."
    ]
    others = "others" if len(result.sets) > 2 else "other"
    pairs = zip(result.fractions, result.totals[:-1], strict=False)
    for own, total in sorted(pairs, key=lambda pair: -_SHARE(pair[0])):
        found.append(f"{total.name} explains {told(total)}, and adds {told(own)} to the {others}.")
    shared = max((one for one in result.fractions if one.sets[1:]), key=_SHARE)
    if shared.adjusted_r_squared >= 0.01:
        found.append(f"{told(shared)} is {shared.name}: the data cannot say which is the cause.")
    return found


def method(result: VarpartResult) -> str:
    sets = listed(f"{name} ({', '.join(terms)})" for name, terms in result.sets.items())
    given = f", after removing {listed(result.condition_names)}" if result.condition_names else ""
    data = distance_method(result) if result.metric else transform_method(result)
    return (
        f"The variation among {len(result.labels)} samples was partitioned among {sets}{given}, by "
        "redundancy analysis with adjusted R² (Peres-Neto et al. 2006, Ecology 87, 2614-2625)."
        f"{data}{permutation_method(result)}"
    )
