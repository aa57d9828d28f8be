"""The axes in which a 6×6 tensor comes nearest to a point group, read from the tensor itself.

Each eigenvector of a Kelvin matrix is a symmetric 3×3 tensor. If the matrix has the group's
symmetry in some axes, then the principal axes of one of the six are those axes, in some cyclic
order. Only in a trigonal crystal is a turn about z left to find.
"""

import numpy as np

from starg.crystal.symmetry.axes import OrientedGroup, nearest_rotation, turn_about_z
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.tensor.kelvin import Array, embedding, rotate

_CYCLES = np.array([[0, 1, 2], [1, 2, 0], [2, 0, 1]])
# The energy that a trigonal group allows varies as cos 6(θ − θ₀), so three samples give θ₀.
_SAMPLES = np.array([0, 20, 40])
_SAMPLE_TURNS = np.array([turn_about_z(degrees) for degrees in _SAMPLES])
_PHASES = np.exp(6j * np.radians(_SAMPLES))


def own_axes(kelvin: Array, symmetry: OrientedGroup) -> tuple[Array, float]:
    """A rotation from the tensor's axes to IEEE axes, and the fraction forbidden there.

    ``kelvin`` (6, 6) is symmetric and has norm 1.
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
    return nearest_rotation(rotations[shares.argmax()]), max(1 - float(shares.max()), 0.0)
