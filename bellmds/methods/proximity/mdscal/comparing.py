"""`compare` treats MDSCAL as KYST."""

from bellmds.methods.proximity.kyst.comparing import PROGRAM

__all__ = ["PROGRAM"]
