"""PREFMAP and PREFMAP-2: preferences mapped into a stimulus space, in four phases."""

from bellmds.prefmap.analysis import Analysis
from bellmds.prefmap.model import fit
from bellmds.prefmap.result import PrefmapResult

__all__ = ["Analysis", "PrefmapResult", "fit"]
