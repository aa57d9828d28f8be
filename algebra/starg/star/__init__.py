"""The ⋆G calculus: Fourier transform, product and factorizations over a group."""

from starg.star._algebra import StarG
from starg.star._isotypic import isotypic_projectors

__all__ = ["StarG", "isotypic_projectors"]
