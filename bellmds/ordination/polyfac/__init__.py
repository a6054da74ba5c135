"""Polynomial factor analysis (Carroll's POLYFAC): each variable a polynomial of sample points."""

from bellmds.ordination.polyfac.model import fit
from bellmds.ordination.polyfac.result import PolyfacResult

__all__ = ["PolyfacResult", "fit"]
