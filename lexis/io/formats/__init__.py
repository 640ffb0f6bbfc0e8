"""From bytes to a grid of cells and what the file says of itself. Nothing is interpreted."""
