"""Sheets: the plane in a cell, the group in that plane, and the 3×3 in a slab's 6×6."""
