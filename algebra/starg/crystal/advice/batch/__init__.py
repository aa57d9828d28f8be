"""What a batch shows that no one of its records does: one source writes them all in one way."""
