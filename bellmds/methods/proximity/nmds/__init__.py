"""Nonmetric multidimensional scaling of a community table: KYST, with species scores."""
