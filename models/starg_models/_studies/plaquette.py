"""One SU(2) lattice-gauge plaquette, in the band-limited calculus.

The exact energy is an eigenvalue of Mathieu's equation. Convergence to it is faster than geometric,
so the ratio of successive corrections is given at two band limits, where the paper gives one.
"""

from typing import Any

import numpy as np
from scipy.linalg import expm, logm
from scipy.special import mathieu_b

from starg import StarG
from starg._internal import Array
from starg.groups import su2
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Table

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_PAPER_RATIO = {2: "about 0.04", 6: "about 0.17"}
_TOP_SPIN = 4


def run(context: Context) -> Report:
    wilson = _wilson_loop()
    spins = np.arange(len(wilson)) / 2
    neighbours = np.abs(spins[:, None] - spins) == 0.5
    rows = [
        *_laws(np.random.default_rng(context.seed)),
        ["Wilson loop outside Δj = ±½", np.abs(wilson[~neighbours]).max(), "0"],
    ]
    errors, ground = {}, []
    for coupling, paper in _PAPER_RATIO.items():
        hamiltonian = np.diag(spins * (spins + 1)) - coupling * wilson
        energies = np.array(
            [np.linalg.eigvalsh(hamiltonian[:n, :n])[0] for n in range(1, len(spins) + 1)]
        )
        # With no band limit this is Mathieu's equation in the class angle.
        exact = (mathieu_b(2, 16 * coupling) / 4 - 1) / 4
        errors[coupling], corrections = np.abs(energies - exact), np.diff(energies)
        ratios = corrections[1:] / corrections[:-1]
        ground.append([coupling, exact, *errors[coupling][[4, -1]], *ratios[[2, -1]], paper])
    columns = [
        "Coupling λ", "Exact energy", "Error at j ≤ 2", f"Error at j ≤ {_TOP_SPIN}",
        "Ratio of corrections at j = 2", f"At j = {_TOP_SPIN}", "Paper, ratio",
    ]  # fmt: skip

    def draw(axes: Any) -> None:
        for coupling, error in errors.items():
            axes.semilogy(spins, error, marker="o", label=f"λ = {coupling}")
        axes.set(xlabel="band limit j", ylabel="error of the ground-state energy")

    laws = Table("Identities at j ≤ 2", ["Largest residual", "Here", "Paper"], rows)
    return Report([laws, Table("Ground state of H = j(j + 1) − λ tr U", columns, ground)], draw)


def _laws(rng: np.random.Generator) -> list[list[Any]]:
    group = su2(2)
    algebra, casimir = StarG(group), 0.0
    turns = np.array([expm(-0.5j * sigma) for sigma in PAULI])  # one radian about x, y and z
    for irrep in group.irreps.values():
        spin, generators = (irrep.dim - 1) / 2, [1j * logm(d) for d in irrep(turns)]
        electric = sum(j @ j for j in generators)
        casimir = max(casimir, np.abs(electric - spin * (spin + 1) * np.eye(irrep.dim)).max())
    a = rng.normal(size=(4, 4, group.size))
    a /= algebra.norm(a)
    eckart_young = max(
        abs(algebra.norm(a - algebra.truncate(a, k)) - algebra.truncation_error(a, k))
        for k in (1, 2, 3)
    )
    singlet = algebra.fourier(algebra.project(a, "0"))
    charged = max(np.abs(block).max() for label, block in singlet.items() if label != "0")
    return [
        ["Casimir against j(j + 1)", casimir, "9e-16"],
        ["Truncation error against the discarded tubes", eckart_young, "4e-16"],
        ["Non-singlet blocks after the singlet projector", charged, "0"],
    ]


def _wilson_loop() -> Array:
    """⟨χⱼ| tr U |χₖ⟩, by a Haar quadrature that is exact for these products."""
    elements, weights = su2(_TOP_SPIN + 0.5).quadrature()
    characters = np.array([i.character(elements).real for i in su2(_TOP_SPIN).irreps.values()])
    return np.asarray((characters * characters[1] * weights) @ characters.T)
