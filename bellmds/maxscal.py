"""MAXSCAL: scaling of ranked or picked pairs by maximum likelihood."""

from bellmds.methods.proximity.maxscal.model import MaxscalResult, fit

__all__ = ["MaxscalResult", "fit"]
