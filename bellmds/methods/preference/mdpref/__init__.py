"""MDPREF: stimuli as points and subjects as vectors, from the preferences alone."""
