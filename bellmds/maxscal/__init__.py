"""MAXSCAL: scaling of ranked or picked pairs by maximum likelihood."""

from bellmds.maxscal.model import fit
from bellmds.maxscal.result import MaxscalResult

__all__ = ["MaxscalResult", "fit"]
