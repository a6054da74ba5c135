"""CCM: categorical conjoint measurement."""

from bellmds.ccm.model import fit
from bellmds.ccm.result import CcmResult

__all__ = ["CcmResult", "fit"]
