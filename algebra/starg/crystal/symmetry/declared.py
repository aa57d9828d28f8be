"""A point group that the record names, in place of a search."""

from functools import cache

import numpy as np

from starg.crystal.symmetry.axes import IDENTITY, OrientedGroup, Setting, turned_setting
from starg.crystal.tensor.group_names import ISOTROPIC, ORIENTED
from starg.groups import icosahedral


@cache
def declared_group(name: str) -> OrientedGroup:
    """The group in its standard orientation. No structure has a part in it."""
    if name == ISOTROPIC:
        # Up to rank 5, a tensor that the icosahedron's rotations keep is kept by every rotation.
        group = icosahedral()
        return OrientedGroup(name, None, Setting(group, np.asarray(group.matrices)), IDENTITY)
    symbol, turn = ORIENTED.get(name, (name, "0°"))
    return OrientedGroup(symbol, None, turned_setting(symbol, turn), IDENTITY)
