"""Estimates for a polycrystal, from its Hill moduli K, G and E, its density ρ and n atoms a volume.

- Pugh's ratio, K/G: Pugh, Philos. Mag. 45, 823 (1954).
- Vickers hardness, 0.92 (G/K)^1.137 G^0.708 in GPa: Tian, Xu and Zhao, Int. J. Refract. Met. Hard
  Mater. 33, 93 (2012).
- Sound velocities, √((K + 4G/3)/ρ) and √(G/ρ), their mean v by inverse cubes, and the Debye
  temperature, ħ v (6π²n)^⅓ / k: Anderson, J. Phys. Chem. Solids 24, 909 (1963).
- Minimum thermal conductivity, 0.87 k n^⅔ √(E/ρ): Clarke, doi:10.1016/S0257-8972(02)00593-5;
  and ½ (π/6)^⅓ k n^⅔ (vₗ + 2vₜ): Cahill, Watson and Pohl, Phys. Rev. B 46, 6131 (1992).
"""

import math
from typing import Any

from starg.formats.structures.masses import Packing

_BOLTZMANN = 1.380649e-23  # J/K
_HBAR = 6.62607015e-34 / (2 * math.pi)  # J·s
_CAHILL = (math.pi / 6) ** (1 / 3) / 2


def estimates(moduli: dict[str, Any], packing: Packing | None) -> dict[str, Any]:
    """The fields of ``properties`` that the ``moduli`` of a stable crystal and its packing give."""
    bulk, shear, young = moduli["bulk"]["hill"], moduli["shear"]["hill"], moduli["young"]
    fields: dict[str, Any] = {
        "pugh_ratio": bulk / shear,
        "vickers_hardness": 0.92 * (shear / bulk) ** 1.137 * shear**0.708,
    }
    if packing is None:
        return fields
    along, across, in_a_rod = (
        math.sqrt(1e6 * modulus / packing.density)
        for modulus in (bulk + 4 * shear / 3, shear, young)
    )
    mean = across * (3 / (2 + (across / along) ** 3)) ** (1 / 3)
    per_metre = 1e10 * packing.atoms ** (1 / 3)
    return fields | {
        "sound_velocity": {"longitudinal": along, "transverse": across, "mean": mean},
        "debye_temperature": _HBAR / _BOLTZMANN * mean * (6 * math.pi**2) ** (1 / 3) * per_metre,
        "min_thermal_conductivity": {
            "clarke": 0.87 * _BOLTZMANN * per_metre**2 * in_a_rod,
            "cahill": _CAHILL * _BOLTZMANN * per_metre**2 * (along + 2 * across),
        },
    }
