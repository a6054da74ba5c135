"""`compare` treats MDSCAL as KYST."""

from bellmds.kyst.comparing import PROGRAM

__all__ = ["PROGRAM"]
