"""CANDECOMP reads the INDSCAL deck, with IRDATA 0."""

from bellmds.methods.three_way.indscal.deck import punch, read, run, write

__all__ = ["punch", "read", "run", "write"]

BORROWED = True
