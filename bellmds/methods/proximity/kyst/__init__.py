"""KYST-2A: metric and nonmetric scaling of two-way proximities."""
