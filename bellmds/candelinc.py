"""CANDELINC: CANDECOMP or INDSCAL with linear constraints (Carroll, Pruzansky & Kruskal 1980)."""

from bellmds.methods.three_way.candelinc.model import fit
from bellmds.methods.three_way.candelinc.result import CandelincResult

__all__ = ["CandelincResult", "fit"]
