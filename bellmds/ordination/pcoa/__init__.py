"""Principal coordinates analysis: classical scaling, with Gower's formula for adding points."""

from bellmds.ordination.pcoa.model import PcoaResult, fit

__all__ = ["PcoaResult", "fit"]
