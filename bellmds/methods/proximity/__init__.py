"""Maps of likeness."""
