"""What the programs for factorial designs share."""
