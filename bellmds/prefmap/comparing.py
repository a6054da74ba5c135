"""What `compare` matches, and with what freedom."""

from dataclasses import replace

from bellmds.compare import common
from bellmds.compare.quantities import Kind, Program, Quantity, Variant

ANALYSIS = r"(phase|analysis) (?P<part>\w+) : "
COSINES = " : direction cosines of the vectors"
PREFERENCE_MAP = (
    common.number("mean_r_squared"),
    common.coordinates(common.STIMULI),
    common.points(
        "ideal_points",
        ANALYSIS + "ideal points",
        "subjects",
        field="analyses.*.ideal_points",
        punched=r"ideals:.* (?P<part>[guw][mps]?)",
    ),
    Quantity("weights", Kind.WEIGHTS, ANALYSIS + "weights", "analyses.*.weights", "subjects"),
    # A row's vector is that of its first analysis by the vector model.
    replace(common.VECTORS, heading=f"(phase IV|analysis V[MPS]){COSINES}", repeated="extends"),
)
R_SQUARED = "summary : squared correlations"  # its parts are the names of its columns
PROGRAM = Program(
    (*PREFERENCE_MAP, common.by_row("r_squared", R_SQUARED, "subjects", field="r_squared.*")),
    "none",
    signature="lfitsw|phase [iv]+ : model",
    variant=Variant(
        "internal", "the configuration is (internal)", lambda so: "sign" if so else None
    ),
    part_aliases={"I": "G", "II": "W", "III": "U", "IV": "V"},
    fallback=True,
)
