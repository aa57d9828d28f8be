"""The ⋆G calculus: Fourier transform, product and factorizations over a group."""

from starg.star._isotypic import isotypic_projectors

__all__ = ["isotypic_projectors"]
