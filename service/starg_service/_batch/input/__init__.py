"""Files → rows → records."""
