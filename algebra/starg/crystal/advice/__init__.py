"""The warnings, and the evidence behind each."""
