"""CANDECOMP reads the INDSCAL deck, with IRDATA 0."""

from bellmds.three_way.deck import punch, read, run, write

__all__ = ["punch", "read", "run", "write"]


BORROWED = True
