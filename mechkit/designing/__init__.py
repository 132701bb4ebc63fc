"""Designing the best mechanism on a finite domain, and repairing one that is not truthful."""
