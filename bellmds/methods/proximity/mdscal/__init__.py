"""MDSCAL-5: KYST's forerunner, with stress formula 2."""
