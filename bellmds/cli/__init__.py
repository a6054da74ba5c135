"""The `bellmds` command."""

from bellmds.cli.group import main

__all__ = ["main"]
