"""CANDELINC: CANDECOMP or INDSCAL with linear constraints (Carroll, Pruzansky & Kruskal 1980)."""

from bellmds.methods.three_way.candelinc import CandelincResult, fit

__all__ = ["CandelincResult", "fit"]
