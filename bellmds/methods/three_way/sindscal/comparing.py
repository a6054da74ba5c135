"""What `compare` matches, and with what freedom."""

from dataclasses import replace

from bellmds.methods.three_way.indscal import comparing as indscal

PROGRAM = replace(indscal.PROGRAM, signature="itmax", fallback=False)
