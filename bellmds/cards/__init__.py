"""Card decks: card images, FORMAT, parameter cards and punching."""
