"""Mechanisms side by side: figures on the same markets, next to verdicts."""
