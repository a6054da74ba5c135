"""What the programs for preferences share."""
