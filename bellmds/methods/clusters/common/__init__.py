"""What HICLUS, MAPCLUS and INDCLUS share."""
