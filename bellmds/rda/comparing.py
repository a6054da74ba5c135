"""What `compare` matches, and with what freedom."""

from dataclasses import replace

from bellmds.cca import comparing

PROGRAM = replace(
    comparing.PROGRAM, signature="inertia = (variance|sum of squares)", fallback=False
)
