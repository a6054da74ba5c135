"""PREFMAP-3: preferences mapped into a stimulus space, with models chosen for each row."""
