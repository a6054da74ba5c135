"""MDPREF: stimuli as points and subjects as vectors, from the preferences alone."""

from bellmds.mdpref.model import fit
from bellmds.mdpref.result import MdprefResult

__all__ = ["MdprefResult", "fit"]
