"""Canonical correspondence analysis: also partial CCA, partial CA and weighted averaging."""

from bellmds.cca.model import fit
from bellmds.cca.result import CcaResult

__all__ = ["CcaResult", "fit"]
