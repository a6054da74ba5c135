"""`compare` treats NMDS as KYST with species."""

from dataclasses import replace

from bellmds.compare import common
from bellmds.kyst import comparing

PROGRAM = replace(
    comparing.PROGRAM,
    quantities=(*comparing.PROGRAM.quantities, common.columns("species scores")),
    signature="how to read this map",
    punches_only="",
)
