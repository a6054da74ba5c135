"""The preparing options of every program: from the raw records to the table that it needs."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import is_sparse
from bellmds.core.errors import InputError, name_some, suggestion
from bellmds.tables import door
from bellmds.tables.adjusting import without_rows
from bellmds.tables.aligning import joined_variables, places_of
from bellmds.tables.community import as_abundances, is_sparse_frame
from bellmds.tables.distances.metrics import METRICS, parse_metric
from bellmds.tables.inputs import Input
from bellmds.tables.labels import as_names, relabelled
from bellmds.tables.lineages import Lineages, from_columns, from_labels, is_lineage
from bellmds.tables.options import SOURCE_LAYOUTS
from bellmds.tables.pairs import Pairs
from bellmds.tables.samples import OWN, Records, Samples
from bellmds.tables.sources import matched_squares
from bellmds.tables.sparse import Couplets
from bellmds.tables.table import Table
from bellmds.tables.variables import Variables, array_variables

# The options that give tables of metadata, each with those that name its columns.
NAMING = {
    "env": ("terms", "condition", "treatment", "time", "set", "units", "strata", "groups"),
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
        return cls(**{n: as_names(v) if PREPARING[n] == () else v for n, v in options.items()})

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


PREPARING = {one.name: one.default for one in fields(Preparation)}


def records_of(data: Any) -> Records | None:
    """Those behind the `data` of a `fit`, if it was averaged or summed, or has judges."""
    return data.records if isinstance(data, Table | Couplets) else None


def words_of(data: Any) -> Table | None:
    """The counts of `words` in a file of sortings or placings, which itself stays the data."""
    return data.words if isinstance(data, Input) else None


def lineages_of(data: Any) -> Lineages | None:
    """Those of the columns of the `data` of a `fit`, from `taxonomy` or from its own file."""
    table = door.opened(data, "data").abundances() if door.needs_reading(data) else data
    if not isinstance(table, Table | Couplets):
        return None
    return table.lineages or from_labels(table.columns)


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
        said += [
            f"{name}: {step}" if data[1:] else step for step in _Job(alone, types, steps).run()
        ]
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
        self.data, kind = given[self.key], types[self.key]
        self.metric = metric = str(given.get("metric") or "").lower()
        self.is_mixed = kind.startswith(("variables", "records")) or metric in ("gower", "hamming")
        self.is_mixed = self.is_mixed or bool(given.get("multiple"))
        # The rows of scores are subjects, and their properties are those of the columns.
        of_people = kind.startswith("scores") or "column_env" in types
        homes = ["subject_properties"] if kind.startswith("scores") else NAMING
        self.homes = [h for h in homes if h in types and (of_people or h != "subject_properties")]
        reading = self.data.reading if isinstance(self.data, Input) else None
        layout = given.get("layout") or (reading and reading.layout)
        self.has_sources = layout in SOURCE_LAYOUTS and not of_people
        self.named = self._named_in_the_data()
        is_raw = steps.is_for_counts or steps.keys or steps.words or self.named or self.is_mixed
        has_pairs = metric == "precomputed" or ("matri" in kind and not metric)
        self.is_of_points = self.has_sources or (has_pairs and not is_raw)

    def _names_in(self, *options: str) -> Iterator[str]:
        for value in map(self.given.get, options):
            for terms in value.values() if isinstance(value, Mapping) else [value]:
                for term in as_names(terms):
                    yield from (term, *filter(None, map(str.strip, _IN_A_TERM.split(term))))

    def _named_in_the_data(self) -> dict[str, str]:
        """The columns that options name and no file of metadata has, with the home of each."""
        homes = sorted(self.homes, key=lambda home: home == "env" and not self.given.get("terms"))
        wanted = {name: home for home in homes[::-1] for name in self._names_in(*NAMING[home])}
        if "properties" in homes:  # which only colours, and is no term
            terms = {*self._names_in(*NAMING["env"][:-1])}
            wanted |= dict.fromkeys({*self._names_in("groups")} - terms, "properties")
        wanted.pop("none", None)
        for one in door.each_input(map(self.given.get, homes)) if wanted else ():
            header = outline.header if (outline := door.outline_of(one)) else [*wanted]
            wanted = {name: home for name, home in wanted.items() if name not in (*header, "all")}
        if not wanted or not (outline := door.outline_of(self.data)):
            return {}
        names = {"all", *outline.header, *outline.column(0)}
        return {name: home for name, home in wanted.items() if name in names}

    def run(self) -> list[str]:
        given, steps = self.given, self.steps
        self.is_asked = steps.taxonomy is not None or steps != Preparation() or bool(self.named)
        others = [name for name in (*self.homes, *_OTHER_DATA) if given.get(name) is not None]
        if not (self.is_asked or (given.get("drop_empty") and others)):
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
        self._filter(samples)
        if steps.words and not self.has_sources:
            samples.count_words(self._describing())
        if steps.keys or steps.judges:
            samples.pool(steps.keys, steps.judges, summing=bool(steps.sum))
        self._count(samples)
        if self.is_asked or samples.steps:
            self._hand_over(samples, set(first) - set(samples.table.rows))
        return samples.steps

    def _describing(self) -> tuple[str, ...]:
        """The columns that are no data, since an option gives them another role."""
        keys = [name for name, sign, _ in self.steps.conditions() if sign in ("=", "!=")]
        return (*self.named, *self.steps.keys, *as_names(self.steps.judges), *keys)

    def _read(self) -> Samples:
        steps, data = self.steps, self.data
        if self.is_of_points:
            # A program that takes either tells by trying.
            with suppress(*[InputError] if "table" in self.types[self.key] else ()):
                return self._of_points()
            self.is_of_points = self.has_sources
        file = door.opened(data, "data") if door.needs_reading(data) else None
        if self.is_mixed and not (steps.is_for_counts or steps.keys or steps.words):
            self.plain = self._variables(data, "data")
            whole = self._with_roles(file).variables(self._categories()) if file else self.plain
            whole = relabelled(whole, self.given.get("labels"))
            return Samples(_bare(whole), {"data": replace(whole, rows_labelled=True)})
        table = data
        if file and not is_sparse_frame(data):
            table = self._with_roles(file).numbers(abundances=self._are_abundances())
        if isinstance(table, Couplets):
            table = table.with_values(table.compressed())
        elif is_sparse(table) or is_sparse_frame(table):
            table = as_abundances(table)
        else:
            table = door.as_table(table)
        table = relabelled(table, self.given.get("labels"))
        samples = Samples(table)
        samples.set_aside(self._describing(), self._categories())
        return samples

    def _with_roles(self, file: Any) -> Any:
        compared = tuple(name for name, _, _ in self.steps.conditions())
        about = self._describing() if self.is_asked else None
        return file.read_as(about=about, compared=compared, has_words=self.steps.words)

    def _of_points(self) -> Samples:
        if self.has_sources and self.steps.words:
            file = door.opened(self.data, "data")
            cells = file.read_as(layout=None).variables()
            counts = Samples(_bare(cells), {OWN: cells})
            counts.count_words(())
            self.data.words = counts.table
            file.reading = replace(file.reading, about=(), has_words=True)
        if "sources" in self.types:
            return Samples(_bare(next(iter(matched_squares(self.data).values()))))
        first = self.data[0] if door.are_tables(self.data) else self.data
        return Samples(relabelled(_bare(door.as_proximities(first)), self.given.get("labels")))

    def _are_abundances(self) -> bool:
        kind = self.types[self.key]
        if self.steps.is_for_counts or self.steps.sum or kind.startswith("abundances"):
            return True
        if self.metric in ("", "precomputed"):
            return "matri" in kind or bool(self.given.get("transform"))
        return bool(METRICS[parse_metric(self.metric)[0]].abundances)

    def _categories(self) -> list[str]:
        return [*self._names_in(*_OF_CATEGORIES)]

    def _variables(self, data: Any, name: str) -> Variables:
        if door.are_tables(data):
            return joined_variables([self._variables(one, name) for one in data])
        if door.needs_reading(data):
            return door.opened(data, name).variables(as_names(self.given.get("categorical")))
        return door.as_variables(data, name)

    def _metadata(self, name: str) -> Variables:
        if name in _OTHER_DATA and not self.given.get(f"{name}_metric"):
            points = _bare(door.as_proximities(self.given[name], name))
            return Variables({}, points.rows, points.name, points.rows_labelled)
        found = self._variables(self.given[name], name)
        named = [one for one in self._categories() if one in found.columns and self.steps.keys]
        return array_variables(found, categorical=named)

    def _filter(self, samples: Samples) -> None:
        rows, unwanted = samples.table.rows, self.steps.drop_rows
        places = places_of(rows, unwanted)
        for name in (name for name, place in zip(unwanted, places, strict=True) if place < 0):
            raise InputError(
                f"--drop-rows: {samples.table.name} has no row {name!r}; it has "
                f"{name_some(rows)}.{suggestion(name, rows)}"
            )
        samples.keep(~np.isin(np.arange(len(rows)), places), "chosen by name", "row")
        if self.given.get("drop_empty"):
            samples.keep_shared(_OTHER_DATA)
        for condition in self.steps.conditions():
            samples.where(*condition)

    def _count(self, samples: Samples) -> None:
        steps, seed = self.steps, checks.integer("seed", self.given.get("seed") or 0)
        samples.lineages = lineages_of(samples.table)
        if steps.taxonomy is not None:
            samples.name_taxa(*_taxonomy(steps.taxonomy))
        lineages, columns = samples.lineages, samples.table.columns
        if steps.rank is not None:
            samples.sum_taxa(steps.rank)
            columns = samples.table.columns
        if steps.min_total is not None:
            samples.require_total(steps.min_total)
        if steps.min_prevalence is not None:
            samples.require_prevalence(steps.min_prevalence)
        depth = None
        if steps.rarefy is not None:
            depth = samples.rarefy(None if steps.rarefy == "min" else int(steps.rarefy), seed)
        if steps.is_for_counts and self.given.get("place") is not None:
            new = Samples(door.as_table(self.given["place"], "the new data"))
            self.given["place"] = new.prepared_like(
                samples, lineages, steps.rank, columns, depth, seed
            )

    def _hand_over(self, samples: Samples, gone: set[str]) -> None:
        given, table = self.given, samples.table
        metadata = {name: one.without_unused_categories() for name, one in samples.metadata.items()}
        own = metadata.pop("data", None) or metadata.pop(OWN, None)
        for name, variables in metadata.items():
            if name in _OTHER_DATA and not variables.columns:
                had = self._metadata(name).rows
                given[name] = _without(given[name], set(had) - set(variables.rows), square=True)
            else:
                given[name] = variables
        for home in dict.fromkeys(self.named.values()):
            names = [name for name, own_home in self.named.items() if own_home == home]
            chosen = samples.chosen_metadata(own, names)
            given[home] = joined_variables([given[home], chosen]) if home in metadata else chosen
        if given.get("weights") is not None and gone and not self.steps.keys:
            given["weights"] = _without(given["weights"], gone, square=self.is_of_points)
        if given.get("labels") is not None:
            given["labels"] = table.rows
        if self.is_of_points:
            given[self.key] = self._points_without(gone)
        elif "data" in samples.metadata and own:
            given[self.key] = self._only_data(own)
        else:
            labelled = table.rows_labelled or bool(gone or samples.metadata)
            table = replace(table, rows_labelled=labelled, lineages=samples.lineages, about=own)
            table = replace(table, records=samples.remaining_records(), turned=samples.is_turned)
            given[self.key] = Couplets.of(table) if is_sparse(table.values) else table

    def _only_data(self, whole: Variables) -> Variables:
        """Less the columns that have another role, or that a condition has made constant."""
        unused = {*self.named, *as_names(self.steps.judges)}
        for name, _, _ in self.steps.conditions() if "properties" in self.types else ():
            if name in whole.columns and np.ptp(whole.columns[name].values) == 0:
                unused.add(name)
        kept = {n: v for n, v in whole.columns.items() if n in self.plain.columns}
        return replace(whole, columns={n: v for n, v in kept.items() if n not in unused})

    def _points_without(self, gone: set[str]) -> Any:
        data = self.data
        if "sources" in self.types and not isinstance(data, Input):
            return without_rows(matched_squares(data), gone, square=True)
        if door.are_tables(data):
            return [_without(one, gone, square=True) for one in data]
        return _without(data, gone, square=True)


def _bare(found: Table | Pairs | Variables) -> Table:
    """Its rows alone."""
    rows = found.labels if isinstance(found, Pairs) else found.rows
    labelled = isinstance(found, Pairs) or found.rows_labelled
    return Table(np.empty((len(rows), 0)), rows, (), found.name, labelled)


def _without(data: Any, gone: set[str], *, square: bool) -> Any:
    """A file stays one, since how it is read is for the program to say."""
    if isinstance(data, Input):
        file = door.opened(data, "data")
        file.reading = replace(file.reading, drop_rows=tuple(sorted(gone)))
        return data
    found = door.as_proximities(data) if square else door.as_table(data)
    return without_rows(found, gone, square=square)


def _taxonomy(data: Any) -> tuple[Lineages, str]:
    if door.needs_reading(data):
        file = door.opened(data, "taxonomy")
        file = file.read_as(row_labels=True, yielding=False) if door.is_path(data) else file
        outline = file.outline()
        has_header = not (outline and any(map(is_lineage, outline.header)))
        data = (file if has_header else file.read_as(header=False)).variables()
    table = door.as_variables(data, "taxonomy")
    worded = {name: one.names() for name, one in table.columns.items() if one.categories}
    if not (lineages := from_columns(table.rows, worded)):
        raise InputError(f"{table.name} needs a column of lineages, or one for each rank")
    return lineages, table.name
