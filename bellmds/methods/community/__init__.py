"""Samples with their species or variables."""
