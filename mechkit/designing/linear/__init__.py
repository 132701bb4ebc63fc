"""Design as a linear programme: one lottery and one set of payments for each profile."""
