"""MDPREF: stimuli as points and subjects as vectors, from the preferences alone."""

from bellmds.methods.preference.mdpref.model import MdprefResult, fit

__all__ = ["MdprefResult", "fit"]
