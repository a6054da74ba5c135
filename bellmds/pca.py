"""Principal components, and multiple factor analysis."""

from bellmds.methods.community.pca import PcaResult, fit

__all__ = ["PcaResult", "fit"]
