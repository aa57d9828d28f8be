"""The ⋆G calculus: Fourier transform, product and factorizations over a group."""

from starg.star._algebra import StarG
from starg.star._isotypic import isotypic_projectors, selection_projector

__all__ = ["StarG", "isotypic_projectors", "selection_projector"]
