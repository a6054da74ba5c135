"""Polynomial factor analysis (Carroll's POLYFAC): each variable a polynomial of sample points."""

from bellmds.methods.community.polyfac import PolyfacResult, fit

__all__ = ["PolyfacResult", "fit"]
