"""Simulate every p-value and confidence region under a known truth."""
