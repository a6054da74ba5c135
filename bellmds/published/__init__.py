"""Published analyses, run again."""

from bellmds.published.records import Figure, Reproduction
from bellmds.published.running import ANALYSES, reproduce

__all__ = ["ANALYSES", "Figure", "Reproduction", "reproduce"]
