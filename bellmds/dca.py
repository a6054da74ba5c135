"""Detrended correspondence analysis, as in Hill's DECORANA."""

from bellmds.methods.community.dca import DcaResult, fit

__all__ = ["DcaResult", "fit"]
