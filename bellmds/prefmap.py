"""PREFMAP and PREFMAP-2: preferences mapped into a stimulus space, in four phases."""

from bellmds.methods.preference.prefmap.analysis import Analysis
from bellmds.methods.preference.prefmap.model import fit
from bellmds.methods.preference.prefmap.result import PrefmapResult

__all__ = ["Analysis", "PrefmapResult", "fit"]
