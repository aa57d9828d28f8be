"""The HTTP service. This process only moves bytes; the workers parse and compute."""
