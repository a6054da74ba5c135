"""KYST-2A: metric and nonmetric scaling of two-way proximities."""

from bellmds.kyst.model import fit
from bellmds.kyst.parts import Part
from bellmds.kyst.result import KystResult

__all__ = ["KystResult", "Part", "fit"]
