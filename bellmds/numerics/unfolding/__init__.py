"""Unfolding: the loss, the regressions, the regions of restricted points, SMACOF and starts."""
