"""The Fourier transform of a space group: an FFT over the lattice, then small sums at each k.

Cell (a, b) of a block is Σ_p â_p(k_a) ρ(p)[a, b], and only the q operations that take arm b to arm
a take part. Every array here is about the size of the tubes themselves.
"""

import numpy as np

from starg.groups import SpaceGroup
from starg.groups._strata import Stratum, flat_index
from starg.star._arrays import Array, Constant, adjoint, namespace, to_complex
from starg.star._transform import Scatter, Stack, Transform, change_basis


class _Fibre:
    """One stratum's share of the transform."""

    def __init__(self, stratum: Stratum) -> None:
        count, arms = stratum.target.shape
        operations = np.empty((arms, arms, len(stratum.little)), dtype=np.intp)
        operations[stratum.target, np.arange(arms), stratum.inner] = np.arange(count)[:, None]
        # Both are (q, n_stars, n_arms, n_arms).
        rows = flat_index(stratum.arms, stratum.cells)[:, :, None, None] * count + operations
        self.rows = np.moveaxis(rows, 3, 0).ravel()
        phases = stratum.phases()[:, operations, np.arange(arms)[:, None]]
        self._phases = Constant(np.moveaxis(phases, 3, 0).reshape(-1, 1))
        self._rows, self._shape = Constant(self.rows), rows.shape
        self.kept = [i for i, reality in enumerate(stratum.realities) if i <= reality.partner]
        self._dims = [stratum.small[i].shape[1] for i in self.kept]
        realities = [stratum.realities[i] for i in self.kept]
        self._real = [reality.kind == "real" for reality in realities]
        self._bases = [None if x.basis is None else Constant(x.basis) for x in realities]
        small = np.hstack([stratum.small[i].reshape(len(stratum.little), -1) for i in self.kept])
        # A complex pair adds twice the real part of what one of its irreps adds.
        weights = [
            dim * (2 if reality.kind == "complex" else 1) / len(stratum.little)
            for dim, reality in zip(self._dims, realities, strict=True)
        ]
        self._forward = Constant(small.T)
        self._backward = Constant(small.conj() * np.repeat(weights, np.square(self._dims)))

    def analyze(self, spectrum: Array) -> list[Array]:
        xp, (stars, arms, _, little), tubes = namespace(spectrum), self._shape, spectrum.shape[1]
        values = xp.take(spectrum, self._rows.like(spectrum), axis=0) * self._phases.like(spectrum)
        sums, stop, blocks = self._forward.like(values) @ xp.reshape(values, (little, -1)), 0, []
        for dim, basis, real in zip(self._dims, self._bases, self._real, strict=True):
            start, stop = stop, stop + dim**2
            block = xp.reshape(sums[start:stop, :], (dim, dim, stars, arms, arms, tubes))
            block = xp.permute_dims(block, (2, 3, 0, 4, 1, 5))
            block = xp.reshape(block, (stars, arms * dim, arms * dim, tubes))
            block = block if basis is None else change_basis(basis.like(block), block)
            blocks.append(xp.real(block) if real else block)
        return blocks

    def synthesize(self, blocks: list[Array]) -> Array:
        xp, (stars, arms, _, _), tubes = namespace(blocks[0]), self._shape, blocks[0].shape[-1]
        sums = []
        for block, dim, basis in zip(map(to_complex, blocks), self._dims, self._bases, strict=True):
            block = block if basis is None else change_basis(adjoint(basis.like(block)), block)
            block = xp.reshape(block, (stars, arms, dim, arms, dim, tubes))
            sums.append(xp.reshape(xp.permute_dims(block, (2, 4, 0, 1, 3, 5)), (dim**2, -1)))
        values = xp.reshape(self._backward.like(sums[0]) @ xp.concat(sums, axis=0), (-1, tubes))
        return values * xp.conj(self._phases.like(values))


class BlochTransform(Transform):
    def __init__(self, group: SpaceGroup) -> None:
        self.volume, self._shape = group.order, group._axes
        self._fibres = [_Fibre(stratum) for stratum in group._strata]
        self._scatter = Scatter([fibre.rows for fibre in self._fibres], group.order)
        # The irreps are listed by k, and at each k by the little group's irrep.
        counts = np.zeros(group.cells**3, dtype=np.intp)
        for stratum in group._strata:
            for points in (stratum.points, stratum.conjugate_points):
                counts[flat_index(points, group.cells)] = len(stratum.small)
        first = np.cumsum(counts) - counts
        self.stacks = [
            Stack(
                stratum.arms.shape[1] * stratum.small[i].shape[1],
                stratum.realities[i].kind,
                first[flat_index(stratum.points, group.cells)] + i,
                first[flat_index(stratum.conjugate_points, group.cells)]
                + stratum.realities[i].partner,
            )
            for stratum, fibre in zip(group._strata, self._fibres, strict=True)
            for i in fibre.kept
        ]

    def analyze(self, tubes: Array) -> list[Array]:
        xp, count = namespace(tubes), tubes.shape[0]
        lattice = xp.reshape(to_complex(tubes.mT), (*self._shape, count))
        spectrum = xp.reshape(xp.fft.fftn(lattice, axes=(0, 1, 2)), (self.volume, count))
        return [block for fibre in self._fibres for block in fibre.analyze(spectrum)]

    def synthesize(self, blocks: list[Array]) -> Array:
        xp, remaining, count = namespace(blocks[0]), iter(blocks), blocks[0].shape[-1]
        parts = [fibre.synthesize([next(remaining) for _ in fibre.kept]) for fibre in self._fibres]
        spectrum = xp.reshape(self._scatter(parts), (*self._shape, count))
        lattice = xp.real(xp.fft.ifftn(spectrum, axes=(0, 1, 2)))
        return xp.reshape(lattice, (self.volume, count)).mT
