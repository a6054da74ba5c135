"""Advice in messages, which names only the flags that the user can give."""

import re
import sys

OFFERED = "bellmds.flags"  # where a command that reads tables lists its flags, in click's context


def advice(sentence: str) -> str:
    """A blank and `sentence`, or nothing if the running command or deck lacks a flag in it.

    In Python every flag is a keyword, of `fit` or of `read_table`.
    """
    click = sys.modules.get("click")
    context = click and click.get_current_context(silent=True)
    if context and type(context.find_root().command).__module__.startswith("bellmds."):
        named = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", sentence))
        if not named <= context.meta.get(OFFERED, set()):
            return ""
    return f" {sentence}"
