"""Moved to `effects`."""

from bellmds.methods.shared.effects import (
    distance_method,
    model_findings,
    model_method,
    permutation_method,
)

__all__ = ["distance_method", "model_findings", "model_method", "permutation_method"]
