"""Polynomial factor analysis (Carroll's POLYFAC): each variable a polynomial of sample points."""

from bellmds.polyfac.model import fit
from bellmds.polyfac.result import PolyfacResult

__all__ = ["PolyfacResult", "fit"]
