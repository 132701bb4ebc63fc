"""The mode that asks who can gain in one given market."""
