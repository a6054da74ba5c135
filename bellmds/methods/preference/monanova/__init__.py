"""MONANOVA: additive part-worths that explain a monotone transformation of the responses."""
