"""PARAMAP: parametric mapping, which flattens a curved surface and keeps neighbours together."""

from bellmds.paramap.model import fit
from bellmds.paramap.result import ParamapResult

__all__ = ["ParamapResult", "fit"]
