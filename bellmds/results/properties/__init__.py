"""Outside variables fitted to a map: arrows for numbers and centroids for categories."""
