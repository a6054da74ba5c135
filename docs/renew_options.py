"""Write the tables of options into the pages: `python docs/renew_options.py [PROGRAM ...]`.

A table is made from the docstring of `fit` and from the flags that only the command has.
"""

import re
import sys
from pathlib import Path

import click

from bellmds.cli import main
from bellmds.cli.flags import PROPERTIES, spelled
from bellmds.cli.program import shared_flags
from bellmds.core import programs
from bellmds.results.fitting import options_of

MARKED = re.compile(r"(?<=<!-- options -->\n).*?(?=<!-- end of options -->)", re.DOTALL)


def _row(name: str, default: object, choices: list[str], text: str) -> str:
    if isinstance(default, list | tuple):
        default = ",".join(map(str, default))
    shown = {"None": "", "False": "", "True": "on"}.get(str(default), str(default))
    text = " ".join(text.split()).replace("|", "\\|")
    listed = ", ".join(f"`{choice}`" for choice in choices)
    return f"| {name} | {shown} | {text}{f' Choices: {listed}.' * bool(choices)} |\n"


def option_table(program: str) -> str:
    command = main.get_command(click.Context(main), program)
    fit = programs.part(program, "model").fit
    flags = {f.name: f for f in command.params if isinstance(f, click.Option) and not f.hidden}
    options, rows = options_of(fit), []
    defaults = {n: p.default for n, p in fit.own_parameters.items() if p.default is not p.empty}
    for name in dict.fromkeys([*options, *flags]):
        flag = flags.get(name)
        if name in shared_flags() or flag in PROPERTIES or not (flag or name in defaults):
            continue
        choices = [*getattr(flag and flag.type, "choices", ())]
        if name in options:
            spellings = [spelled(name) if flag else name]
            default, text, where = defaults.get(name), options[name].text, "Python" * (not flag)
        else:
            spellings, text, where = flag.opts, flag.help, "command"
            default = flag.default if isinstance(flag.default, str | int | float) else None
        spellings = [*spellings, *(flag.secondary_opts if flag else ())]
        names = ", ".join(f"`{one}`" for one in spellings) + f" ({where} only)" * bool(where)
        rows.append(_row(names, default, choices, text))
    return "\n| option | default | meaning |\n|---|---|---|\n" + "".join(rows) + "\n"


def renewed(program: str) -> tuple[Path, str]:
    page = Path(__file__).parent / f"{program}.md"
    text, count = MARKED.subn(lambda _: option_table(program), page.read_text("utf-8"))
    if count != 1:
        raise ValueError(f"{page} needs the lines <!-- options --> and <!-- end of options -->")
    return page, text


if __name__ == "__main__":
    for page, text in map(renewed, sys.argv[1:] or programs.PROGRAMS):
        page.write_text(text, "utf-8")
