"""What the programs for several sources share: options, search, cards and listings."""
