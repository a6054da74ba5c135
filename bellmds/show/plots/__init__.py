"""Pictures: `charts` describes them without matplotlib, and `drawing` draws them."""
