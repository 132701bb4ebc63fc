"""Bayes–Nash equilibria of any mechanism whose agents have one private amount."""
