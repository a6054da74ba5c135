"""Nested and overlapping clusters."""
