"""The axes in which a 6×6 tensor comes nearest to a point group, read from the tensor itself.

Each eigenvector of a Kelvin matrix is a symmetric 3×3 tensor. If the matrix has the group's
symmetry in some axes, then the principal axes of one of the six are those axes, in some cyclic
order. Only in a trigonal crystal is a turn about z left to find. Noise tilts the eigenvectors, so
a few Gauss–Newton steps follow.
"""

import numpy as np

from starg.crystal.symmetry.axes import IDENTITY, OrientedGroup, nearest_rotation, turn_about_z
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.tensor.harmonics import generator
from starg.crystal.tensor.kelvin import Array, embedding, rotate

_CYCLES = np.array([[0, 1, 2], [1, 2, 0], [2, 0, 1]])
# The energy that a trigonal group allows varies as cos 6(θ − θ₀), so three samples give θ₀.
_SAMPLES = np.array([0, 20, 40])
_SAMPLE_TURNS = np.array([turn_about_z(degrees) for degrees in _SAMPLES])
_PHASES = np.exp(6j * np.radians(_SAMPLES))
_SPINS = np.array([np.cross(axis, IDENTITY) for axis in IDENTITY])
_KELVIN_SPINS = np.array([generator(spin, 6) for spin in _SPINS])
_STEPS = 3


def own_axes(kelvin: Array, symmetry: OrientedGroup) -> tuple[Array, float]:
    """A first rotation from the tensor's axes to IEEE axes, and the energy forbidden there.

    ``kelvin`` (6, 6) is symmetric.
    """
    projector = reynolds(symmetry.setting, (6, 6))

    def allowed(rotations: Array) -> Array:
        kept = rotate(kelvin, rotations).reshape(*rotations.shape[:-2], 36) @ projector
        shares: Array = (kept * kept).sum(axis=-1)
        return shares

    eigentensors = (np.linalg.eigh(kelvin)[1].T @ embedding(6)).reshape(6, 3, 3)
    triads = np.linalg.eigh(eigentensors)[1].mT
    triads *= np.sign(np.linalg.det(triads))[:, None, None]
    rotations = triads[:, _CYCLES].reshape(-1, 3, 3)
    if symmetry.crystal_system == "trigonal":
        samples = allowed(_SAMPLE_TURNS @ rotations[:, None])
        waves = samples @ _PHASES
        best = np.argmax(samples.mean(axis=1) + 2 / 3 * np.abs(waves))
        rotations = turn_about_z(np.degrees(np.angle(waves[best])) / 6) @ rotations[best, None]
    shares = allowed(rotations)
    return rotations[shares.argmax()], float(np.vdot(kelvin, kelvin) - shares.max())


def refined(kelvin: Array, symmetry: OrientedGroup, rotation: Array) -> tuple[Array, int]:
    """The best rotation near this one, and how many of its three angles the tensor determines."""
    projector = reynolds(symmetry.setting, (6, 6))
    for _ in range(_STEPS):
        turned = rotate(kelvin, rotation).ravel()
        allowed = turned @ projector
        slopes = _KELVIN_SPINS @ allowed.reshape(6, 6)
        slopes = (slopes + slopes.mT).reshape(3, 36)
        step, _, angles, _ = np.linalg.lstsq(
            (slopes - slopes @ projector).T, allowed - turned, 1e-8
        )
        half = np.tensordot(step, _SPINS, 1) / 2
        rotation = np.linalg.solve(IDENTITY - half, IDENTITY + half) @ rotation  # Cayley's form
    return nearest_rotation(rotation), int(angles)
