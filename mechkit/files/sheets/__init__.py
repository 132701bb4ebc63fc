"""From bytes, or data in memory, to grids of cells."""
