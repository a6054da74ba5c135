"""What the arguments of a `fit` ask for: the steps, the kind of data and the roles of columns."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from bellmds.core import checks
from bellmds.core.errors import InputError, quietly, suggestion
from bellmds.tables import door
from bellmds.tables.aligning import joined_variables
from bellmds.tables.distances.metrics import METRICS, parse_metric
from bellmds.tables.inputs import Input
from bellmds.tables.labels import as_names
from bellmds.tables.options import SOURCE_LAYOUTS, Reading
from bellmds.tables.transforms import parse_transforms

# The options that give tables of metadata, each with those that name its columns.
_TERMS = ("terms", "condition", "treatment", "time", "set", "second_columns", "third_columns")
_NAMING = {
    "env": (*_TERMS, "units", "strata", "groups"),
    "properties": ("groups", "use", "surface", "units", "strata"),
    "subject_properties": ("subject_groups",),
    "coordinates": (),
}
_OF_CATEGORIES = ("categorical", "groups", "units", "strata", "subject_groups")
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


PREPARING = {one.name: one.default for one in fields(Preparation)}


class Request:
    """The arguments of a `fit`, with the `types` that its docstring gives them.

    Its data are points (proximities), mixed (numbers and categories), or else numbers.
    """

    def __init__(self, given: dict[str, Any], types: Mapping[str, str], steps: Preparation) -> None:
        self.given, self.types, self.steps = given, types, steps
        self.conditions = steps.conditions()
        self.key = "data" if "data" in types else "first"
        self.data, self.kind = given[self.key], types[self.key]
        self.metric = str(given.get("metric") or "").lower()
        self.reading = self.data.reading if isinstance(self.data, Input) else Reading()
        self.categories = {*self.names_in(*_OF_CATEGORIES)}

        # The rows of scores are subjects, and their properties are those of the columns.
        are_scores = self.kind.startswith("scores")
        of_people = are_scores or "column_env" in types
        homes = ["subject_properties"] if are_scores else _NAMING
        self.homes = [h for h in homes if h in types and (of_people or h != "subject_properties")]
        self.labelling = ("subjects", "labels") if are_scores else ("labels", "column_labels")
        self.named = self._named_in_the_data()
        self.is_asked = steps.is_for_counts or steps != Preparation() or bool(self.named)

        needs_numbers = steps.is_for_counts or steps.keys or steps.words
        takes_text = self.metric in ("gower", "hamming") or given.get("multiple")
        self.takes_text = bool(takes_text or self.kind.startswith(("variables", "records")))
        self.is_mixed = self.takes_text and not needs_numbers
        self.has_sources = self.reading.layout in SOURCE_LAYOUTS and not of_people
        has_pairs = self.metric == "precomputed" or ("matri" in self.kind and not self.metric)
        has_pairs = has_pairs and not (needs_numbers or self.named or self.is_mixed)
        self.is_of_points = self.has_sources or has_pairs

    @property
    def are_abundances(self) -> bool:
        if self.steps.is_for_counts or self.steps.sum or self.kind.startswith("abundances"):
            return True
        is_measured = self.metric not in ("", "precomputed")
        if is_measured and METRICS[parse_metric(self.metric)[0]].abundances:
            return True
        steps = {*parse_transforms(self.given.get("transform"))} - {"standardise", "range", "max"}
        return bool(steps) or ("table, or matri" in self.kind and not self.metric)

    @property
    def roles(self) -> tuple[str, ...]:
        """The columns that are no data, since an option gives them another role."""
        keys = [name for name, sign, _ in self.conditions if sign in ("=", "!=")]
        return (*self.named, *self.steps.keys, *as_names(self.steps.judges), *keys)

    def names_in(self, *options: str) -> Iterator[str]:
        for value in map(self.given.get, options):
            for terms in value.values() if isinstance(value, Mapping) else [value]:
                for term in as_names(terms):
                    yield from (term, *filter(None, map(str.strip, _IN_A_TERM.split(term))))

    def variables(self, data: Any, name: str) -> Any:
        """As `as_variables`, but the categories may be another table's columns."""
        if door.are_tables(data):
            return joined_variables([self.variables(one, name) for one in data])
        if door.needs_reading(data):
            return door.opened(data, name).variables([*as_names(self.given.get("categorical"))])
        return None if data is None else door.as_variables(data, name)

    def headings(self) -> dict[str, str]:
        """Those of the metadata, each with the name of its table."""
        with quietly():
            tables = [self.variables(self.given.get(home), home) for home in self.homes]
        return {name: table.name for table in tables if table for name in table.columns}

    def _named_in_the_data(self) -> dict[str, str]:
        """The columns that options name and no file of metadata has, with the home of each."""
        terms = {*self.names_in(*_TERMS)}
        wanted = {name: home for home in self.homes for name in self.names_in(*_NAMING[home])}
        if "env" in self.homes and terms:  # whose tests the units are for
            wanted |= dict.fromkeys((*terms, *self.names_in("units", "strata")), "env")
        headings = self.headings() if wanted else {}
        taken = {*headings, "all" if headings else "none"}
        if not wanted.keys() - taken or not (outline := door.outline_of(self.data)):
            return {}
        names = {"all", *outline.header, *outline.column(0)} - taken
        return {name: home for name, home in sorted(wanted.items()) if name in names}
