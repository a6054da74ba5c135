"""CANDELINC: CANDECOMP or INDSCAL with linear constraints (Carroll, Pruzansky & Kruskal 1980)."""
