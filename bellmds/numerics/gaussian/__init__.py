"""Maximum likelihood for Gaussian response curves (ter Braak 1985, 1988)."""
