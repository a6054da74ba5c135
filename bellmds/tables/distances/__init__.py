"""From raw data to distances."""
