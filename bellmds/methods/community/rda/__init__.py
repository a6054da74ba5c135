"""Redundancy analysis: plain, partial or distance-based."""
