"""INDCLUS: overlapping clusters that several sources share, and weight differently."""

from bellmds.indclus.model import fit
from bellmds.indclus.result import IndclusResult

__all__ = ["IndclusResult", "fit"]
