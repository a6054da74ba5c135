"""PREFMAP-3: preferences mapped into a stimulus space, with models chosen for each row."""

from bellmds.methods.preference.prefmap3.model import Prefmap3Result, fit

__all__ = ["Prefmap3Result", "fit"]
