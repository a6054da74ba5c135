"""Correspondence analysis: its axes and eigensolvers, constraints, detrending and rescaling."""
