"""Keeping a rule's allocation, and finding payments that make it truthful."""
