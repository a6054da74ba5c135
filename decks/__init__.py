"""The example decks and data, which `bellmds examples` copies out."""
