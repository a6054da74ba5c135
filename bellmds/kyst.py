"""KYST-2A: metric and nonmetric scaling of two-way proximities."""

from bellmds.methods.proximity.kyst.model import fit
from bellmds.methods.proximity.kyst.parts import Part
from bellmds.methods.proximity.kyst.result import KystResult

__all__ = ["KystResult", "Part", "fit"]
