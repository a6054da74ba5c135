"""IDIOSCAL: individual differences in orientation scaling (Carroll & Chang 1972)."""
