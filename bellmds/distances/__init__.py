"""Distances between the objects of a table of raw data, and Carroll's derived matrices."""

from bellmds.distances.model import between_rows, fit
from bellmds.distances.result import DistancesResult

__all__ = ["DistancesResult", "between_rows", "fit"]
