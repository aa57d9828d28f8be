"""CIF: its syntax, atoms, formula, symmetry and expansion, and the reader that joins them."""
