"""Moved to `joint`."""

from bellmds.methods.shared.joint import weighted_averages

__all__ = ["weighted_averages"]
