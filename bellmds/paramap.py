"""PARAMAP: parametric mapping, which flattens a curved surface and keeps neighbours together."""

from bellmds.methods.proximity.paramap import ParamapResult, fit

__all__ = ["ParamapResult", "fit"]
