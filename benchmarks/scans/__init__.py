"""How often `compare` judges real text recognition rightly."""
