"""Canonical correspondence analysis: also partial CCA, partial CA and weighted averaging."""

from bellmds.methods.community.cca import CcaResult, fit

__all__ = ["CcaResult", "fit"]
