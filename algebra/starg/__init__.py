"""Physical crystal tensors, and the ⋆G tensor algebra under them."""

from starg.star import StarG

__all__ = ["StarG"]
