"""Rotation of one configuration to congruence with another (Cliff 1966)."""
