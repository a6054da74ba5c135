"""What the ordination methods share."""
