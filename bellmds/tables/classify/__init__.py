"""What a grid of cells is: where its labels stand, and which kind of table it holds."""
