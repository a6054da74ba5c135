"""Distances between the objects of a table of raw data."""
