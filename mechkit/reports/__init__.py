"""Tables, plots and pages that several commands share."""
