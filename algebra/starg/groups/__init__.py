"""Finite, compact and space groups, and their irreducible representations."""

from starg.groups._base import FiniteGroup, Group
from starg.groups._irrep import Irrep
from starg.groups._point import POINT_GROUPS, point_group

__all__ = ["POINT_GROUPS", "FiniteGroup", "Group", "Irrep", "point_group"]
