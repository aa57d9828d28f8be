"""The axes in which a tensor comes nearest to a point group, read from the tensor itself.

Each right singular vector of a Kelvin matrix with six columns is a symmetric 3×3 tensor. If the
matrix has the group's symmetry in some axes, then the principal axes of one of the six are those
axes, in some cyclic order. Only about a threefold axis is a turn left to find. Noise tilts the
vectors, so a few Gauss–Newton steps follow.
"""

import numpy as np

from starg.crystal.symmetry.axes import IDENTITY, OrientedGroup, nearest_rotation, turn_about_z
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.tensor.harmonics import generator
from starg.crystal.tensor.kelvin import Array, embedding, energy, rotate

_CYCLES = np.array([[0, 1, 2], [1, 2, 0], [2, 0, 1]])
# The energy that a trigonal group allows varies as cos 6(θ − θ₀), so three samples give θ₀.
_SAMPLES = np.array([0, 20, 40])
_SAMPLE_TURNS = np.array([turn_about_z(degrees) for degrees in _SAMPLES])
_PHASES = np.exp(6j * np.radians(_SAMPLES))
_SPINS = np.array([np.cross(axis, IDENTITY) for axis in IDENTITY])
_SIDE_SPINS = {side: np.array([generator(spin, side) for spin in _SPINS]) for side in (3, 6)}
_STEPS = 3


def own_axes(kelvin: Array, symmetry: OrientedGroup) -> tuple[Array, list[float]]:
    """For tensors (n, r, c), first rotations to IEEE axes, and the energies forbidden there.

    A square tensor is symmetric.
    """
    count, rows, columns = kelvin.shape
    projector, each = reynolds(symmetry.setting, (rows, columns)), np.arange(count)

    def allowed(tensors: Array, rotations: Array) -> Array:
        kept = rotate(tensors, rotations).reshape(*rotations.shape[:-2], -1) @ projector
        shares: Array = (kept * kept).sum(axis=-1)
        return shares

    tensors = kelvin[:, None]
    if columns == 6:
        tensors = (np.linalg.eigh(kelvin.mT @ kelvin)[1].mT @ embedding(6)).reshape(-1, 6, 3, 3)
    triads = np.linalg.eigh(tensors)[1].mT
    triads *= np.sign(np.linalg.det(triads))[..., None, None]
    rotations = triads.take(_CYCLES, axis=2).reshape(count, -1, 3, 3)
    if rows < columns:  # the largest shear of -42m has its principal axes at 45°
        rotations = np.concatenate([rotations, turn_about_z(45) @ rotations], axis=1)
    if symmetry.crystal_system == "trigonal" or symmetry.point_group == "-6m2":
        samples = allowed(kelvin[:, None, None], _SAMPLE_TURNS @ rotations[:, :, None])
        waves = samples @ _PHASES
        best = np.argmax(samples.mean(axis=2) + 2 / 3 * np.abs(waves), axis=1)
        turns = [turn_about_z(angle / 6) for angle in np.degrees(np.angle(waves[each, best]))]
        rotations = (np.array(turns) @ rotations[each, best])[:, None]
    shares = allowed(kelvin[:, None], rotations)
    best = shares.argmax(axis=1)
    return rotations[each, best], (energy(kelvin) - shares[each, best]).tolist()


def refined(kelvin: Array, symmetry: OrientedGroup, rotation: Array) -> tuple[Array, int]:
    """The best rotation near this one, and how many of its three angles the tensor determines."""
    projector = reynolds(symmetry.setting, kelvin.shape)
    left, right = (_SIDE_SPINS[side] for side in kelvin.shape)
    for _ in range(_STEPS):
        turned = rotate(kelvin, rotation)
        allowed = (turned.ravel() @ projector).reshape(kelvin.shape)
        slopes = (left @ allowed + allowed @ right.mT).reshape(3, -1)
        off = slopes - slopes @ projector
        step, _, angles, _ = np.linalg.lstsq(off.T, (allowed - turned).ravel(), 1e-8)
        half = np.tensordot(step, _SPINS, 1) / 2
        rotation = np.linalg.solve(IDENTITY - half, IDENTITY + half) @ rotation  # Cayley's form
    return nearest_rotation(rotation), int(angles)
