"""Arrays in, arrays out. Nothing here knows of labels or files."""
