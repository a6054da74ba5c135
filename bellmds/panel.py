"""Tests of products on the raw records of a tasting panel."""

from bellmds.methods.preference.panel import PanelResult, fit

__all__ = ["PanelResult", "fit"]
