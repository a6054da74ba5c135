"""Options are described once, in the numpydoc docstring of `fit`. Flags and docs are made from it.

The type of an option decides its flag: a set such as {"a", "b"}, bool, int, float, str, list of
str, list of float, or one of FILE_TYPES. Any other type is for Python only. Only the first
paragraph of a description goes into --help.
"""

import ast
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from functools import cache, partial, wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from bellmds.core import checks
from bellmds.core.provenance import recording, this_run
from bellmds.results.properties.request import Request, take_request
from bellmds.tables.classify.keys import keyed, read_together
from bellmds.tables.configurations import read_configuration
from bellmds.tables.distances.measuring import Measure
from bellmds.tables.door import are_tables, each_input, is_path, outline_of
from bellmds.tables.indexed import plain_proximities
from bellmds.tables.inputs import Input, inputs_of
from bellmds.tables.options import Reading
from bellmds.tables.preparing import PREPARING, Preparation, prepare_inputs
from bellmds.tables.table import Table, is_frame

Fit = TypeVar("Fit", bound=Callable[..., Any])

DATA = ("data", "first", "second", "third", "target", "moving")  # the arguments that are analysed
SEVERAL_FILES = ("several tables", "several like the data")
_POINTS = ("points", "name or points")
FILE_TYPES = ("table", "variables", "like the data", "file", *_POINTS, *SEVERAL_FILES)
_STARTS = ("classical", "arbitrary", "rational", "random")
_JOINED = ("table", "variables", "points", "several tables")  # may share labels with the data
_COUNTS: dict[str, tuple[int, int | None]] = {
    "dims": (1, checks.MOST_DIMS),
    "iterations": (0, checks.MOST_ITERATIONS),
    "starts": (1, checks.MOST_REPEATS),
    "permutations": (0, checks.MOST_REPEATS),
    "bootstrap": (0, checks.MOST_REPEATS),
    "seed": (0, None),
}
_OF_READING = {one.name for one in fields(Reading)}
_SECTION = re.compile(r"^Parameters\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", re.MULTILINE | re.DOTALL)
_ENTRY = re.compile(r"^(\w+) : (.*)\n((?:(?: .*)?\n)*)", re.MULTILINE)
_signature = cache(inspect.signature)


class Option(NamedTuple):
    name: str
    type: str
    text: str

    @property
    def choices(self) -> list[str]:
        return re.findall(r'"(.*?)"', self.type) if self.type.startswith("{") else []

    def __str__(self) -> str:
        return f"{self.name} : {self.type}\n{textwrap.indent(self.text, '    ')}\n"


def _parsed(entries: str) -> dict[str, Option]:
    found = [
        Option(name, kind, textwrap.dedent(text).strip())
        for name, kind, text in _ENTRY.findall(entries + "\n")
    ]
    return {option.name: option for option in found}


def _docstring(function: Any) -> str:
    if function.__doc__ is None:  # as under python -OO
        return ast.get_docstring(cast(Any, ast.parse(inspect.getsource(function)).body[0])) or ""
    return inspect.cleandoc(function.__doc__)


@cache
def options_of(fit: Callable[..., Any]) -> dict[str, Option]:
    return _parsed(_SECTION.findall(_docstring(fit))[0])


def options_for(taker: Callable[..., Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `options`, such as a `fit`'s `locals()`, that `taker` has parameters for."""
    return {name: options[name] for name in _signature(taker).parameters if name in options}


def draws_map(result: Any) -> bool:
    """Whether results of this class have axes, on which properties can be fitted and drawn."""
    return bool(result.has_map and result.has_axes)


def fitting(
    like: Any = None, usage: str = "", main: str = "", without: str = ""
) -> Callable[[Fit], Fit]:
    """Make `fit` the one way in, for Python and the command alike.

    Its choices, switches and usual counts are checked, its files are opened once, its properties
    are fitted, and its result records its options, its inputs and their readers' doubts. An option
    that its docstring leaves out is described as in `like`, or else as in COMMON. `usage` is an
    example of the command's arguments, and `main` names the options that most users need.
    A `fit` with `**options` gets there the options of `like` too, but for those named in `without`.
    """

    def decorate(fit: Fit) -> Fit:
        signature = inspect.signature(fit)
        parameters = dict(signature.parameters)
        inherited = dict(like.own_parameters) if parameters.pop("options", None) else {}
        inherited = {n: v for n, v in inherited.items() if n not in (*without.split(), *PREPARING)}
        parameters = inherited | parameters
        if is_measured := bool(parameters.pop("measure", None)):
            parameters |= _keywords({one.name: one.default for one in fields(Measure)})
        known = OF_MAPS | COMMON | (options_of(like) if like else {}) | options_of(fit)
        data = known.get("data") or known.get("first")
        if data:
            is_long = "ways" in data.type and "metric" not in parameters
            names = ("where", "average", "sum") if is_long else PREPARING
            added = {name: _PREPARING[name] for name in names if name not in parameters}
            parameters, known = parameters | added, known | {name: COMMON[name] for name in added}
        own = dict(parameters)
        if seeds_rarefying := "rarefy" in own and "seed" not in own:
            parameters |= _keywords({"seed": None})
        described = {name: known[name] for name in parameters}
        if draws_map(signature.return_annotation) and "groups" not in own:
            described |= {name: one for name, one in OF_MAPS.items() if name not in own}
            parameters |= _keywords({name: None for name in described if name not in own})
        defaults = {n: one.default for n, one in own.items() if one.default is not one.empty}
        whole = signature.replace(parameters=sorted(parameters.values(), key=lambda one: one.kind))

        @wraps(fit)
        def complete(*data: Any, **options: Any) -> Any:
            for name in options.keys() & _OF_READING - parameters.keys():
                raise TypeError(f"{name} is for reading: pass read_table(data, {name}=...) to fit")
            given = whole.bind(*data, **options).arguments
            for name, value in given.items():
                _check(described[name], parameters[name], value)
            with recording(defaults | given) as stamp:
                given = opened_files(described, given, {})
                with prepared(described, own, given) as request:
                    if seeds_rarefying:
                        given.pop("seed", None)
                    given = _with_points_read(described, given, defaults.get("dims", 2))
                    given = {name: defaults[name] for name in inherited if name in defaults} | given
                    if is_measured:
                        given["measure"] = Measure.taken(given)
                    return stamp(request.fitted(fit(**given)))[0]

        entries = "".join(map(str, described.values()))
        complete.__doc__ = _SECTION.sub(
            lambda _: f"Parameters\n{'-' * 10}\n{entries}\n", _docstring(fit)
        )
        vars(complete).update(__signature__=whole, own_parameters=own)
        vars(complete).update(like=like, usage=usage, main=main.split())
        return cast(Fit, complete)

    return decorate


def _check(option: Option, parameter: inspect.Parameter, value: Any) -> None:
    """Refuse a choice, a switch or one of the usual counts that is not as it is described."""
    hint = parameter.annotation
    if value is None and hint in (str | None, int | None, bool | None):
        return
    if option.choices and hint in (str, str | None):
        checks.choice(option.name, value, option.choices)
    elif hint in (bool, bool | None) and not isinstance(value, np.bool_):
        checks.choice(option.name, value, (False, True))
    elif hint in (int, int | None) and option.name in _COUNTS:
        checks.integer(option.name, value, *_COUNTS[option.name])


def _keywords(defaults: Mapping[str, Any]) -> dict[str, inspect.Parameter]:
    kind = inspect.Parameter.KEYWORD_ONLY
    return {name: inspect.Parameter(name, kind, default=one) for name, one in defaults.items()}


_PREPARING = _keywords(PREPARING)


def opened_files(
    described: Mapping[str, Option], given: Mapping[str, Any], reading: Mapping[str, Any]
) -> dict[str, Any]:
    """The arguments with an `Input` for each path, and a list for each "a,b"."""
    given, files = dict(given), {}
    for name, value in given.items():
        kind = described[name].type if name in described else ""
        if kind == "list of str" and isinstance(value, str) and "," in value:
            given[name] = tuple(filter(None, map(str.strip, value.split(","))))
        elif kind == "name or points" and is_path(value) and str(value) in _STARTS:
            given[name] = str(value)
        elif name in DATA or kind in FILE_TYPES:
            if (
                name in DATA
                and "matri" in kind
                and not given.get(f"{name}_metric", given.get("metric"))
            ):
                is_raw = kind.startswith(("a table", "records")) and is_frame(value)
                given[name] = value if is_raw else plain_proximities(value, "per source" in kind)
            paths = value if isinstance(value, list | tuple) else [value]
            if paths and all(map(is_path, paths)) and (paths is not value or are_tables(value)):
                role = "like the data" if kind.endswith(("table", "like the data")) else "other"
                files[name] = [(path, "data" if name in DATA else role) for path in paths]
    if given.get("layout"):  # where it chooses the analysis, it is a keyword of `fit` too
        reading = {"layout": given["layout"], **reading}
    if given.get("between") == "rows":  # those of the file, even if its samples are in columns
        reading = {"transpose": False, **reading}
    has_sources = "data" in described and takes_several(described["data"])
    inputs = iter(inputs_of([one for own in files.values() for one in own], reading, has_sources))
    for name, own in files.items():
        found = [next(inputs) for _ in own]
        given[name] = found if isinstance(given[name], list | tuple) else found[0]
    return given


def takes_several(data: Option) -> bool:
    return bool(re.search("several|matrices|per s|ways", data.type))


@contextmanager
def prepared(
    described: Mapping[str, Option], own: Mapping[str, Any], given: dict[str, Any]
) -> Iterator[Request]:
    """Let the inputs find their shared labels, prepare them, and take what is for properties."""
    types = {name: option.type for name, option in described.items()}
    joined = [value for name, value in given.items() if name in DATA or types.get(name) in _JOINED]
    with read_together(partial(outline_of, one) for one in each_input(joined)):
        given |= {n: keyed(v) for n, v in given.items() if n in DATA and type(v) is Table}
        if flags := [name for name, one in _PREPARING.items() if own.get(name) is one]:
            steps = Preparation.of({name: given.pop(name) for name in flags if name in given})
            this_run().steps += prepare_inputs(given, types, steps)
        data = [value for name, value in given.items() if name in DATA]
        has_properties = "properties" in described and "properties" not in own
        request = take_request(given, own, data) if has_properties else Request()
        with request.expected():
            yield request


def _with_points_read(
    described: Mapping[str, Option], given: dict[str, Any], usual: int | None
) -> dict[str, Any]:
    """A file of several solutions gives that in the dimensions of the fit."""
    return given | {
        name: read_configuration(value, given.get("dims", usual))
        for name, value in given.items()
        if name not in DATA and isinstance(value, Input) and described[name].type in _POINTS
    }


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
    braycurtis, jaccard, chisquare, aitchison, gower, unifrac, haversine, hamming or correlation.
tree : file
    The rooted tree of the taxa, for the metrics unifrac, weighted-unifrac and normalised-unifrac.
    It is a Newick file or a QIIME 2 archive.
step_across : bool or None
    Replace the distance between samples that share nothing by the shortest path through other
    samples. By default, only pcoa and metric scaling do so, when over a tenth of the pairs share
    nothing.
transform : list of str
    First transform the raw data by these steps, in the order given. The steps are log1p, sqrt,
    presence, proportions, hellinger, wisconsin, max and range. Before distances are computed,
    standardise and clr are possible too.
between : {"rows", "columns"}
    Whether the distances are between the rows or the columns of the raw data.
categorical : list of str
    Variables whose numbers are codes for categories. Columns of text are always categories.
drop_empty : bool
    Leave out samples that are empty, have missing values, or are lacking in another file. They are
    otherwise refused.
where : repeated str
    Keep only the rows that meet a condition on a column of the table or its metadata, such as
    'site=A,B', 'site!=C' or 'depth<5'. Repeat it for several.
drop_rows : list of str
    Leave out the rows of these names.
average : list of str
    Average the records, to give one row for each value of these columns.
sum : list of str
    Sum the records, to give one row for each value of these columns.
judges : str
    The column that says who made each record.
words : bool
    The cells hold words parted by semicolons or commas, which are counted.
taxonomy : file
    A table with each taxon's lineage, in one column or in a column for each rank.
rank : str
    Sum the taxa at this rank, such as genus, by `taxonomy` or by lineages in the table.
min_total : float
    Leave out the samples whose total is less than this.
min_prevalence : float
    Leave out the taxa that are found in fewer samples than this. Below 1, it is a share.
rarefy : str
    Draw this many counts from each sample without replacement, by `seed`, and leave out samples
    with fewer. "min" is the smallest total.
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
validate : bool
    Refit ten times, each with a tenth of the data left out, and see how well those values are
    predicted. With a range of `dims`, recommend a number of dimensions.
subject_properties : variables
    What else is known of the people, such as age or region, with a row for each, matched by label.
    Each column is tested against their results.
subject_groups : str
    A column of `subject_properties` that sets the colours of the people. It is the only one whose
    values the result keeps.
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
surface : list of str
    Numeric columns of `properties`, or of the explanatory variables, to draw as smooth contours.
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
