"""CANDECOMP: canonical decomposition of a table of 3 to 7 ways (Carroll & Chang 1970)."""
