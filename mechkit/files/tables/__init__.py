"""From grids of cells to typed tables."""
