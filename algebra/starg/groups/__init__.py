"""Finite, compact and space groups, and their irreducible representations."""

from starg.groups._base import FiniteGroup, Group
from starg.groups._compact import CompactGroup, so3, su2, wigner
from starg.groups._custom import from_generators, from_table
from starg.groups._cyclic import cyclic
from starg.groups._families import dihedral, icosahedral, octahedral, quaternion, symmetric
from starg.groups._irrep import Irrep
from starg.groups._little import LittleGroup
from starg.groups._point import POINT_GROUPS, point_group
from starg.groups._product import direct_product
from starg.groups._space import SpaceGroup, from_operations, space_group

__all__ = [
    "POINT_GROUPS",
    "CompactGroup",
    "FiniteGroup",
    "Group",
    "Irrep",
    "LittleGroup",
    "SpaceGroup",
    "cyclic",
    "dihedral",
    "direct_product",
    "from_generators",
    "from_operations",
    "from_table",
    "icosahedral",
    "octahedral",
    "point_group",
    "quaternion",
    "so3",
    "space_group",
    "su2",
    "symmetric",
    "wigner",
]
