"""A sheet's group, as it acts in the sheet's plane.

A turn within the plane acts on the Kelvin pair (xx, yy, √2·xy) by an orthogonal 3×3 matrix. With
those matrices in place of the rotations, all that is built for a symmetric 3×3 serves a sheet.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from starg.crystal.symmetry.axes import (
    IDENTITY,
    Frame,
    OrientedGroup,
    Setting,
    matching_setting,
    nearest_rotation,
    turned_setting,
)
from starg.crystal.tensor.group_names import ISOTROPIC
from starg.crystal.tensor.kelvin import IN_PLANE, Array, side_rotation


@dataclass(slots=True)
class PlaneGroup(OrientedGroup):
    """``rotation`` leads to the sheet's standard axes: z is its normal, and x its shortest
    conventional vector."""

    @classmethod
    def of_sheet(cls, bulk: OrientedGroup, normal: Array, conventional: Array) -> Self:
        """From the group of the upright cell, and the conventional vectors (3, 3) found for it."""
        operations = bulk.rotation.T @ bulk.setting.matrices @ bulk.rotation
        z = _along_symmetry(normal, operations)
        lengths = np.linalg.norm(conventional, axis=1).round(8)
        lengths[np.abs(conventional @ normal) > 1e-3] = np.inf
        x = _along_symmetry(conventional[lengths.argmin()], operations)
        x -= (x @ z) * z
        x /= np.linalg.norm(x)
        rotation = nearest_rotation(np.array([x, np.cross(z, x), z]))
        setting = matching_setting(bulk.point_group, rotation @ operations @ rotation.T)
        return cls(bulk.point_group, bulk.space_group, setting, rotation, bulk.sent)

    @classmethod
    def declared(cls, group: OrientedGroup) -> Self:
        """The group in its standard orientation, with the sheet in the xy plane."""
        # In a plane, a sixfold axis already makes a stiffness isotropic.
        setting = turned_setting("6/mmm", "0°") if group.point_group == ISOTROPIC else group.setting
        return cls(group.point_group, None, setting, IDENTITY)

    @property
    def acting(self) -> Setting:
        return _in_plane(self.setting)

    def frame_axes(self, frame: Frame) -> Array:
        """The two axes of a record's 3×3, and the normal."""
        axes = OrientedGroup.frame_axes(self, frame)
        return plane_axes(axes @ self.rotation[2]) @ axes

    def from_frame(self, frame: Frame) -> Array:
        return on_pairs(nearest_rotation(self.rotation @ self.frame_axes(frame).T))


def plane_axes(normal: Array) -> Array:
    """Rows: the two Cartesian axes farthest from the normal, laid in the plane in their order."""
    first, second = np.delete(IDENTITY - np.outer(normal, normal), np.abs(normal).argmax(), axis=0)
    first /= np.linalg.norm(first)
    second -= (second @ first) * first
    second /= np.linalg.norm(second)
    return np.array([first, second, np.cross(first, second)])


def on_pairs(rotations: Array) -> Array:
    """How rotations (..., 3, 3) that keep the xy plane act on (xx, yy, √2·xy)."""
    return np.ascontiguousarray(side_rotation(rotations, 6)[..., IN_PLANE[0], IN_PLANE[1]])


@cache
def _in_plane(setting: Setting) -> Setting:
    return Setting(setting.group, on_pairs(setting.matrices))


def _along_symmetry(vector: Array, operations: Array) -> Array:
    """The unit vector that the operations keep exactly, of one that they keep nearly."""
    images = operations @ vector
    cosines = images @ vector / (vector @ vector)
    mean: Array = np.where(np.abs(cosines) > 0.8, np.sign(cosines), 0) @ images
    return mean / np.linalg.norm(mean)
