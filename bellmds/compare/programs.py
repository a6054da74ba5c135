"""What is compared for each program. A new program adds a row to PROGRAMS.

Headings are matched in either case, and a blank in a pattern stands for any spacing or none.
Where there are alternatives, they are the reconstructed wordings of the original programs.
"""

from dataclasses import replace
from typing import Any

from bellmds.compare.quantities import Kind, Program, Quantity, Variant


def _number(name: str, heading: str = "") -> Quantity:
    return Quantity(name, Kind.NUMBER, heading or f"{name.replace('_', ' ')} = NUM")


def _history(measure: str, heading: str = "history of computation", **more: Any) -> Quantity:
    return Quantity("history", Kind.HISTORY, heading, **{"field": f"history.{measure}", **more})


def _points(name: str, heading: str, labels: str = "labels", **more: Any) -> Quantity:
    return Quantity(name, Kind.POINTS, heading, labels=labels, **more)


def _coordinates(heading: str) -> Quantity:
    return _points("coordinates", heading, punched="configuration:.*")


def _columns(heading: str) -> Quantity:
    return _points("column_coordinates", heading, "column_labels")


def _weights(heading: str, **more: Any) -> Quantity:
    return Quantity(
        "weights", Kind.WEIGHTS, heading, labels="sources", punched="weights:.*", **more
    )


def _by_row(name: str, heading: str, labels: str, **more: Any) -> Quantity:
    return Quantity(name, Kind.COLUMN, heading, labels=labels, **more)


def _by_axis(name: str, heading: str = "eigenvalues", column: int = 0) -> Quantity:
    return Quantity(name, Kind.SPECTRUM, heading, column=column)


def _restricted(statements: Any) -> str | None:
    """Fixed points hold an unfolding in place, and a restriction on one axis stops it turning."""
    text = str(statements)
    return "none" if "fixed at" in text else "order" if "on axis" in text else None


_VAF = _number("vaf")
_INERTIA = _number("inertia", "total inertia = NUM")
_EIGENVALUES = _by_axis("eigenvalues")
_PLACED = _points("placed_coordinates", "placed points", "placed_labels")
_NORMALISED = "normali[sz]ed "
_STIMULI = f"({_NORMALISED})?(group )?stimulus (coordinates|matrix|space|configuration)"
_VECTORS = _points("vectors", "subject vectors|population matrix", "subjects", punched="vectors:.*")

_KYST = Program(
    (
        _number(
            "stress",
            r"(the )?(final configuration[,:]? (of )?)?\d+ points,? (in )?"
            r"(?P<dims>\d+) dimensions?,? (has )?stress =? NUM.*"
            r"|stress [=:]? NUM,? (formula.*)?",
        ),
        _history("stress", "history of computation.*|iteration stress srat .*"),
        _coordinates("final configuration"),
        _PLACED,
    ),
    "similarity",
    family="kyst",
    fit="stress",
    signature="srat sratav|final configuration",
    variant=Variant(
        "minkowski",
        r"(?:^|[ ,])(?:r|minkowski) = (\d*\.?\d+)",
        lambda exponent: "order" if float(exponent) != 2 else None,
    ),
)

_THREE_WAY_FIT = (
    _number("vaf", r"(vaf|variance accounted for) [=:] NUM|final [\d.]+\s+NUM [\d.]+"),
    _history(
        "vaf", "history of (computation|first start)|iteration correlation vaf loss", column=1
    ),
    _history("vaf", "history of best start", column=1, field=None, repeated="replaces"),
)
_SOURCE_FIT = _by_row("source_correlations", "correlation of each source.*", "sources")
_INDSCAL = Program(
    (
        *_THREE_WAY_FIT,
        _coordinates(f"{_STIMULI}|{_NORMALISED}matrix 2"),
        _weights(f"({_NORMALISED})?((source|subject)s? )?weights?( matrix)?|{_NORMALISED}matrix 1"),
        _points("column_coordinates", "matrix 3, not set equal to matrix 2"),
        _PLACED,
        _SOURCE_FIT,
    ),
    "order",
    family="indscal",
    fit="vaf",
    signature="irdata|source weights|subjects? weights? matrix",
)
_CANDECOMP = Program(
    (
        *_THREE_WAY_FIT,
        _coordinates(f"{_NORMALISED}matrix 2"),
        _weights(f"{_NORMALISED}matrix 1"),
        _points(
            "matrix",
            f"{_NORMALISED}matrix (?P<part>[3-9])",
            "levels.*",
            field="matrices.*",
            parts="[3-9]",
            punched=r"matrix: matrix (?P<part>\d).*",
        ),
        _SOURCE_FIT,
    ),
    "factors",
    fit="vaf",
    signature=r"irdata = 0\b|ways of the table",
)
_IDIOSCAL = Program(
    (
        _number("mean_r_squared"),
        _coordinates(_STIMULI),
        _points(
            "phase2_coordinates",
            "phase II coordinates",
            punched="oriented:.*",
            frame="phase II",
            freedom="order",
        ),
        _weights("phase II weights", frame="phase II", freedom="order"),
        _by_row("scales", "phase III scale factors", "sources"),
        *(
            _by_row(
                f"phase{k + 1}_correlations",
                "correlations by phase",
                "sources",
                field=f"correlations.phase{k + 1}",
                column=k,
            )
            for k in range(3)
        ),
    ),
    "sign",
    signature="iconst|phase II weights",
)

_ROOTS = "roots( of the first score matrix)?"
_MDPREF = Program(
    (
        _number("vaf", "variance accounted for = NUM"),
        _by_axis("roots", _ROOTS),
        _by_axis("vaf_by_dimension", _ROOTS, 1),
        _coordinates(_STIMULI),
        _VECTORS,
        _by_row("vaf_by_subject", "fit of each subject", "subjects"),
    ),
    "sign",
    signature="first score matrix",
)

_ANALYSIS = r"(phase|analysis) (?P<part>\w+) : "
_COSINES = " : direction cosines of the vectors"
_PREFERENCE_MAP = (
    _number("mean_r_squared"),
    _coordinates(_STIMULI),
    _points(
        "ideal_points",
        _ANALYSIS + "ideal points",
        "subjects",
        field="analyses.*.ideal_points",
        punched=r"ideals:.* (?P<part>[guw][mps]?)",
    ),
    Quantity("weights", Kind.WEIGHTS, _ANALYSIS + "weights", "analyses.*.weights", "subjects"),
    # A row's vector is that of its first analysis by the vector model.
    replace(_VECTORS, heading=f"(phase IV|analysis V[MPS]){_COSINES}", repeated="extends"),
)
_R_SQUARED = "summary : squared correlations"  # its parts are the names of its columns
_PREFMAP = Program(
    (*_PREFERENCE_MAP, _by_row("r_squared", _R_SQUARED, "subjects", field="r_squared.*")),
    "none",
    signature="lfitsw|phase [iv]+ : model",
    variant=Variant(
        "internal", "the configuration is (internal)", lambda so: "sign" if so else None
    ),
    part_aliases={"I": "G", "II": "W", "III": "U", "IV": "V"},
)
_PREFMAP3 = Program(
    (
        *_PREFERENCE_MAP,
        _points(
            "monotone_vectors",
            f"analysis (?P<part>V[PS]){_COSINES}",
            "subjects",
            field="analyses.*.vectors",
            parts="V[PS]",
        ),
        _by_row("r_squared", _R_SQUARED, "subjects", field="analyses.*.r_squared"),
    ),
    "none",
    signature="nsets|analyses asked for",
)

# Where a listing must be told by its signature, the first that fits is taken.
PROGRAMS = {
    "kyst": _KYST,
    "mdscal": _KYST,
    "idioscal": _IDIOSCAL,
    "candecomp": _CANDECOMP,
    "sindscal": replace(_INDSCAL, signature="itmax"),
    "indscal": _INDSCAL,
    "mdpref": _MDPREF,
    "prefmap3": _PREFMAP3,
    "prefmap": _PREFMAP,
    "procrustes": Program(
        (
            _number("symmetric_sum_of_squares"),
            _number("scale"),
            _coordinates("rotated configuration"),
            _VECTORS,
        ),
        "none",
        signature="rotated configuration",
    ),
    "distances": Program(
        (
            Quantity("distances", Kind.SQUARE, "distances , overall", punched="distances: overall"),
            Quantity(
                "matrix",
                Kind.SQUARE,
                "distances , (?P<part>.+)",
                "matrices.*",
                punched="distances: (?P<part>.+)",
                parts="(?!overall$).+",
                part_names="sources",
            ),
        ),
        "none",
        main="distances",
        signature="summary of the distances",
    ),
    "dca": Program(
        (
            _INERTIA,
            _EIGENVALUES,
            _by_axis("decorana_values", column=2),
            _by_axis("axis_lengths", column=3),
            _coordinates("sample scores"),
            _columns("species scores"),
            _PLACED,
        ),
        "reversal",
        signature="decorana value",
    ),
    "cca": Program(
        (
            _INERTIA,
            _VAF,
            _number("pseudo_f", "pseudo-f = NUM"),
            _EIGENVALUES,
            _by_axis("residual_eigenvalues", "residual eigenvalues"),
            _coordinates("sample scores"),
            _points("lc_coordinates", r"linear combinations \(lc scores\)"),
            _columns("species scores"),
            _points("arrows", "biplot arrows", "variables"),
            _points("centroids", "centroids", "centroid_labels"),
            _points("coefficients", "canonical coefficients", "variables"),
            _PLACED,
            _points("residual_coordinates", "samples on the residual axes", frame="residual"),
            _points(
                "residual_column_coordinates",
                "species on the residual axes",
                "column_labels",
                frame="residual",
            ),
        ),
        "sign",
        signature="partition of the inertia",
    ),
    "ca": Program(
        (
            _INERTIA,
            _VAF,
            _EIGENVALUES,
            _coordinates("row scores"),
            _columns("column scores"),
            _points("supplementary_coordinates", "supplementary rows", "supplementary_labels"),
            _points(
                "supplementary_column_coordinates",
                "supplementary columns",
                "supplementary_column_labels",
            ),
            _PLACED,
        ),
        "sign",
        signature="correspondence analysis",
    ),
    "gaussian": Program(
        (
            _number("deviance"),
            _number("null_deviance"),
            _history("deviance", "first and last iterations"),
            _coordinates("sample scores"),
            _columns("species optima"),
            _by_row("tolerances", "response curves", "column_labels"),
            _by_row("maxima", "response curves", "column_labels", column=1),
            _PLACED,
        ),
        "rigid",
        fit="deviance",
        signature="null deviance",
        variant=Variant("model", "scores are (given)", lambda m: "none" if "given" in m else None),
    ),
    "unfold": Program(
        (
            _number("stress"),
            _history("stress"),
            _coordinates("row coordinates"),
            _columns("column coordinates"),
            _PLACED,
        ),
        "rigid",
        fit="stress",
        signature="unfolding by majorisation",
        variant=Variant("restrictions", "^restriction : (.*(?:fixed at|on axis).*)", _restricted),
    ),
    "polyfac": Program(
        (
            _VAF,
            _history("vaf"),
            _coordinates("row coordinates"),
            _columns("peaks and troughs"),
            _by_row("r_squared", "fit by column", "column_labels"),
            _PLACED,
        ),
        "sign",
        fit="vaf",
        signature="polynomial factor analysis",
        variant=Variant("fixed", "sample points = (given)", lambda so: "none" if so else None),
    ),
    "pcoa": Program(
        (_VAF, _EIGENVALUES, _coordinates("principal coordinates"), _PLACED),
        "sign",
        signature="principal coordinates analysis",
    ),
    "biplot": Program(
        (
            _VAF,
            _EIGENVALUES,
            _coordinates("sample coordinates"),
            _points("category_coordinates", "category points", "category_labels"),
            _PLACED,
        ),
        "sign",
        signature="generalised biplot",
    ),
}


def family(program: str) -> str:
    return PROGRAMS[program].family or program
