"""CANDELINC: CANDECOMP or INDSCAL with linear constraints (Carroll, Pruzansky & Kruskal 1980)."""

from bellmds.candelinc.model import fit
from bellmds.candelinc.result import CandelincResult

__all__ = ["CandelincResult", "fit"]
