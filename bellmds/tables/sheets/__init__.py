"""The cells of a text file or worksheet, and what each holds. Nothing is known of labels yet."""
