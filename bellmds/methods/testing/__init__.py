"""Explaining and testing."""
