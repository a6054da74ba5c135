"""Correspondence analysis, simple and multiple."""
