"""Named formats. Each module recognises its files by their content, and gives cells or a table."""
