"""MDPREF: stimuli as points and subjects as vectors, from the preferences alone."""

from bellmds.methods.preference.mdpref.model import fit
from bellmds.methods.preference.mdpref.result import MdprefResult

__all__ = ["MdprefResult", "fit"]
