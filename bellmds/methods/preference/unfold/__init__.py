"""Unfolding by majorisation: the rows and the columns of a table as points in one space."""
