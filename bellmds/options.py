"""Options are described once, in the numpydoc docstring of `fit`. Flags and docs are made from it.

The type of an option decides its flag: a set such as {"a", "b"}, bool, int, float, str, list of
str, list of float, or one of FILE_TYPES. Any other type is for Python only. An entry "name, other"
gives an option a second name. Only the first paragraph of a description goes into --help.
"""

import ast
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from functools import cache, partial, wraps
from typing import Any, NamedTuple, TypeVar, cast

from bellmds.errors import InputError
from bellmds.properties.request import Request, take_request
from bellmds.provenance import recording
from bellmds.tables.door import each_input, outline_of
from bellmds.tables.keys import keyed, read_together
from bellmds.tables.table import Table

Fit = TypeVar("Fit", bound=Callable[..., Any])

FILE_TYPES = ("table", "variables", "points", "like the data")
_JOINED = ("table", "variables", "points", "matrix")  # may share a column of labels with the data
_SECTION = re.compile(r"^Parameters\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", re.MULTILINE | re.DOTALL)
_ENTRY = re.compile(r"^(\w[\w, ]*) : (.*)\n((?:(?: .*)?\n)*)", re.MULTILINE)
_signature = cache(inspect.signature)


class Option(NamedTuple):
    names: list[str]
    type: str
    text: str

    def __str__(self) -> str:
        return f"{', '.join(self.names)} : {self.type}\n{textwrap.indent(self.text, '    ')}\n"


def _parsed(entries: str) -> dict[str, Option]:
    found = [
        Option(names.split(", "), kind, textwrap.dedent(text).strip())
        for names, kind, text in _ENTRY.findall(entries + "\n")
    ]
    return {option.names[0]: option for option in found}


def _docstring(function: Any) -> str:
    if function.__doc__ is None:  # as under python -OO
        return ast.get_docstring(cast(Any, ast.parse(inspect.getsource(function)).body[0])) or ""
    return inspect.cleandoc(function.__doc__)


def options_of(fit: Callable[..., Any]) -> dict[str, Option]:
    return _parsed(_SECTION.findall(_docstring(fit))[0])


def options_for(taker: Callable[..., Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `options`, such as a `fit`'s `locals()`, that `taker` has parameters for."""
    return {name: options[name] for name in _signature(taker).parameters if name in options}


def draws_map(result: Any) -> bool:
    """Whether results of this class have axes, on which properties can be fitted and drawn."""
    return getattr(result, "has_map", False) and getattr(result, "has_axes", True)


def fitting(like: Callable[..., Any] | None = None) -> Callable[[Fit], Fit]:
    """Complete a `fit`, whose result then records its options, inputs and readers' doubts.

    An option that its docstring leaves out is described as in `like`, or else as in COMMON.
    """

    def decorate(fit: Fit) -> Fit:
        signature = inspect.signature(fit)
        parameters = dict(signature.parameters)
        if like and parameters.pop("options", None):  # which are passed on
            parameters = {**inspect.signature(like).parameters, **parameters}
        known = COMMON | (options_of(like) if like else {}) | options_of(fit)
        aliases = {other: name for name in parameters for other in known[name].names[1:]}
        defaults = {n: one.default for n, one in parameters.items() if one.default is not one.empty}

        result = signature.return_annotation
        files = {"properties", *(n for n in parameters if known[n].type in _JOINED)}
        takes_properties = draws_map(result) and "groups" not in parameters

        @wraps(fit)
        def complete(*data: Any, **options: Any) -> Any:
            for other in aliases.keys() & options.keys():
                if aliases[other] in options:
                    raise InputError(f"{other} is another name for {aliases[other]}: give one")
                options[aliases[other]] = options.pop(other)
            given = dict(zip(parameters, data, strict=False)) | defaults | options
            inputs = each_input([*data, *(options[name] for name in files & options.keys())])
            with recording(given) as stamp, read_together(partial(outline_of, i) for i in inputs):
                data = tuple(keyed(one) if type(one) is Table else one for one in data)
                request = take_request(options, parameters, data) if takes_properties else Request()
                return stamp(request.fitted(fit(*data, **options)))[0]

        entries = "".join(str(known[name]) for name in parameters)
        if takes_properties:
            entries += "".join(str(OF_MAPS[name]) for name in OF_MAPS if name not in parameters)
        complete.__doc__ = _SECTION.sub(
            lambda _: f"Parameters\n{'-' * 10}\n{entries}\n", _docstring(fit)
        )
        vars(complete)["defaults"] = defaults
        return cast(Fit, complete)

    return decorate


COMMON = _parsed("""
dims : int
    The number of dimensions.
kind : {"similarities", "dissimilarities", "distances", "correlations", "covariances"}
    What the values are. A large similarity, correlation or covariance means that two things are
    alike.
preferred : {"large", "small"}
    Whether large or small values mean that something is preferred. Ranks with 1 for the best need
    "small".
metric : str
    Take the input as raw data, and compute this distance between its rows, such as euclidean,
    braycurtis, jaccard, chisquare, aitchison, gower, cityblock, hamming or correlation.
transform : list of str
    First transform the raw data by these steps, in the order given. The steps are log1p, sqrt,
    presence, proportions, hellinger, wisconsin, max and range. Before distances are computed,
    standardise and clr are possible too.
between : {"rows", "columns"}
    Whether the distances are between the rows or the columns of the raw data.
categorical : list of str
    Variables whose numbers are codes for categories. Columns of text are always categories.
drop_empty : bool
    Leave out samples that are empty or have missing values, which are otherwise refused.
env : variables
    Explanatory variables, with a row for each sample, matched by label. Several tables are joined.
terms : list of str
    The variables of `env` to use, or "none". By default, all are used that no other option names.
condition : list of str
    Variables of `env` whose effects are removed first (covariables).
weights : table
    A weight for each cell of the data. A weight of 0 makes a cell missing.
ties : {"primary", "secondary"}
    How a nonmetric fit treats equal values in the data. They may get different fitted values
    (primary), or must get the same one (secondary).
optimizer : {"lbfgs", "kruskal"}
    How the map is improved from its start: by the faster L-BFGS method, or by Kruskal's steepest
    descent, which is the default for a deck.
starts : int
    How many starting points to try; the best solution is kept. By default a deck gets one start,
    and a table gets more until its best solution has been found twice.
seed : int
    The seed of the random numbers. The same seed gives the same result.
jobs : int
    How many processes share the work; -1 is one for each core. The result does not depend on it.
iterations : int
    The largest number of iterations from each start.
permutations : int
    Test the fit against this many shufflings of the data.
jackknife : bool
    Leave out each point in turn, to see how stable the map is and to draw 95% ellipses.
bootstrap : int
    Resample the sources (the judges or matrices) this many times, for standard errors and 95%
    ellipses.
nonnegative : bool
    Keep every source's weights at zero or above.
place : like the data
    New samples to put on the fitted map, with their columns matched by label.
labels : sequence
    Names for the points, if the data carry none.
column_labels : sequence
    Names for the columns, if the data carry none.
sources : sequence
    Names for the sources, in the order of the data.
subjects : sequence
    Names for the subjects, if the data carry none.
""")

OF_MAPS = _parsed("""
properties : variables
    A table of other variables to fit to the finished map, with a row for each point, matched by
    label. A numeric variable becomes an arrow, and a category is marked at the mean of its points.
    Each variable gets an R squared and a p-value.
use : list of str
    The columns of `properties` to fit, or "all". The result then also holds each point's own values
    of them. By default, every column is fitted except names, addresses and free text, and no
    values are kept.
groups : str
    A column of `properties`, or of the explanatory variables, that sets the points' colours.
property_permutations : int
    How many permutations test each property. The default is 999.
units : list of str
    Columns of `properties` that name what was sampled repeatedly, such as site,plot, outermost
    first; or "none". A property that is constant within units is tested between whole units.
strata : list of str
    Columns of `properties`, such as a block. Points are permuted only within their categories.
categorical : list of str
    Properties whose numbers are codes for categories. Columns of text are always categories.
""")
