"""Kruskal's stress: the data's layout, the regressions, the gradient, the optimisers and starts."""
