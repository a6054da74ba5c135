"""The options that add properties and groups to any map, in Python and in a command alike."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, cast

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
    env: Variables | None = None
    groups: str | None = None
    strata: Any = None
    permutations: int = 999
    seed: int = 0
    circular: tuple[str, ...] = ()  # properties that helped to make the map
    use: tuple[str, ...] = ()
    units: Any = None

    @contextmanager
    def expected(self) -> Iterator[None]:
        """In this block, `require_described` knows the properties."""
        token = _expected.set(self.properties or _expected.get())
        try:
            yield
        finally:
            _expected.reset(token)

    def fitted(self, result: Any) -> Any:
        if self.properties is None and self.groups is None:
            return result
        from bellmds.results.properties.fitting import with_properties

        result = with_properties(
            result,
            self.properties,
            self.groups,
            self.permutations,
            self.strata,
            (),
            self.seed,
            self.env,
            use=self.use,
            units=self.units,
        )
        doubt = (
            f"The map was made with the help of {name_some(self.circular)}, so as properties they "
            "are bound to fit it, and their p-values are not a valid test."
        )
        doubts = announce([doubt] if self.circular and self.permutations else [])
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
    options: dict[str, Any],
    own: Collection[str],
    data: Sequence[Any] = (),
) -> Request:
    """Take from `options` what is meant for the properties. `own` are the program's own options.

    `strata` and `categorical` are shared with a program that has a use for them.
    """
    source, groups = options.pop("properties", None), options.pop("groups", None)
    permutations, use = options.pop("property_permutations", None), options.pop("use", None)
    strata = options.get("strata") if "strata" in own else options.pop("strata", None)
    units = options.get("units") if "units" in own else options.pop("units", None)
    named = options.get("categorical") if "categorical" in own else options.pop("categorical", None)
    named = [named] if isinstance(named, str) else [*(() if named is None else named)]
    if source is None:
        idle = {
            "property_permutations": permutations is not None,
            "strata": strata,
            "use": use,
            "units": units,
        }
        for name, given in (idle | {"categorical": named}).items():
            if given and name not in own:
                raise InputError(f"--{name.replace('_', '-')} needs --properties")
        if groups is None:
            return Request()
    from bellmds.results.properties.fitting import owner_of, used_columns

    def variables(data: Any, name: str) -> Variables | None:
        if data is None:
            return None
        if are_tables(data):
            data = joined_variables([cast(Variables, variables(one, name)) for one in data])
        if needs_reading(data):
            data = opened(data, name).variables(named)
        table = as_variables(data, name)
        return as_variables(table, name, [one for one in named if one in table.columns])

    properties = variables(source, "properties")
    with quietly():  # the program gives its doubts of env
        env = variables(options.get("env"), "env")
    tables = [table for table in (properties, env) if table]
    for column in filter(
        None,
        [
            groups,
            *column_names(strata),
            *({*column_names(units)} - {"none"}),
            *([] if "categorical" in own else named),
        ],
    ):
        owner_of(column, tables)
    if properties:
        used_columns(properties, use)
    if "categorical" in own and properties and named:
        others = [outline_of(one) for one in each_input([*data, options.get("column_env")])]
        if "metric" in own and str(options.get("metric")).lower() not in ("gower", "hamming"):
            others = []
        theirs = {*(env.columns if env else ()), *(n for o in others if o for n in o.header)}
        if not env and not others:
            for column in named:
                owner_of(column, tables)
        options["categorical"] = tuple(
            n for n in named if n in theirs or n not in properties.columns
        )
    terms = options.get("terms") if options.get("terms") is not None else env and env.columns
    circular = tuple(n for n in (properties.columns if properties else ()) if n in (terms or ()))
    count = 999 if permutations is None else permutations
    circular = tuple(name for name in circular if not use or {name, "all"} & {*as_names(use)})
    seed = options.get("seed") or 0
    return Request(properties, env, groups, strata, count, seed, circular, as_names(use), units)
