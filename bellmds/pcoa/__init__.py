"""Principal coordinates analysis: classical scaling, with Gower's formula for adding points."""

from bellmds.pcoa.model import fit
from bellmds.pcoa.result import PcoaResult

__all__ = ["PcoaResult", "fit"]
