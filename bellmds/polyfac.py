"""Polynomial factor analysis (Carroll's POLYFAC): each variable a polynomial of sample points."""

from bellmds.methods.community.polyfac.model import fit
from bellmds.methods.community.polyfac.result import PolyfacResult

__all__ = ["PolyfacResult", "fit"]
