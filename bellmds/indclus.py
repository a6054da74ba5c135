"""INDCLUS: overlapping clusters that several sources share, and weight differently."""

from bellmds.methods.clusters.indclus import IndclusResult, fit

__all__ = ["IndclusResult", "fit"]
