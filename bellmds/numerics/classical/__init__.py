"""Classical scaling, and adding points to its maps."""
