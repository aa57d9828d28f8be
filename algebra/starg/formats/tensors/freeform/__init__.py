"""Tables and named constants in text of no fixed layout."""
