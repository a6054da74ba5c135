"""Polynomial factor analysis (Carroll's POLYFAC): each variable a polynomial of sample points."""
