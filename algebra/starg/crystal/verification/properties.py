"""The check of a result's ``properties``. It returns the fault, or nothing.

An extreme must be the value along its stated directions, and a seeded random search must find
nothing beyond it. That search is no proof: it can miss a very narrow peak.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from starg.crystal.results.properties import Extremes, Properties, SoftestMode
from starg.crystal.tensor.kelvin import Array
from starg.crystal.verification.cartesian import as_operator, from_operator, square, turn
from starg.crystal.verification.figures import Recount
from starg.crystal.verification.moduli import expected_moduli
from starg.formats.structures.masses import Packing

_BOLTZMANN, _PLANCK = 1.380649e-23, 6.62607015e-34
_TRIALS, _KEPT, _NEARBY, _ROUNDS = 4000, 8, 24, 30


def claims_properties(value: object) -> bool:
    """False for a user's own data, which a batch may have carried under the same name."""
    own = value.keys() & Properties.model_fields if isinstance(value, dict) else ()
    return isinstance(value, Properties) or "extremes" in own or len(own) > 5


def properties_fault(recount: Recount, packing: Packing | None) -> str:
    claimed = recount.result.properties
    if recount.kind.shape != (6, 6):
        return "this kind has none" if claims_properties(claimed) else ""
    if not isinstance(claimed, Properties):
        return "they are missing, or have no softest_mode"
    if fault := _mode_fault(recount, claimed.softest_mode):
        return fault
    expected: dict[str, Any] = dict.fromkeys(Properties.model_fields.keys() - {"softest_mode"})
    expected["density"], relative = packing and packing.density, 1e-9
    if recount.result.status not in ("repaired", "unstable"):
        least = recount.least_eigenvalue(recount.output)
        if least <= recount.blur:  # round-off decides all but the density
            expected = {"density": expected["density"]}
        else:
            relative += recount.blur / least
            expected |= _estimates(recount, packing)
            del expected["extremes"]
            if fault := next(_extreme_faults(recount, claimed.extremes, relative), ""):
                return fault
    for name in sorted(expected):
        stated, value = claimed[name], expected[name]
        if value is None and stated is not None:
            return f"{name} should be null"
        for part, number in value.items() if isinstance(value, dict) else [("", value)]:
            own = stated and stated[part] if part else stated
            if number is not None and not abs((own or 0.0) - number) <= 4 * relative * number:
                return f"{name}{part and '.'}{part} should be {number:.9g}"
    return ""


def _estimates(recount: Recount, packing: Packing | None) -> dict[str, Any]:
    """In SI units, and in the forms in which the sources print them."""
    moduli = {name: value for name, value, _ in expected_moduli(recount)}
    k, g, e = (moduli[name] for name in ("bulk.hill", "shear.hill", "young"))
    figures: dict[str, Any] = {
        "pugh_ratio": k / g,
        "vickers_hardness": 0.92 * math.exp(1.845 * math.log(g) - 1.137 * math.log(k)),
    }
    if packing:
        rho, n = 1e3 * packing.density, 1e30 * packing.atoms
        fast, slow = (1e9 * (3 * k + 4 * g) / (3 * rho)) ** 0.5, (1e9 * g / rho) ** 0.5
        mean = ((fast**-3 + 2 * slow**-3) / 3) ** (-1 / 3)
        clarke = 0.87 * _BOLTZMANN * (rho / n) ** (-2 / 3) * rho ** (1 / 6) * (1e9 * e) ** 0.5
        cahill = _BOLTZMANN * (math.pi * n * n / 48) ** (1 / 3) * (fast + 2 * slow)
        figures |= {
            "sound_velocity": {"longitudinal": fast, "transverse": slow, "mean": mean},
            "debye_temperature": _PLANCK / _BOLTZMANN * (3 * n / (4 * math.pi)) ** (1 / 3) * mean,
            "min_thermal_conductivity": {"clarke": clarke, "cahill": cahill},
        }
    return figures


def _mode_fault(recount: Recount, mode: SoftestMode | None) -> str:
    tensor, blur = turn(recount.projected, recount.from_frame.T), recount.blur
    values = np.linalg.eigvals(as_operator(tensor, recount.kind)).real
    softest = values.min()
    if recount.kind.engineering:  # a compliance, whose eigenvalues are the inverses
        softest = values[values < -blur].max() if softest < -blur else values.max()
        if mode is None and not softest > blur and not softest < -blur:
            return ""
    if mode is None:
        return "softest_mode should not be null"
    stated = np.float64(mode.eigenvalue) ** (-1 if recount.kind.engineering else 1)
    if recount.kind.engineering and -2 * blur <= stated < 0 and values.min() < blur:
        softest = stated  # round-off decides the sign of a zero
    if not abs(stated - softest) <= blur:
        return "softest_mode.eigenvalue is not the least of the symmetrized stiffness"
    if [len(row) for row in mode.strain] == [3, 3, 3]:
        strain = np.array(mode.strain)
        residual = np.einsum("ijkl,kl", tensor, strain) - stated * strain
        sound = abs(square(strain) - 1) <= 1e-9 and square(strain - strain.T) <= 1e-18
        if sound and square(residual) ** 0.5 <= 4 * blur:
            return ""
    return "softest_mode.strain is not a unit strain with that eigenvalue"


def _extreme_faults(recount: Recount, claimed: Extremes | None, relative: float) -> Iterator[str]:
    if claimed is None:
        yield "extremes should not be null"
        return
    compliance = turn(recount.output, recount.from_frame.T)
    if not recount.kind.engineering:
        inverse = np.linalg.inv(as_operator(compliance, recount.kind))
        compliance = from_operator(inverse, recount.kind)
    for name in Extremes.model_fields:
        unit = {"poisson": 1.0, "linear_compressibility": 1e3 * square(compliance) ** 0.5}
        for end, sign in (("min", -1), ("max", 1)):
            extreme, path = claimed[name][end], f"extremes.{name}.{end}"
            vectors = [extreme.direction]
            if name in ("shear", "poisson"):
                vectors.append(extreme.second_direction or [])
            axes = np.array(vectors) if all(len(v) == 3 for v in vectors) else np.zeros((1, 3))
            if not np.abs(axes @ axes.T - np.eye(len(axes))).max() <= 1e-9:
                yield f"the directions of {path} are not perpendicular unit vectors"
                return
            pair = axes if len(axes) == 2 else np.array([axes[0], np.cross(axes[0], [1, 2, np.e])])
            size = abs(extreme.value) + unit.get(name, 0.0)
            there = _along(compliance, name, pair)
            if not abs(there - extreme.value) <= relative * size:
                yield f"{path} should be {there:.9g} in its direction"
            found = _search(compliance, name, sign, pair)
            if sign * (found - extreme.value) > (1e-6 + relative) * size:
                yield f"{path} is not the extreme: another direction has {found:.9g}"


def _along(compliance: Array, name: str, pairs: Array) -> Any:
    """A quantity for pairs of directions (..., 2, 3)."""
    n, m = pairs[..., 0, :], pairs[..., 1, :]

    def contract(a: Array, b: Array, c: Array, d: Array) -> Any:
        left, right = ((u[..., None] * v[..., None, :]).reshape(-1, 9) for u, v in ((a, b), (c, d)))
        return (left @ compliance.reshape(9, 9) * right).sum(axis=1).reshape(n.shape[:-1])

    if name == "linear_compressibility":
        return 1e3 * (n @ np.einsum("ijkk", compliance) * n).sum(axis=-1)
    if name == "shear":
        return 1 / (4 * contract(n, m, n, m))
    return (1 if name == "young" else -contract(n, n, m, m)) / contract(n, n, n, n)


def _search(compliance: Array, name: str, sign: int, stated: Array) -> float:
    """The farthest value near the best of many random pairs, and near the stated pair."""
    rng = np.random.default_rng(0)
    trials = _orthonormal(rng.normal(size=(_TRIALS, 2, 3)))
    kept = trials[np.argsort(-sign * _along(compliance, name, trials))[:_KEPT]]
    kept[-1] = stated
    for step in np.geomspace(0.2, 1e-4, _ROUNDS):
        moves = step * rng.normal(size=(_KEPT, _NEARBY, 2, 3))
        moves[:, 0] = 0
        trials = _orthonormal(kept[:, None] + moves)
        values = np.nan_to_num(sign * _along(compliance, name, trials), nan=-np.inf)
        kept = trials[np.arange(_KEPT), values.argmax(axis=1)]
    return float(sign * values.max())


def _orthonormal(pairs: Array) -> Array:
    n, m = pairs[..., 0, :], pairs[..., 1, :]
    n = n / np.linalg.norm(n, axis=-1, keepdims=True)
    m = m - (m * n).sum(axis=-1, keepdims=True) * n
    return np.stack([n, m / np.linalg.norm(m, axis=-1, keepdims=True)], axis=-2)
