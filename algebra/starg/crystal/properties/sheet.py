"""The moduli of a sheet, in N/m.

The layer modulus is that of Andrew, Mapasha, Ukpong and Chetty, Phys. Rev. B 85, 125428 (2012).
"""

from typing import Any

import numpy as np

from starg.crystal.tensor.kelvin import Array

# A compliance along θ is a sum of e^(2ikθ) with |k| ≤ 2, which five samples determine.
_SAMPLES = np.pi * np.arange(5) / 5
_ORDERS = np.arange(-2, 3)


def sheet_moduli(kelvin: Array, *, stable: bool, repaired: bool) -> dict[str, Any]:
    """Of a Kelvin 3×3, along its own axes."""
    layer = float(kelvin[:2, :2].sum()) / 4
    if repaired or not stable:
        return {"layer_modulus": layer if layer > 0 and not repaired else None} | dict.fromkeys(
            ("young", "poisson")
        )
    compliance = np.linalg.inv(kelvin)
    along, across = _compliances(compliance, _SAMPLES)
    moduli: dict[str, Any] = {"layer_modulus": layer}
    for name, top in (("young", np.ones(5)), ("poisson", -across)):
        stretch, shrink = _compliances(compliance, np.r_[0, np.pi / 2, _stationary(top, along)])
        values = ((1 if name == "young" else -shrink) / stretch).tolist()
        moduli[name] = {"x": values[0], "y": values[1], "min": min(values), "max": max(values)}
    return moduli


def _compliances(compliance: Array, angles: Array) -> tuple[Array, Array]:
    """The strain along a unit stress at each angle, and across it."""
    cos, sin = np.cos(angles), np.sin(angles)
    along = np.stack([cos * cos, sin * sin, np.sqrt(2) * cos * sin], axis=1)
    strain = along @ compliance
    return (strain * along).sum(axis=1), (strain * ([1, 1, 0] - along)).sum(axis=1)


def _stationary(top: Array, bottom: Array) -> Array:
    """Angles among which are all those where top / bottom, sampled at ``_SAMPLES``, is level."""
    f, g = (np.fft.fftshift(np.fft.fft(samples)) for samples in (top, bottom))
    slope = np.convolve(_ORDERS * f, g) - np.convolve(f, _ORDERS * g)
    slope[np.abs(slope) < 1e-13 * np.abs(slope).max()] = 0
    return np.angle(np.roots(slope[::-1])) / 2
