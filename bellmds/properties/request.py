"""The options that add properties and groups to any map, in Python and in a command alike."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

from bellmds.errors import InputError, announce, name_some
from bellmds.tables.door import as_variables, needs_reading, opened
from bellmds.tables.variables import Variables

Reader = Callable[[Any], Variables]


@dataclass
class Request:
    """Read and checked before the map is made, and fitted after."""

    properties: Variables | None = None
    env: Variables | None = None
    groups: str | None = None
    strata: str | None = None
    permutations: int = 999
    seed: int = 0
    circular: tuple[str, ...] = ()  # properties that helped to make the map

    def fitted(self, result: Any) -> Any:
        if self.properties is None and self.groups is None:
            return result
        from bellmds.properties.fitting import with_properties

        result = with_properties(
            result,
            self.properties,
            self.groups,
            self.permutations,
            self.strata,
            (),
            self.seed,
            self.env,
        )
        doubt = (
            f"The map was made with the help of {name_some(self.circular)}, so as properties they "
            "are bound to fit it, and their p-values are not a valid test."
        )
        doubts = announce([doubt] if self.circular and self.permutations else [])
        return replace(result, warnings=(*result.warnings, *doubts))


def take_request(
    options: dict[str, Any], own: Collection[str], read: Reader | None = None
) -> Request:
    """Take from `options` what is meant for the properties. `own` are the program's own options.

    `strata` and `categorical` are shared with a program that has a use for them.
    """
    source, groups = options.pop("properties", None), options.pop("groups", None)
    permutations = options.pop("property_permutations", None)
    strata = options.get("strata") if "strata" in own else options.pop("strata", None)
    named = options.get("categorical") if "categorical" in own else options.pop("categorical", None)
    named = [named] if isinstance(named, str) else [*(() if named is None else named)]
    if source is None:
        idle = {"property_permutations": permutations is not None, "strata": strata}
        for name, given in (idle | {"categorical": named}).items():
            if given and name not in own:
                raise InputError(f"--{name.replace('_', '-')} needs --properties")
        if groups is None:
            return Request()
    from bellmds.properties.fitting import owner_of

    def variables(data: Any, name: str) -> Variables | None:
        if data is None:
            return None
        if needs_reading(data):
            data = read(data) if read else opened(data, name).variables(named)
        table = as_variables(data, name)
        return as_variables(table, name, [one for one in named if one in table.columns])

    properties, env = variables(source, "properties"), variables(options.get("env"), "env")
    tables = [table for table in (properties, env) if table]
    has_use = "categorical" in own and (
        env or "metric" not in own or str(options.get("metric")).lower() == "gower"
    )
    for column in filter(None, [groups, strata, *([] if has_use else named)]):
        owner_of(column, tables)
    if "categorical" in own and not has_use:
        options.pop("categorical", None)
    terms = options.get("terms") if options.get("terms") is not None else env and env.columns
    circular = tuple(n for n in (properties.columns if properties else ()) if n in (terms or ()))
    count = 999 if permutations is None else permutations
    return Request(properties, env, groups, strata, count, options.get("seed") or 0, circular)
