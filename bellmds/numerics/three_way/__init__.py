"""Alternating least squares for tables of three or more ways, and their scalar products."""
