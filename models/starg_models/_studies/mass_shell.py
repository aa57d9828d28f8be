"""Singular values of a spin operator carried along the Poincaré mass shell by boosts.

A spin operator and a four-vector operator are each carried by two random boosts of rapidity up to
1.5. The paper does not state its range, from which the norms, angles and growth follow.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from starg import StarG
from starg.groups import su2
from starg_models._studies.context import Context
from starg_models._studies.plaquette import PAULI
from starg_models._studies.report import Report, Table

Matrix = NDArray[Any]

_SIGMA = np.concatenate([[np.eye(2)], PAULI])
_LARGEST_RAPIDITY = 1.5


def run(context: Context) -> Report:
    rng, algebra = np.random.default_rng(context.seed), StarG(su2(2))
    fibre, covariant = rng.normal(size=(3, 3, algebra.group.size)), rng.normal(size=(4, 4))

    def invariants(a: Matrix) -> Matrix:
        return np.concatenate(
            [*algebra.singular_values(a).values(), [algebra.truncation_error(a, 1)]]
        )

    points, at_rest = [], invariants(fibre)
    for _ in context.steps(range(context.pick(200, 20))):
        transport = _boost(rng) @ _boost(rng)
        # In SL(2, C), with m = 1: the momentum reached, and the standard boost that reaches it.
        momentum = transport @ transport.conj().T
        standard = (momentum + np.eye(2)) / np.sqrt(np.trace(momentum).real + 2)
        rotation = np.linalg.solve(standard, transport)
        moved = algebra.translate(algebra.translate(fibre, rotation), rotation, side="right")
        lorentz = _lorentz(transport)
        boosted = lorentz @ covariant @ np.linalg.inv(lorentz)
        points.append(
            [
                np.linalg.norm(lorentz, 2),
                2 * np.arccos(min(1.0, np.trace(rotation).real / 2)),
                np.abs(rotation @ rotation.conj().T - np.eye(2)).max(),
                np.abs(invariants(moved) - at_rest).max() / at_rest.max(),
                np.linalg.norm(boosted, 2) / np.linalg.norm(covariant, 2),
            ]
        )
    norm, angle, unitarity, drift, growth = np.array(points).T
    rows = [
        ["Largest norm of a boost", norm.max(), "22"],
        ["Largest Wigner angle, rad", angle.max(), "0.85"],
        ["Wigner rotation's departure from unitary", unitarity.max(), "5e-14"],
        ["Largest relative change of singular values or truncation error", drift.max(), "7e-16"],
        ["Median growth of a four-vector operator's norm", np.median(growth), "5.8"],
    ]

    def draw(axes: Any) -> None:
        axes.loglog(norm, np.abs(growth - 1), ".", label="four-vector operator")
        axes.loglog(norm, drift, ".", label="spin operator")
        axes.set(xlabel="norm of the boost", ylabel="relative change of singular values")

    title = f"{len(points)} points of the mass shell, j ≤ 2"
    return Report([Table(title, ["Figure", "Here", "Paper"], rows)], draw)


def _boost(rng: np.random.Generator) -> Matrix:
    direction, half = rng.normal(size=3), rng.uniform(0, _LARGEST_RAPIDITY) / 2
    along = np.tensordot(direction / np.linalg.norm(direction), PAULI, 1)
    return np.asarray(np.cosh(half) * np.eye(2) + np.sinh(half) * along)


def _lorentz(spinor: Matrix) -> Matrix:
    """The 4×4 Lorentz matrix of an element of SL(2, C)."""
    images = spinor @ _SIGMA @ spinor.conj().T
    return np.asarray(np.einsum("mab,nba->mn", _SIGMA, images).real / 2)
