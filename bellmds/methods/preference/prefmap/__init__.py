"""PREFMAP and PREFMAP-2: preferences mapped into a stimulus space, in four phases."""
