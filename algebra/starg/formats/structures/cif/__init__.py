"""CIF, in four parts: syntax, symmetry, expansion, and the reader that joins them."""
