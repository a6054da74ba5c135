"""Canonical correspondence analysis: also partial CCA, partial CA and weighted averaging."""

from bellmds.ordination.cca.model import fit
from bellmds.ordination.cca.result import CcaResult

__all__ = ["CcaResult", "fit"]
