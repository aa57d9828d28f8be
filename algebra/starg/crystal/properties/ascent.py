"""Newton's method on the sphere, for many starts at once.

Near an instability the peaks are long, curved and very narrow ridges, which a straight step leaves.
So a step that loses height is first led back to the ridge, and is given up only if that fails.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from starg.crystal.tensor.kelvin import Array

Surface = Callable[[Any, Array], tuple[Array, Array]]
"""For some of the starts and their frames (p, 3, 3): jets (6, p), and the heights' round-off (p,).

A jet is a height and its derivatives by u, v, uu, uv and vv, where the direction, the frame's first
row, tilts by u toward the second and by v toward the third.
"""

_LONGEST_STEP = 0.3  # radians
_RETURNS = 3  # steps back to the ridge
_MOST_STEPS = 200


def frames_of(directions: Array) -> Array:
    """Orthonormal rows (p, 3, 3), of which the first is the unit vector given (p, 3)."""
    mirror = directions.copy()
    mirror[:, 0] += np.copysign(1.0, mirror[:, 0])
    frames: Array = np.eye(3) - mirror[:, :, None] * (mirror / np.abs(mirror[:, :1]))[:, None]
    frames[:, 0] = directions
    return frames


def beside(frames: Array, u: Array, v: Array) -> Array:
    """The unit vectors (p, 3) to which the frames' first rows tilt."""
    moved = frames[:, 0] + u[:, None] * frames[:, 1] + v[:, None] * frames[:, 2]
    return np.asarray(moved / np.linalg.norm(moved, axis=1, keepdims=True))


def climb(surface: Surface, starts: Array, reach: Array) -> tuple[Array, Array]:
    """The peak (p, 3) that each start (p, 3) leads to, and its height. No start affects another.

    ``reach`` (p,) is the size of the features near each start, in radians.
    """
    peaks, heights = starts.copy(), np.full(len(starts), -np.inf)
    active, here = np.arange(len(starts)), starts
    reach, losses = reach / 2, np.zeros(len(starts), int)
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        frames = frames_of(here)
        jets, noise = surface(active, frames)
        higher, kept = jets[0] > heights[active], jets[0] >= heights[active]
        peaks[active[higher]], heights[active[higher]] = here[higher], jets[0, higher]
        losses = np.where(kept, 0, losses + 1)
        reach = np.where(higher, np.minimum(2 * reach, _LONGEST_STEP), reach)

        u, v, gain = _step(jets, reach, across_only=~kept)
        here = beside(frames, u, v)
        lost = (losses > _RETURNS) | (jets[0] + 4 * gain < heights[active])
        here[lost] = peaks[active[lost]]
        reach = np.where(lost | (kept & ~higher), reach / 3, reach)
        going = ~kept | (gain > noise)
        active, here, reach, losses = active[going], here[going], reach[going], losses[going]
    return peaks, heights


def _step(jets: Array, reach: Array, across_only: Any) -> tuple[Array, Array, Array]:
    """Newton's step (u, v) on each principal axis, cut to ``reach``, and the gain it promises."""
    _, du, dv, uu, uv, vv = jets
    angle = np.arctan2(-2 * uv, vv - uu) / 2
    cos, sin = np.cos(angle), np.sin(angle)
    slopes = np.array([cos * du + sin * dv, cos * dv - sin * du])  # across the ridge, and along it
    spread = np.hypot((uu - vv) / 2, uv)
    bends = np.array([spread, -spread]) - (uu + vv) / 2
    inside = bends * reach > np.abs(slopes)
    steps = np.where(inside, slopes / np.where(inside, bends, 1.0), np.copysign(reach, slopes))
    steps[1, across_only] = 0.0
    gain = (steps * (slopes - bends * steps / 2)).sum(axis=0)
    return cos * steps[0] - sin * steps[1], sin * steps[0] + cos * steps[1], gain
