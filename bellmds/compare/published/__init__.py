"""Published analyses, and the figures that were printed for them."""
