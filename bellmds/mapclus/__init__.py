"""MAPCLUS: overlapping clusters from one matrix of proximities."""

from bellmds.mapclus.model import fit
from bellmds.mapclus.result import MapclusResult

__all__ = ["MapclusResult", "fit"]
