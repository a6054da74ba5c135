"""Distances between the objects of a table of raw data."""

from bellmds.methods.proximity.distances import DistancesResult, fit
from bellmds.tables.distances.computing import between_rows

__all__ = ["DistancesResult", "between_rows", "fit"]
