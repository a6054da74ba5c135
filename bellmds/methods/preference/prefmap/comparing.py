"""What `compare` matches, and with what freedom."""

from dataclasses import replace
from typing import Any

from bellmds.results import usual_quantities as common
from bellmds.results.quantities import Kind, Program, Quantity, Variant

ANALYSIS = r"(phase|analysis) (?P<part>\w+) : "
COSINES = " : direction cosines of the vectors"
_STIMULI = "^(?!.*(canonical|rotated|ideal|subject)).*(stimul|configuration|x matrix)"
SECTION = r"(phase|analysis) (no\.?)? (?P<part>[iv]+|[1-4]|[guwv][mps])\b.*"
FIT_KEYWORDS: dict[str, Any] = {
    "keywords": r"squared.*correlations?|correlations? squared|r[- ]?(squared?|2\b)",
    "root_keywords": "correlations?",
}
PREFERENCE_MAP = (
    common.number("mean_r_squared"),
    common.coordinates(common.STIMULI, keywords=_STIMULI),
    common.points(
        "ideal_points",
        ANALYSIS + "ideal points",
        "subjects",
        field="analyses.*.ideal_points",
        punched=r"ideals:.* (?P<part>[guw][mps]?)",
        keywords="ideal points?",
    ),
    Quantity(
        "weights",
        Kind.WEIGHTS,
        ANALYSIS + "weights",
        "analyses.*.weights",
        "subjects",
        keywords="^(?!.*(canonical|regression|beta)).*weights",
    ),
    # A row's vector is that of its first analysis by the vector model.
    replace(
        common.VECTORS,
        heading=f"(phase IV|analysis V[MPS]){COSINES}",
        repeated="extends",
        keywords="vectors",
    ),
)
R_SQUARED = "summary : squared correlations"  # its parts are the names of its columns
PROGRAM = Program(
    (
        *PREFERENCE_MAP,
        common.by_row("r_squared", R_SQUARED, "subjects", field="r_squared.*", **FIT_KEYWORDS),
    ),
    "none",
    signature="lfitsw|phase [iv]+ : model",
    variant=Variant(
        "internal", "the configuration is (internal)", lambda so: "sign" if so else None
    ),
    part_aliases={
        name: model
        for k, (model, roman) in enumerate(zip("GWUV", ("I", "II", "III", "IV"), strict=True), 1)
        for name in (roman, f"{k}", f"P{k}", f"PHASE{k}")
    },
    section=SECTION,
    fallback=True,
)
