"""Several judges or tables."""
