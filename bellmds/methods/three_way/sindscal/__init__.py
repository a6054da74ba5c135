"""SINDSCAL: symmetric individual differences scaling (Pruzansky 1975)."""
