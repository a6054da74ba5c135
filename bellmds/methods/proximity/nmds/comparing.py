"""`compare` treats NMDS as KYST with species."""

from dataclasses import replace

from bellmds.methods.proximity.kyst import comparing
from bellmds.results import usual_quantities as common

PROGRAM = replace(
    comparing.PROGRAM,
    quantities=(*comparing.PROGRAM.quantities, common.columns("species scores")),
    signature="how to read this map",
    punches_only="",
)
