"""CCM: categorical conjoint measurement."""

from bellmds.methods.preference.ccm import CcmResult, fit

__all__ = ["CcmResult", "fit"]
