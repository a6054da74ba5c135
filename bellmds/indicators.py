"""Which taxa mark each group: indicator values, and SIMPER's contributions."""

from bellmds.methods.testing.indicators import IndicatorsResult, fit

__all__ = ["IndicatorsResult", "fit"]
