"""MAPCLUS: overlapping clusters from one matrix of proximities."""

from bellmds.methods.clusters.mapclus import MapclusResult, fit

__all__ = ["MapclusResult", "fit"]
