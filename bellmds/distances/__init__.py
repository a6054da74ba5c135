"""Distances between the objects of a table of raw data, and Carroll's derived matrices."""

from bellmds.distances.model import DistancesResult, between_rows, fit

__all__ = ["DistancesResult", "between_rows", "fit"]
