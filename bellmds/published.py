"""Published analyses, run again."""

from bellmds.compare.published.analyses import ANALYSES
from bellmds.compare.published.records import Figure, Reproduction
from bellmds.compare.published.running import reproduce

__all__ = ["ANALYSES", "Figure", "Reproduction", "reproduce"]
