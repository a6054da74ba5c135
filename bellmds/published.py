"""Published analyses, run again."""

from bellmds.compare.published.analyses import reproduce
from bellmds.compare.published.records import ANALYSES, Figure, Reproduction

__all__ = ["ANALYSES", "Figure", "Reproduction", "reproduce"]
