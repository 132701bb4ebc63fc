"""The checker: running mechanisms, searching for violations, and reporting verdicts."""
