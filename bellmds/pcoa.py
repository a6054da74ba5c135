"""Principal coordinates analysis: classical scaling, with Gower's formula for adding points."""

from bellmds.methods.proximity.pcoa import PcoaResult, fit

__all__ = ["PcoaResult", "fit"]
