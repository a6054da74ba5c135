"""Which samples belong together, and how terms are tested."""
