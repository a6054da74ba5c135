"""The preparing options of every program: from the raw records to the table that it needs."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bellmds.core import checks
from bellmds.core.errors import InputError, quietly, suggestion
from bellmds.tables import door
from bellmds.tables.aligning import joined_variables, matched_variables
from bellmds.tables.classify import describing
from bellmds.tables.classify.columns import without_rows
from bellmds.tables.distances.metrics import METRICS, parse_metric
from bellmds.tables.inputs import Input, as_input
from bellmds.tables.labels import as_names, relabelled
from bellmds.tables.lineages import Lineages, from_columns
from bellmds.tables.options import SOURCE_LAYOUTS, Reading
from bellmds.tables.preparing.samples import OWN, Records, Samples, bare, with_columns
from bellmds.tables.reading import TableFile
from bellmds.tables.sources import matched_squares
from bellmds.tables.sparse import Couplets, as_couplets, is_sparse_frame
from bellmds.tables.table import Table, is_frame
from bellmds.tables.transforms import BY_TOTALS, parse_transforms
from bellmds.tables.variables import Variables, array_variables

# The options that give tables of metadata, each with those that name its columns.
_TERMS = ("terms", "condition", "treatment", "time", "set", "second_columns", "third_columns")
NAMING = {
    "env": (*_TERMS, "units", "strata", "groups"),
    "properties": ("groups", "use", "surface", "units", "strata"),
    "subject_properties": ("subject_groups",),
    "coordinates": (),
}
_OF_CATEGORIES = ("categorical", "groups", "units", "strata", "subject_groups")
_OTHER_DATA = ("second", "third")
_CONDITION = re.compile(r"(.+?)\s*(!=|<=|>=|=|<|>)=?\s*(.*)")
_IN_A_TERM = re.compile(r"^\w+=|\w+\(|\)|\^[0-9]+|[*:+/,]")  # all but the variables


@dataclass(frozen=True)
class Preparation:
    where: tuple[str, ...] = ()
    drop_rows: tuple[str, ...] = ()
    average: tuple[str, ...] = ()
    sum: tuple[str, ...] = ()
    judges: str | None = None
    words: bool = False
    taxonomy: Any = None
    rank: str | int | None = None
    min_total: float | None = None
    min_prevalence: float | None = None
    rarefy: int | str | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Preparation":
        """From the keywords of a `fit`, where a list may be one name, or None."""
        for name in options.keys() - PREPARING:
            raise TypeError(f"there is no option {name!r}.{suggestion(name, PREPARING)}")
        lists: Any = {name: as_names(one) for name, one in options.items() if PREPARING[name] == ()}
        return cls(**{**options, **lists})

    def __post_init__(self) -> None:
        if self.average and self.sum:
            raise InputError("give --average or --sum, not both")
        for name in ("min_total", "min_prevalence"):
            checks.number(name, getattr(self, name) or 0, 0)
        if self.rarefy is not None and not re.fullmatch("min|0*[1-9][0-9]{0,8}", str(self.rarefy)):
            raise InputError(f'--rarefy takes a whole number or "min", not {self.rarefy!r}')

    @property
    def keys(self) -> tuple[str, ...]:
        return self.average or self.sum

    @property
    def is_for_counts(self) -> bool:
        steps = (self.taxonomy, self.rank, self.min_total, self.min_prevalence, self.rarefy)
        return any(step is not None for step in steps)

    def conditions(self) -> list[tuple[str, str, list[str]]]:
        """The column, sign and values of each."""
        found = []
        for text in self.where:
            if not (match := _CONDITION.fullmatch(text.strip())):
                raise InputError(f"--where takes such as 'site=A,B' or 'depth<5', not {text!r}")
            found.append((match[1], match[2], [one.strip() for one in match[3].split(",")]))
        return found


class Prepared(NamedTuple):
    table: Table  # whose values are a CSR matrix if the data were sparse
    metadata: Variables | None
    steps: list[str]  # what was done, in sentences


PREPARING = {one.name: one.default for one in fields(Preparation)}


def prepare(data: Any, *, env: Any = None, seed: int = 0, **options: Any) -> Prepared:
    """A raw table after the preparing options, such as `where`, `average` and `rarefy`.

    `data` is a path, a DataFrame, an array or what `read_table` returns, and `env` its metadata.
    """
    data, env = (as_input(one) if door.is_path(one) else one for one in (data, env))
    given = {"data": data, "env": env, "seed": seed, "drop_empty": options.pop("drop_empty", False)}
    job = _Job(given, {"data": "table", "env": "variables"}, Preparation.of(options))
    job.is_asked = True
    steps, table = job.run(), given["data"]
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
    return Samples(table).lineages if isinstance(table, Table) else None


def prepare_inputs(
    given: dict[str, Any], types: Mapping[str, str], steps: Preparation
) -> list[str]:
    """Put prepared data and metadata among the arguments of a `fit`, and say what was done.

    `types` are those of its options.
    """
    job = _Job(given, types, steps)
    if not door.are_tables(data := given[job.key]) or job.is_of_points:
        return job.run()
    said, prepared = [], []
    for number, one in enumerate(data, 1):  # each by itself, and the metadata follow the last
        alone = given | {job.key: one}
        name = one.path.name if isinstance(one, Input) else f"Table {number}"
        done = _Job(alone, types, steps).run()
        said += [f"{name}: {step}" for step in done] if data[1:] else done
        prepared.append(alone[job.key])
    if any(new is not old for new, old in zip(prepared, data, strict=True)):
        given |= alone | {job.key: prepared}
        for names in {"sources", "sets"} & {*types} if all(map(door.is_path, data)) else ():
            given[names] = given.get(names) or [Path(one).stem for one in data]
    return said


class _Job:
    """The preparation of one table: of numbers, of numbers and categories, or of proximities."""

    def __init__(self, given: dict[str, Any], types: Mapping[str, str], steps: Preparation) -> None:
        self.given, self.types, self.steps = given, types, steps
        self.key = "data" if "data" in types else "first"
        self.data, self.kind = given[self.key], types[self.key]
        self.metric = str(given.get("metric") or "").lower()
        self.conditions, self.plain = steps.conditions(), Variables({}, ())
        if steps.words and given.get("layout") and is_frame(self.data):  # to carry the words
            file, self.data = (
                TableFile(self.data, Reading(layout=given["layout"])),
                Input(Path("data")),
            )
            self.data.reading = self.data.memory.once("file", lambda: file).reading
        reading = self.data.reading if isinstance(self.data, Input) else Reading()
        self.is_chosen = bool(reading.columns or reading.layout == "raw")
        # The rows of scores are subjects, and their properties are those of the columns.
        are_scores = self.kind.startswith("scores")
        of_people = are_scores or "column_env" in types
        homes = ["subject_properties"] if are_scores else NAMING
        self.labelling = ("subjects", "labels") if are_scores else ("labels", "column_labels")
        self.homes = [h for h in homes if h in types and (of_people or h != "subject_properties")]
        self.named = self._named_in_the_data()
        self.is_asked = steps.is_for_counts or steps != Preparation() or bool(self.named)
        self.has_sources = reading.layout in SOURCE_LAYOUTS and not of_people
        needs_numbers = steps.is_for_counts or steps.keys or steps.words
        takes_text = self.metric in ("gower", "hamming") or given.get("multiple")
        self.takes_text = bool(takes_text or self.kind.startswith(("variables", "records")))
        self.is_mixed = self.takes_text and not needs_numbers
        has_pairs = self.metric == "precomputed" or ("matri" in self.kind and not self.metric)
        has_pairs = has_pairs and not (needs_numbers or self.named or self.is_mixed)
        self.is_of_points = self.has_sources or has_pairs

    def _names_in(self, *options: str) -> Iterator[str]:
        for value in map(self.given.get, options):
            for terms in value.values() if isinstance(value, Mapping) else [value]:
                for term in as_names(terms):
                    yield from (term, *filter(None, map(str.strip, _IN_A_TERM.split(term))))

    def _headings(self) -> dict[str, str]:
        """Those of the metadata, each with the name of its table."""
        with quietly():
            tables = [self._variables(self.given.get(home), home) for home in self.homes]
        return {name: table.name for table in tables if table for name in table.columns}

    def _named_in_the_data(self) -> dict[str, str]:
        """The columns that options name and no file of metadata has, with the home of each."""
        terms = {*self._names_in(*_TERMS)}
        wanted = {name: home for home in self.homes for name in self._names_in(*NAMING[home])}
        if "env" in self.homes and terms:  # whose tests the units are for
            wanted |= dict.fromkeys((*terms, *self._names_in("units", "strata")), "env")
        taken = {*(headings := self._headings() if wanted else ()), "all" if headings else "none"}
        if not wanted.keys() - taken or not (outline := door.outline_of(self.data)):
            return {}
        names = {"all", *outline.header, *outline.column(0)} - taken
        return {name: home for name, home in sorted(wanted.items()) if name in names}

    def run(self) -> list[str]:
        given, steps = self.given, self.steps
        others = [name for name in (*self.homes, *_OTHER_DATA) if given.get(name) is not None]
        is_shared = bool(given.get("drop_empty") and others)
        if not (self.is_asked or is_shared):
            self._examine()
            return []
        samples = self._read()
        is_across = given.get("between") == "columns" and not samples.table.turned
        if is_across and steps.is_for_counts:
            raise InputError(
                "the preparing flags take the rows as samples. If they are the columns, use "
                "--transpose in place of --between columns."
            )
        for name in () if is_across else others:
            samples.follow(name, self._metadata(name), of_most=bool(steps.keys))
        first = samples.table.rows
        samples.drop(steps.drop_rows)
        if is_shared:
            samples.keep_shared(_OTHER_DATA)
        for condition in self.conditions:
            samples.where(*condition)
        if steps.words and not self.has_sources:
            samples.count_words(self._describing())
        if steps.keys or steps.judges:
            samples.pool(steps.keys, steps.judges, summing=bool(steps.sum))
        self._count(samples)
        self._examine(samples)
        if self.is_asked or samples.steps:
            self._hand_over(samples, set(first) - set(samples.table.rows))
        if is_shared and self.is_of_points and not self.metric:
            given["drop_empty"] = False  # which has done all that it can for proximities
        return samples.steps

    def _examine(self, samples: Samples | None = None) -> None:
        """Refuse metadata that would be analysed as data, and doubt unequal depths."""
        given, is_open = self.given, door.needs_reading(self.data) and not self.is_chosen
        maps_all = "properties" in self.types and given.get("variables") is None
        if is_open and self.is_mixed and maps_all:
            roles = [*self._describing(), *self._names_in("categorical")]
            describing.refuse_panel(self._variables(self.data, "data"), roles)
        if self.takes_text:
            return
        headings = self._headings() if is_open else {}
        evened = {*parse_transforms(given.get("transform"))} & {*BY_TOTALS, "clr"}
        has_depths = self._are_abundances() and not evened and given.get("between") != "columns"
        if not samples and (headings or has_depths):
            with quietly(), suppress(InputError):  # what is wrong is for the program to say
                samples = self._read()
        if samples:
            describing.refuse_shared(samples.table.columns, headings)
        if samples and has_depths:
            samples.doubt_depths()

    def _describing(self) -> tuple[str, ...]:
        """The columns that are no data, since an option gives them another role."""
        keys = [name for name, sign, _ in self.conditions if sign in ("=", "!=")]
        return (*self.named, *self.steps.keys, *as_names(self.steps.judges), *keys)

    def _read(self) -> Samples:
        table, (labels, column_labels) = self.data, map(self.given.get, self.labelling)
        if self.is_of_points:
            try:
                return self._of_points()
            except InputError:
                if self.has_sources or "table" not in self.kind:  # or it may be raw data
                    raise
                self.is_of_points = False
        is_read = door.needs_reading(table) and not is_sparse_frame(table)
        file, said = self._with_roles(door.opened(table, "data")) if is_read else (None, [])
        categories = [*self._names_in(*_OF_CATEGORIES)]
        if self.is_mixed:
            self.plain = self._variables(table, "data")
            whole = relabelled(file.variables(categories) if file else self.plain, labels)
            return Samples.of(whole, "data")
        table = file.numbers(abundances=self._are_abundances()) if file else table
        if not isinstance(table, Couplets):
            table = as_couplets(table, "data") or door.as_table(table)
        samples = Samples(relabelled(table, labels, column_labels), said)
        samples.set_aside(self._describing(), categories)
        return samples

    def _with_roles(self, file: TableFile) -> tuple[TableFile, list[str]]:
        """The file, read with its metadata set aside, and what became of a long table's records."""
        steps, said = self.steps, []
        if file.reading.layout == "long" and self.conditions:
            whole = file.read_as(layout=None, columns=(), drop_columns=(), row_labels=False)
            records = Samples.of(cells := whole.variables(), OWN)
            for condition in [one for one in self.conditions if one[0] in cells.columns]:
                records.where(*condition)
                self.conditions.remove(condition)
            file, said = file.read_as(lines=tuple(map(int, records.table.rows))), records.steps
        if self.is_asked:
            pooling = "sum" if steps.sum else "average" if steps.average else None
            compared = tuple(name for name, _, _ in self.conditions)
            file = file.read_as(about=self._describing(), compared=compared, pooling=pooling)
        return file.read_as(has_words=steps.words, has_measures=self.takes_text), said

    def _of_points(self) -> Samples:
        data = self.data
        if self.has_sources and self.steps.words:
            file = door.opened(data, "data")
            counts = Samples.of(file.read_as(layout=None).variables(), OWN)
            counts.count_words(())
            data.words, file.reading = counts.table, replace(file.reading, about=(), has_words=True)
        if "sources" in self.types:
            return Samples(bare(next(iter(matched_squares(data).values()))))
        first = door.as_proximities(data[0] if door.are_tables(data) else data)
        return Samples(relabelled(bare(first), self.given.get("labels")))

    def _are_abundances(self) -> bool:
        if self.steps.is_for_counts or self.steps.sum or self.kind.startswith("abundances"):
            return True
        is_measured = self.metric not in ("", "precomputed")
        if is_measured and METRICS[parse_metric(self.metric)[0]].abundances:
            return True
        steps = {*parse_transforms(self.given.get("transform"))} - {"standardise", "range", "max"}
        return bool(steps) or ("table, or matri" in self.kind and not self.metric)

    def _variables(self, data: Any, name: str) -> Any:
        """As `as_variables`, but the categories may be another table's columns."""
        if door.are_tables(data):
            return joined_variables([self._variables(one, name) for one in data])
        if door.needs_reading(data):
            return door.opened(data, name).variables([*as_names(self.given.get("categorical"))])
        return None if data is None else door.as_variables(data, name)

    def _metadata(self, name: str) -> Variables:
        metric = str(self.given.get(f"{name}_metric") or self.metric).lower()
        is_square = metric in ("", "precomputed") and not self.given.get(f"{name}_columns")
        if name in _OTHER_DATA and is_square:
            points = bare(door.as_proximities(self.given[name], name))
            return Variables({}, points.rows, points.name, points.rows_labelled)
        found = self._variables(self.given[name], name)
        named = {*self._names_in(*_OF_CATEGORIES)} & {*found.columns} if self.steps.keys else ()
        return array_variables(found, categorical=named)  # so that codes are not averaged

    def _count(self, samples: Samples) -> None:
        steps, given = self.steps, self.given
        if not steps.is_for_counts:
            return
        if steps.taxonomy is not None:
            samples.name_taxa(*_taxonomy(steps.taxonomy))
        lineages, seed = samples.lineages, checks.integer("seed", given.get("seed") or 0)
        samples.sum_taxa(steps.rank)
        samples.require(steps.min_total, steps.min_prevalence)
        depth = samples.rarefy(steps.rarefy, seed)
        if given.get("place") is not None:  # at the same rank and depth, in the same columns
            new = Samples(door.as_table(given["place"], "the new data"))
            new.lineages, columns = lineages, samples.table.columns
            new.sum_taxa(steps.rank)
            new.table = with_columns(new.table, columns)
            new.rarefy(depth, seed)
            given["place"] = with_columns(new.table, columns)
            samples.steps += [f"New samples: {step}" for step in new.steps]

    def _hand_over(self, samples: Samples, gone: set[str]) -> None:
        given, table, data = self.given, samples.table, self.data
        metadata = {name: one.without_unused_categories() for name, one in samples.metadata.items()}
        own = metadata.pop("data", None) or metadata.pop(OWN, Variables({}, table.rows, table.name))
        for name, variables in metadata.items():
            if name in _OTHER_DATA and not variables.columns:
                lost = {*self._metadata(name).rows} - {*variables.rows}
                variables = _without(given[name], lost, square=True)
            given[name] = variables
        for home in dict.fromkeys(self.named.values()):
            chosen = _chosen(own, [name for name in self.named if self.named[name] == home])
            given[home] = joined_variables([given[home], chosen]) if home in metadata else chosen
        has_weights = self.types.get("weights") in ("table", "like the data")
        if has_weights and given.get("weights") is not None and gone and not self.steps.keys:
            given["weights"] = _without(given["weights"], gone, square=self.is_of_points)
        for option, labels in zip(self.labelling, (table.rows, table.columns), strict=True):
            if labels and given.get(option) is not None:
                given[option] = labels
        if not self.is_of_points:
            data = self._mixed(own) if self.is_mixed else samples.finished(own, bool(gone))
        elif "sources" in self.types and not isinstance(data, Input):
            data = without_rows(matched_squares(data), gone, square=True)
        else:
            data = _without(data, gone, square=True)
        if self.takes_text and self.steps.keys and not self.steps.words:
            kept = {
                name: own.columns[name] for name in own.texts() if name not in self._describing()
            }
            whole = door.as_variables(data)  # with the categories that survive the averaging
            data = replace(whole, columns={**whole.columns, **kept}) if kept else data
        given[self.key] = data

    def _mixed(self, whole: Variables) -> Variables:
        """Less the columns that have another role, or that a condition has made constant."""
        unused = {*self.named, *as_names(self.steps.judges)}
        for name, _, _ in self.conditions if "properties" in self.types else ():
            if name in whole.columns and np.ptp(whole.columns[name].values) == 0:
                unused.add(name)
        names = [name for name in whole.columns if name in self.plain.columns]
        return replace(whole, columns={n: whole.columns[n] for n in names if n not in unused})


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


def _taxonomy(data: Any) -> tuple[Lineages, str]:
    if door.is_path(data):
        file = door.opened(data, "taxonomy").read_as(row_labels=True, yielding=False)
        first = outline.header if (outline := file.outline()) else ()
        data = file.read_as(header=not any(";" in cell for cell in first)).variables()
    table = door.as_variables(data, "taxonomy")
    if not (lineages := from_columns(table.rows, table.texts())):
        raise InputError(f"{table.name} needs a column of lineages, or one for each rank")
    return lineages, table.name
