"""MDSCAL-5: KYST's forerunner, with stress formula 2."""

from bellmds.methods.proximity.mdscal.model import MdscalResult, fit

__all__ = ["MdscalResult", "fit"]
