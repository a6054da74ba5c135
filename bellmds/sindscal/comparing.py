"""What `compare` matches, and with what freedom."""

from dataclasses import replace

from bellmds.indscal import comparing as indscal

PROGRAM = replace(indscal.PROGRAM, signature="itmax", fallback=False)
