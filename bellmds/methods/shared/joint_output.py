"""Moved to `joint`."""

from bellmds.methods.shared.joint import (
    NO_AXES,
    eigenvalue_chart,
    named_axes,
    optional_points,
    sample_layers,
    scaling_method,
    share_finding,
    transform_method,
)

__all__ = [
    "NO_AXES",
    "eigenvalue_chart",
    "named_axes",
    "optional_points",
    "sample_layers",
    "scaling_method",
    "share_finding",
    "transform_method",
]
