"""What `compare` matches, and with what freedom."""

from bellmds.compare import common
from bellmds.compare.quantities import Program

PROGRAM = Program(
    (
        common.INERTIA,
        common.VAF,
        common.number("pseudo_f", "pseudo-f = NUM"),
        common.EIGENVALUES,
        common.by_axis("residual_eigenvalues", "residual eigenvalues"),
        common.coordinates("sample scores"),
        common.points("lc_coordinates", r"linear combinations \(lc scores\)"),
        common.columns("species scores"),
        common.points("arrows", "biplot arrows", "variables"),
        common.points("centroids", "centroids", "centroid_labels"),
        common.points("coefficients", "canonical coefficients", "variables"),
        common.PLACED,
        common.points("residual_coordinates", "samples on the residual axes", frame="residual"),
        common.points(
            "residual_column_coordinates",
            "species on the residual axes",
            "column_labels",
            frame="residual",
        ),
    ),
    "sign",
    signature="partition of the inertia",
    fallback=True,
)
