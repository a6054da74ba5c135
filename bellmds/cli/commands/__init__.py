"""The commands that are no program, each with a `command`."""
