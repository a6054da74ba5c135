"""HICLUS: Johnson's hierarchical clustering."""

from bellmds.methods.clusters.hiclus import HiclusResult, fit

__all__ = ["HiclusResult", "fit"]
