"""The INDSCAL deck."""

from bellmds.methods.three_way.common.deck import punch, read, run, write

__all__ = ["punch", "read", "run", "write"]
