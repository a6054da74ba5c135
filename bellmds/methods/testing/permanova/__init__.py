"""Permutational analysis of variance of dissimilarities, with tests of dispersions and of pairs."""
