"""The options that add properties and groups to any map, in Python and in a command alike."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

from bellmds.core.contexts import holding
from bellmds.core.errors import InputError, announce, name_some, quietly
from bellmds.tables.aligning import joined_variables
from bellmds.tables.designs.units import column_names
from bellmds.tables.door import (
    are_tables,
    as_variables,
    each_input,
    needs_reading,
    opened,
    outline_of,
)
from bellmds.tables.labels import as_names
from bellmds.tables.variables import Variables

_expected: ContextVar[Variables | None] = ContextVar("properties", default=None)


@dataclass
class Request:
    """Read and checked before the map is made, and fitted after."""

    properties: Variables | None = None
    groups: str | None = None
    options: dict[str, Any] = field(default_factory=dict)  # the rest, for `with_properties`
    circular: tuple[str, ...] = ()  # properties that helped to make the map

    @contextmanager
    def expected(self) -> Iterator[None]:
        """In this block, `require_described` knows the properties."""
        with holding(_expected, self.properties or _expected.get()):
            yield

    def fitted(self, result: Any) -> Any:
        if not self.options:
            return result
        from bellmds.results.properties.fitting import with_properties

        result = with_properties(result, self.properties, self.groups, **self.options)
        doubt = (
            f"The map was made with the help of {name_some(self.circular)}, so as properties they "
            "are bound to fit it, and their p-values are not a valid test."
        )
        doubts = announce([doubt] if self.circular and self.options["permutations"] else [])
        return replace(result, warnings=(*result.warnings, *doubts))


def require_described(labels: Sequence[str], others: Sequence[str] = ()) -> None:
    """Refuse before a long search the properties that are of neither these points nor `others`."""
    table = _expected.get()
    if table and table.rows_labelled and not {*labels, *others} & {*table.rows}:
        from bellmds.results.properties.fitting import on_points

        if len(table.rows) != len(others):
            with quietly():
                on_points(table, labels, [])


def take_request(
    options: dict[str, Any], own: Collection[str], data: Sequence[Any] = ()
) -> Request:
    """Take from `options` what is meant for the properties. `own` are the program's own options.

    `strata`, `units` and `categorical` are shared with a program that has a use for them.
    """
    names = "property_permutations", "strata", "use", "units", "categorical"
    given = {name: options.get(name) if name in own else options.pop(name, None) for name in names}
    source, groups, surface = (options.pop(n, None) for n in ("properties", "groups", "surface"))
    permutations, strata, use, units, named = given.values()
    named, surface = as_names(named), as_names(surface)
    if source is None and not surface:
        for name in (n for n in names if n not in own and as_names(given[n])):
            raise InputError(f"--{name.replace('_', '-')} needs --properties")
        if groups is None:
            return Request()
    from bellmds.results.properties.fitting import owner_of, used_columns

    properties = _variables(source, "properties", named)
    with quietly():  # the program gives its doubts of env
        env = _variables(options.get("env"), "env", named)
    fitted = (used_columns(properties, use) or (*properties.columns,)) if properties else ()
    wanted = [*as_names(groups), *surface, *column_names(strata)]
    wanted += {*column_names(units)} - {"none"}
    if "categorical" not in own:
        wanted += named
    elif properties and named:  # the program is not to hear of those that only the properties have
        others = [outline_of(one) for one in each_input([*data, options.get("column_env")])]
        if "metric" in own and str(options.get("metric")).lower() not in ("gower", "hamming"):
            others = []
        theirs = {*(env.columns if env else ()), *(n for o in others if o for n in o.header)}
        wanted += () if env or others else named
        only_ours = {*properties.columns} - theirs
        options["categorical"] = tuple(name for name in named if name not in only_ours)
    for column in wanted:
        owner_of(column, [table for table in (properties, env) if table])
    terms = options["terms"] if options.get("terms") is not None else env.columns if env else ()
    circular = tuple(name for name in dict.fromkeys(fitted + surface) if name in as_names(terms))
    more = {"env": env, "strata": strata, "use": use, "units": units, "surface": surface}
    more |= {"permutations": 999 if permutations is None else permutations}
    return Request(properties, groups, more | {"seed": options.get("seed") or 0}, circular)


def _variables(data: Any, name: str, categorical: Sequence[str]) -> Variables | None:
    """Some of those that are `categorical` may be columns of another table."""
    if data is None:
        return None
    if are_tables(data):
        each = (_variables(one, name, categorical) for one in data)
        data = joined_variables([*filter(None, each)])
    if needs_reading(data):
        data = opened(data, name).variables(categorical)
    table = as_variables(data, name)
    return as_variables(table, name, [one for one in categorical if one in table.columns])
