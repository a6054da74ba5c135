"""HICLUS: Johnson's hierarchical clustering."""

from bellmds.hiclus.model import fit
from bellmds.hiclus.result import HiclusResult

__all__ = ["HiclusResult", "fit"]
