"""CANCOR: canonical correlation of two or more sets of variables (Carroll 1968)."""

from bellmds.cancor.model import fit
from bellmds.cancor.result import CancorResult

__all__ = ["CancorResult", "fit"]
