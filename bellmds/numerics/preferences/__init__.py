"""Regressions of subjects' scores on a space of stimuli."""
