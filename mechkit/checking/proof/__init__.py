"""Proofs for all real values: the mechanism runs on symbolic amounts, and Z3 closes each path."""
