"""INDSCAL: individual differences scaling (Carroll & Chang 1970)."""
