"""Gaussian ordination: bell-shaped response curves fitted by maximum likelihood."""
