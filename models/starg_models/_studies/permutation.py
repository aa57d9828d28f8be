"""S4 in the same calculus, and Zk×S4 on a signal that couples the two factors.

The signal is three random modes, each a frequency of Z6 times one matrix entry of an irrep of S4,
so **it is built from the joint transform's own basis**. The paper does not give its signal. Here S4
alone leaves at most 18 non-zero coefficients, and the top 10% are 14.
"""

from typing import Any

import numpy as np

from starg import StarG
from starg._internal import Array
from starg.groups import FiniteGroup, cyclic, direct_product, symmetric
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Table

_K = 6
_MODES = 3


def run(context: Context) -> Report:
    s4, rng = symmetric(4), np.random.default_rng(context.seed)
    signal = np.zeros((_K, 24))
    for _ in range(_MODES):
        irrep = list(s4.irreps.values())[rng.integers(1, len(s4.irreps) - 1)]
        i, j = rng.integers(irrep.dim, size=2)
        phase = 2 * np.pi * (rng.integers(1, _K // 2) * np.arange(_K) / _K + rng.uniform())
        signal += np.outer(np.cos(phase), irrep(np.arange(24))[:, i, j])
    shares = {
        f"Z{_K}×S4": _cumulative(direct_product(cyclic(_K), s4), signal.reshape(1, -1)),
        f"Z{_K} alone": _cumulative(cyclic(_K), signal.T),
        "S4 alone": _cumulative(s4, signal),
    }
    tenth = signal.size // 10
    rows = _laws(s4, rng) + [
        [f"Energy in the top 10% of coefficients, {name}", share[tenth - 1], paper]
        for (name, share), paper in zip(shares.items(), ["1.000", "0.565", "0.445"], strict=True)
    ]

    def draw(axes: Any) -> None:
        for name, share in shares.items():
            axes.semilogx(np.arange(1, len(share) + 1), share, label=name)
        axes.axvline(tenth, color="grey", linestyle=":")
        axes.set(xlabel="largest coefficients kept", ylabel="share of the energy")

    return Report([Table("Permutation symmetry", ["Figure", "Here", "Paper"], rows)], draw)


def _laws(group: FiniteGroup, rng: np.random.Generator) -> list[list[Any]]:
    algebra = StarG(group)
    a, b = rng.normal(size=(2, 3, 3, group.order))
    by_table = np.zeros_like(a)
    for g, products in enumerate(group.table):
        by_table[..., products] += np.einsum("ik,kjh->ijh", a[..., g], b)
    left, right, both = (algebra.fourier(x) for x in (a, b, by_table))
    residual = max(np.abs(left[label] @ right[label] - both[label]).max() for label in both)
    values = [
        np.concatenate(list(algebra.singular_values(algebra.translate(a, g)).values()))
        for g in range(group.order)
    ]
    return [
        ["S4 convolution against block products, residual", residual, "1.8e-14"],
        ["Change of singular values under translation", np.ptp(values, axis=0).max(), "2.7e-15"],
    ]


def _cumulative(group: FiniteGroup, tubes: Array) -> Array:
    """The share of the energy of tubes (n, |G|) in their 1, 2, … largest Fourier coefficients."""
    blocks = StarG(group).fourier(tubes[:, None])
    energies = np.concatenate(
        [group.irreps[label].dim * np.abs(block).ravel() ** 2 for label, block in blocks.items()]
    )
    return np.asarray(np.cumsum(np.sort(energies)[::-1]) / energies.sum())
