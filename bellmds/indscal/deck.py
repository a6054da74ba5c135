"""The INDSCAL deck."""

from bellmds.three_way.deck import punch, read, run, write

__all__ = ["punch", "read", "run", "write"]
