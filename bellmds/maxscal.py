"""MAXSCAL: scaling of ranked or picked pairs by maximum likelihood."""

from bellmds.methods.proximity.maxscal.model import fit
from bellmds.methods.proximity.maxscal.result import MaxscalResult

__all__ = ["MaxscalResult", "fit"]
