"""Reading a `fit`'s data, taking the steps in order, and handing the outcome back."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bellmds.core.errors import InputError, quietly
from bellmds.tables import door
from bellmds.tables.aligning import joined_variables, matched_variables
from bellmds.tables.classify import describing
from bellmds.tables.configurations import as_points
from bellmds.tables.inputs import Input, as_input
from bellmds.tables.labels import relabelled
from bellmds.tables.lineages import Lineages
from bellmds.tables.options import Reading
from bellmds.tables.pairs import without_rows
from bellmds.tables.preparing import counts
from bellmds.tables.preparing.request import Preparation, Request
from bellmds.tables.preparing.samples import OWN, Records, Samples, bare
from bellmds.tables.reading import TableFile
from bellmds.tables.sources import matched_squares
from bellmds.tables.sparse import Couplets, as_couplets, is_sparse_frame
from bellmds.tables.table import Table, is_frame
from bellmds.tables.transforms import BY_TOTALS, parse_transforms
from bellmds.tables.variables import Variable, Variables, array_variables

_OTHER_DATA = ("second", "third")


class Prepared(NamedTuple):
    table: Table  # whose values are a CSR matrix if the data were sparse
    metadata: Variables | None
    steps: list[str]  # what was done, in sentences


def prepare(data: Any, *, env: Any = None, seed: int = 0, **options: Any) -> Prepared:
    """A raw table after the preparing options, such as `where`, `average` and `rarefy`.

    `data` is a path, a DataFrame, an array or what `read_table` returns, and `env` its metadata.
    """
    data, env = (as_input(one) if door.is_path(one) else one for one in (data, env))
    given = {"data": data, "env": env, "seed": seed, "drop_empty": options.pop("drop_empty", False)}
    request = Request(given, {"data": "table", "env": "variables"}, Preparation.of(options))
    request.is_asked = True
    steps, table = _run(request), given["data"]
    metadata = [door.as_variables(one) for one in (table.about, given["env"]) if one is not None]
    if given["env"] is not None:
        metadata[-1] = matched_variables(metadata[-1], table.rows, table.name)
    return Prepared(table, joined_variables(metadata) if metadata else None, steps)


def records_of(data: Any) -> Records | None:
    """Those behind the `data` of a `fit`, if it was averaged or summed, or has judges."""
    return data.records if isinstance(data, Table) else None


def words_of(data: Any) -> Table | None:
    """The counts of `words` in a file of sortings or placings, which itself stays the data."""
    return data.words if isinstance(data, Input) else None


def lineages_of(data: Any) -> Lineages | None:
    """Those of the columns of the `data` of a `fit`, from `taxonomy` or from its own file."""
    table = door.opened(data, "data").abundances() if door.needs_reading(data) else data
    return Samples(table).table.lineages if isinstance(table, Table) else None


def prepare_inputs(
    given: dict[str, Any], types: Mapping[str, str], steps: Preparation
) -> list[str]:
    """Put prepared data and metadata among the arguments of a `fit`, and say what was done."""
    if steps.words and given.get("layout") and is_frame(given.get("data")):  # to carry the words
        file = TableFile(given["data"], Reading(layout=given["layout"]))
        given["data"] = Input(Path("data"), file.reading)
        given["data"].memory.once("file", lambda: file)
    request = Request(given, types, steps)
    if request.kind.endswith("ways") and "metric" not in types:
        return _of_ways(request) if request.is_asked else []
    if not door.are_tables(data := request.data) or request.is_of_points:
        return _run(request)
    said, prepared = [], []
    for number, one in enumerate(data, 1):  # each by itself, and the metadata follow the last
        alone = given | {request.key: one}
        name = one.path.name if isinstance(one, Input) else f"Table {number}"
        done = _run(Request(alone, types, steps))
        said += [f"{name}: {step}" for step in done] if data[1:] else done
        prepared.append(alone[request.key])
    if any(new is not old for new, old in zip(prepared, data, strict=True)):
        given |= alone | {request.key: prepared}
        for names in {"sources", "sets"} & {*types} if all(map(door.is_path, data)) else ():
            given[names] = given.get(names) or [Path(one).stem for one in data]
    return said


def _run(request: Request) -> list[str]:
    given, steps = request.given, request.steps
    others = [name for name in (*request.homes, *_OTHER_DATA) if given.get(name) is not None]
    is_shared = bool(given.get("drop_empty") and others)
    if not (request.is_asked or is_shared):
        _examine(request, None)
        return []
    samples = _read(request)
    is_across = given.get("between") == "columns" and not samples.table.turned
    if is_across and steps.is_for_counts:
        raise InputError(
            "the preparing flags take the rows as samples. If they are the columns, use "
            "--transpose in place of --between columns."
        )
    for name in () if is_across else others:
        samples.follow(name, _metadata(request, name), of_most=bool(steps.keys))
    samples.drop(steps.drop_rows, steps.keys)
    if is_shared:
        samples.keep_shared(_OTHER_DATA)
    for condition in request.conditions:
        samples.where(*condition)
    if steps.words and not request.has_sources:
        samples.count_words(request.roles)
    if steps.keys or steps.judges:
        samples.pool(steps.keys, steps.judges, summing=bool(steps.sum))
    if steps.is_for_counts:
        counts.take_steps(samples, steps, given)
    _examine(request, samples)
    if request.is_asked or samples.steps:
        own = _hand_over_others(request, samples)
        given[request.key] = _outcome(request, samples, own)
    if is_shared and request.is_of_points and not request.metric:
        given["drop_empty"] = False  # which has done all that it can for proximities
    return samples.steps


def _of_ways(request: Request) -> list[str]:
    """A long table, whose last column holds the values. A way that is left one level goes."""
    data, steps = request.data, request.steps
    if door.needs_reading(data):
        data = door.opened(data, "data").records()
    if not isinstance(data, Variables):
        raise InputError("--where, --average and --sum need a long table, with a line for a value")
    samples, (*ways, last) = Samples.of(data, OWN), data.columns
    for condition in request.conditions:
        samples.where(*condition)
    values = samples.column(last, "").checked()
    if steps.keys:
        samples.table = replace(samples.table, values=values.values[:, None], columns=(last,))
        samples.pool(steps.keys, None, summing=bool(steps.sum), may_have_judges=False)
        ways, values = [*steps.keys], Variable(last, samples.table.values[:, 0])
    records = samples.metadata[OWN].without_unused_categories()
    columns = {way: records.columns[way] for way in ways if not _is_fixed(request, records, way)}
    request.given[request.key] = replace(records, columns=columns | {last: values})
    return samples.steps


def _is_fixed(request: Request, records: Variables, name: str) -> bool:
    """Whether a condition has left this column only one value."""
    is_compared = any(name == column for column, _, _ in request.conditions)
    return is_compared and np.ptp(records.columns[name].values) == 0


def _examine(request: Request, samples: Samples | None) -> None:
    """Refuse metadata that would be analysed as data, and doubt unequal depths."""
    given, reading = request.given, request.reading
    is_open = door.needs_reading(request.data) and not (reading.columns or reading.layout == "raw")
    maps_all = "properties" in request.types and given.get("variables") is None
    if is_open and request.is_mixed and maps_all:
        roles = [*request.roles, *request.names_in("categorical")]
        describing.refuse_panel(request.variables(request.data, "data"), roles)
    if request.takes_text or getattr(request.data, "ndim", 2) == 1:  # a condensed matrix
        return
    headings = request.headings() if is_open else {}
    evened = {*parse_transforms(given.get("transform"))} & {*BY_TOTALS, "clr"}
    has_depths = request.are_abundances and not evened and given.get("between") != "columns"
    if not samples and (headings or has_depths):
        with quietly(), suppress(InputError):  # what is wrong is for the program to say
            samples = _read(request)
    if samples:
        describing.refuse_shared(samples.table.columns, headings)
    if samples and has_depths:
        is_by_profiles = request.kind.startswith("abundances") and not request.metric
        is_full = isinstance(values := samples.table.values, np.ndarray) and values.all()
        if not (is_by_profiles and is_full):  # as a contingency table is
            counts.doubt_depths(samples.table)


def _read(request: Request) -> Samples:
    if request.is_of_points:
        try:
            return _read_points(request)
        except InputError:
            if request.has_sources or "table" not in request.kind:  # or it may be raw data
                raise
            request.is_of_points = False
    table, (labels, column_labels) = request.data, map(request.given.get, request.labelling)
    is_read = door.needs_reading(table) and not is_sparse_frame(table)
    file, said = _with_roles(request, door.opened(table, "data")) if is_read else (None, [])
    if request.is_mixed:
        whole = (
            file.variables(sorted(request.categories)) if file else request.variables(table, "data")
        )
        return Samples.of(relabelled(whole, labels), OWN)
    table = file.numbers(abundances=request.are_abundances) if file else table
    if not isinstance(table, Couplets):
        table = as_couplets(table, "data") or door.as_table(table)
    samples = Samples(relabelled(table, labels, column_labels), said)
    samples.set_aside(request.roles, request.categories)
    return samples


def _with_roles(request: Request, file: TableFile) -> tuple[TableFile, list[str]]:
    """The file, read with its metadata set aside, and what became of a long table's records."""
    steps, conditions, said = request.steps, request.conditions, []
    if file.reading.layout == "long" and conditions:
        whole = file.read_as(layout=None, columns=(), drop_columns=(), row_labels=False)
        records = Samples.of(cells := whole.variables(), OWN)
        for condition in [one for one in conditions if one[0] in cells.columns]:
            records.where(*condition)
            conditions.remove(condition)
        file, said = file.read_as(lines=tuple(map(int, records.table.rows))), records.steps
    if request.is_asked:
        pooling = "sum" if steps.sum else "average" if steps.average else None
        compared = tuple(name for name, _, _ in conditions)
        file = file.read_as(about=request.roles, compared=compared, pooling=pooling)
    return file.read_as(has_words=steps.words, has_measures=request.takes_text), said


def _read_points(request: Request) -> Samples:
    if request.has_sources and request.steps.words:
        file = door.opened(request.data, "data")
        words = Samples.of(file.read_as(layout=None).variables(), OWN)
        words.count_words(())
        request.data.words = words.table
        file.reading = replace(file.reading, about=(), has_words=True)
    if "sources" in request.types:
        return Samples(bare(next(iter(matched_squares(request.data).values()))))
    first = door.as_proximities(request.data[0] if door.are_tables(request.data) else request.data)
    return Samples(relabelled(bare(first), request.given.get("labels")))


def _metadata(request: Request, name: str) -> Variables:
    """Of other proximities, only the labels."""
    given = request.given
    metric = str(given.get(f"{name}_metric") or request.metric).lower()
    if name in _OTHER_DATA and metric in ("", "precomputed") and not given.get(f"{name}_columns"):
        points = bare(door.as_proximities(given[name], name))
        return Variables({}, points.rows, points.name, points.rows_labelled)
    found = request.variables(given[name], name)
    codes = request.categories & {*found.columns} if request.steps.keys else ()  # not averaged
    return array_variables(found, categorical=codes)


def _hand_over_others(request: Request, samples: Samples) -> Variables:
    """Metadata, weights, labels and points follow the rows. Returns the table's own metadata."""
    given, table = request.given, samples.table
    metadata = {name: one.without_unused_categories() for name, one in samples.metadata.items()}
    own = metadata.pop(OWN, Variables({}, table.rows, table.name))
    for name, variables in metadata.items():
        if name in _OTHER_DATA and not variables.columns:
            lost = {*_metadata(request, name).rows} - {*variables.rows}
            variables = _without(given[name], lost, square=True)
        given[name] = variables
    for home in dict.fromkeys(request.named.values()):
        chosen = _chosen(own, [name for name in request.named if request.named[name] == home])
        given[home] = joined_variables([given[home], chosen]) if home in metadata else chosen
    for option, labels in zip(request.labelling, (table.rows, table.columns), strict=True):
        if labels and given.get(option) is not None:
            given[option] = labels
    for name, kind in request.types.items() if samples.gone else ():
        if isinstance(value := given.get(name), str | None):
            continue
        if name == "weights" and kind in ("table", "like the data"):
            given[name] = _without(value, samples.gone, square=request.is_of_points)
        elif kind.endswith("points") and isinstance(value, Input):  # read once `dims` is known
            value.following = samples.following
        elif kind.endswith("points"):
            given[name] = samples.following(as_points(value, name))
    return own


def _outcome(request: Request, samples: Samples, own: Variables) -> Any:
    """The prepared data, in the form that the program takes."""
    data, steps = request.data, request.steps
    if request.is_of_points:
        if "sources" in request.types and not isinstance(data, Input):
            return without_rows(matched_squares(data), samples.gone, square=True)
        return _without(data, samples.gone, square=True)
    if request.is_mixed:
        names = {*request.variables(data, "data").columns} - {*request.named, steps.judges}
        if "properties" in request.types:
            names = {name for name in names if not _is_fixed(request, own, name)}
        return replace(own, columns={n: one for n, one in own.columns.items() if n in names})
    labelled = samples.table.rows_labelled or bool(samples.gone or samples.metadata)
    table = replace(samples.table, rows_labelled=labelled, about=own if own.columns else None)
    kept = {name: own.columns[name] for name in own.texts() if name not in request.roles}
    if kept and request.takes_text and steps.keys and not steps.words:
        whole = door.as_variables(table)  # with the categories that survive the averaging
        return replace(whole, columns={**whole.columns, **kept})
    return table


def _chosen(own: Variables, names: list[str]) -> Variables:
    """Some columns of the metadata that stood in the table itself, or "all"."""
    if not own.columns and "all" in names:
        raise InputError(f"--use needs --properties, since {own.name} holds no metadata")
    for name in {*names} - {*own.columns, "all"}:
        raise InputError(f"{own.name}: {name} has no single value for each row that is analysed")
    return own if "all" in names else replace(own, columns={n: own.columns[n] for n in names})


def _without(data: Any, gone: set[str], *, square: bool) -> Any:
    """A file stays one, since how it is read is for the program to say."""
    if door.are_tables(data):
        return [_without(one, gone, square=square) for one in data]
    if isinstance(data, Input):
        file = door.opened(data, "data")
        file.reading = replace(file.reading, drop_rows=tuple(sorted(gone)))
        return data
    found = door.as_proximities(data) if square else door.as_table(data)
    return without_rows(found, gone, square=square)
