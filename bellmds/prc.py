"""Principal response curves."""

from bellmds.methods.community.prc import PrcResult, fit

__all__ = ["PrcResult", "fit"]
