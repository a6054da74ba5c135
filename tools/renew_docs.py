"""Write the tables of the manual that are made from the code: `python tools/renew_docs.py`."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import click

from bellmds.cli import main
from bellmds.cli.flags import PROPERTIES, spelled
from bellmds.cli.program import shared_flags
from bellmds.compare.programs import described
from bellmds.core import programs
from bellmds.results.fitting import COMMON, OF_MAPS, Option, options_of

DOCS = Path(__file__).parents[1] / "docs"
MARKED = re.compile(r"(?<=<!-- generated -->\n).*?(?=<!-- end of generated -->)", re.DOTALL)
SHARED = "[options that programs share](../using/options.md)"


def _table(headings: str, rows: Iterable[Iterable[str]]) -> str:
    lines = [headings.split(), ["---"] * len(headings.split()), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def _meaning(text: str, choices: Iterable[str]) -> str:
    text = " ".join(text.split()).replace("|", "\\|")
    listed = ", ".join(f"`{one}`" for one in choices if not re.search(rf"\b{one}\b", text))
    named = ", ".join(f"`{one}`" for one in choices)
    return f"{text} Choices: {named}." if listed else text


def _default(value: object) -> str:
    if isinstance(value, list | tuple):
        value = ",".join(map(str, value))
    return {"None": "", "False": "", "True": "on"}.get(str(value), str(value))


def own_options(program: str) -> str:
    """Those that the program describes itself, and the flags that only its command has."""
    command = main.get_command(click.Context(main), program)
    fit = programs.part(program, "model").fit
    flags = {f.name: f for f in command.params if isinstance(f, click.Option) and not f.hidden}
    options, rows = options_of(fit), []
    defaults = {n: p.default for n, p in fit.own_parameters.items() if p.default is not p.empty}
    like = fit.like.__module__.split(".")[3] if fit.like else ""
    elsewhere = {*COMMON.values(), *(options_of(fit.like).values() if like else ())}
    for name in dict.fromkeys([*options, *flags]):
        flag = flags.get(name)
        if name in shared_flags() or flag in PROPERTIES or options.get(name) in elsewhere:
            continue
        if name in options and (flag or name in defaults):
            spellings = [spelled(name) if flag else name]
            default, text, where = defaults.get(name), options[name].text, "" if flag else "Python"
        elif flag:
            spellings, text, where = flag.opts, flag.help, "command"
            default = flag.default if isinstance(flag.default, str | int | float) else None
        else:
            continue
        names = ", ".join(f"`{one}`" for one in [*spellings, *getattr(flag, "secondary_opts", ())])
        choices = getattr(flag and flag.type, "choices", ())
        rows.append(
            [
                f"{names} ({where} only)" if where else names,
                _default(default),
                _meaning(text, choices),
            ]
        )
    others = f"the options of [`{like}`]({like}.md), and the {SHARED}" if like else f"the {SHARED}"
    if not rows:
        return f"\n`{program}` takes {others}.\n\n"
    return f"\n{_table('option default meaning', rows)}\nIt also takes {others}.\n\n"


def shared_options() -> str:
    def rows(options: dict[str, Option]) -> list[list[str]]:
        return [
            [
                f"`{name}` (Python only)" if one.type == "sequence" else f"`{spelled(name)}`",
                _meaning(one.text, re.findall(r'"(.*?)"', one.type)),
            ]
            for name, one in options.items()
        ]

    of_all, of_maps = (_table("option meaning", rows(one)) for one in (COMMON, OF_MAPS))
    return f"\n{of_all}\n## Properties of a map's points\n\n{of_maps}\n"


def compared_quantities() -> str:
    alike: dict[tuple[str, str], list[str]] = {}
    for name in programs.PROGRAMS:
        program = described(name)
        quantities = ", ".join(dict.fromkeys(f"`{one.name}`" for one in program.quantities))
        alike.setdefault((f"`{program.freedom}`", quantities), []).append(f"`{name}`")
    rows = [(", ".join(names), *rest) for rest, names in alike.items()]
    return f"\n{_table('program freedom quantities', rows)}\n"


PAGES: dict[str, Callable[[], str]] = {
    **{f"methods/{name}.md": partial(own_options, name) for name in programs.PROGRAMS},
    "using/options.md": shared_options,
    "decks/quantities.md": compared_quantities,
}


def renewed(page: str) -> str:
    text, count = MARKED.subn(lambda _: PAGES[page](), (DOCS / page).read_text("utf-8"))
    if count != 1:
        raise ValueError(f"{page} needs the lines <!-- generated --> and <!-- end of generated -->")
    return text


if __name__ == "__main__":
    for name in PAGES:
        (DOCS / name).write_text(renewed(name), "utf-8")
