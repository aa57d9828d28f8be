"""Speed of the ⋆G calculus, as ratios within one run.

Run ``OMP_NUM_THREADS=1 python benchmarks/algebra.py``. Rivals are timed in turn, in CPU time, and
the best of several rounds counts. Each rival's result is first checked against the library's.
"""

import platform
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from starg.groups import FiniteGroup, cyclic, octahedral, space_group
from starg.star import StarG

Tensor = NDArray[Any]
RNG = np.random.default_rng(0)


def best_times(*jobs: Callable[[], object], rounds: int, calls: int = 1) -> list[float]:
    """Seconds a call. A job too short for the clock is timed over several ``calls``."""
    best = [np.inf] * len(jobs)
    for _ in range(rounds):
        for i, job in enumerate(jobs):
            start = time.process_time()
            for _ in range(calls):
                job()
            best[i] = min(best[i], (time.process_time() - start) / calls)
    return best


def regular(group: FiniteGroup, a: Tensor) -> Tensor:
    """The (l·|G|, m·|G|) matrix of X → A ⋆ X."""
    quotients = group.table[:, group.inverse(np.arange(group.order))]
    cells = a[..., quotients].transpose(0, 2, 1, 3)
    return np.ascontiguousarray(cells).reshape(len(a) * group.order, -1)


def report(what: str, ours: float, rival: float, least: float) -> bool:
    met = rival / ours >= least
    print(
        f"{what:<40}{1e3 * ours:10.3f}{1e3 * rival:10.3f}{rival / ours:9.2f}×"
        f"   ≥ {least:.3g}× {'met' if met else 'MISSED'}"
    )
    return met


def octahedral_product(side: int) -> bool:
    """The rival is one matrix product: A's dense matrix, built untimed, times B's columns."""
    group = octahedral()
    alg, (a, b) = StarG(group), RNG.normal(size=(2, side, side, 24))
    matrix, columns = regular(group, a), b.transpose(0, 2, 1).reshape(-1, side)
    expected = (matrix @ columns).reshape(side, 24, side).transpose(0, 2, 1)
    np.testing.assert_allclose(alg.matmul(a, b), expected, atol=1e-10)
    ours, rival = best_times(lambda: alg.matmul(a, b), lambda: matrix @ columns, rounds=9)
    return report(f"O, product {side}×{side}, against dense", ours, rival, 4)


def octahedral_svd(side: int) -> bool:
    group = octahedral()
    alg, a = StarG(group), RNG.normal(size=(side, side, 24))
    matrix = regular(group, a)
    values = [np.repeat(x, group.irreps[label].dim) for label, x in alg.singular_values(a).items()]
    expected = np.linalg.svdvals(matrix)[::-1]
    np.testing.assert_allclose(np.sort(np.concatenate(values)), expected, atol=1e-10)
    ours, rival = best_times(lambda: alg.svd(a), lambda: np.linalg.svd(matrix), rounds=3)
    return report(f"O, SVD {side}×{side}, against dense", ours, rival, 20)


def t_product(a: Tensor, b: Tensor) -> Tensor:
    left, right = (np.ascontiguousarray(np.fft.rfft(x).transpose(2, 0, 1)) for x in (a, b))
    return np.fft.irfft((left @ right).transpose(1, 2, 0), n=a.shape[-1])


def cyclic_product(side: int, order: int) -> bool:
    alg, (a, b) = StarG(cyclic(order)), RNG.normal(size=(2, side, side, order))
    np.testing.assert_allclose(alg.matmul(a, b), t_product(a, b), atol=1e-10)
    calls = max(1, 200_000 // a.size)
    ours, rival = best_times(
        lambda: alg.matmul(a, b), lambda: t_product(a, b), rounds=15, calls=calls
    )
    return report(f"Z{order}, product {side}×{side}, against NumPy", ours, rival, 1 / 1.5)


def space_group_scaling(symbol: str) -> None:
    print(f"\n{symbol}, 2×2 tubes; µs per group element")
    print(f"{'N':>4}{'order':>10}{'set-up':>9}{'product':>9}{'SVD':>9}")
    StarG(space_group(symbol, cells=4))
    for cells in (4, 8, 16, 24):
        order, times = _space_group_times(symbol, cells)
        print(f"{cells:4}{order:10}" + "".join(f"{1e6 * t / order:9.2f}" for t in times))


def _space_group_times(symbol: str, cells: int) -> tuple[int, list[float]]:
    alg = StarG(space_group(symbol, cells=cells))
    a = RNG.normal(size=(2, 2, alg.group.size))
    return alg.group.size, best_times(
        lambda: StarG(space_group(symbol, cells=cells)),
        lambda: alg.matmul(a, a),
        lambda: alg.svd(a),
        rounds=3,
    )


def main() -> int:
    print(f"{platform.machine()}, Python {platform.python_version()}, NumPy {np.__version__}")
    print(f"{'':<40}{'⋆G ms':>10}{'rival ms':>10}{'speed-up':>10}   target")
    met = [octahedral_product(256), octahedral_svd(64)]
    cases = (256, 24), (64, 64), (32, 1024), (8, 4096), (16, 16), (4, 8)
    met += [cyclic_product(*case) for case in cases]
    space_group_scaling("Fd-3m")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
