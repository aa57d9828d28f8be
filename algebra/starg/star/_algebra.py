"""`StarG`: the ring of tensors over a group, with its factorizations."""

from collections.abc import Callable, Iterable
from numbers import Real
from typing import NamedTuple

from starg.errors import AlgebraError, ShapeMismatch
from starg.star import _blockwise as blockwise
from starg.star._arrays import (
    Array,
    alike,
    constant,
    epsilon,
    floating,
    frobenius,
    is_complex,
    length,
    namespace,
    to_complex,
)
from starg.star._gradients import eigen_term, hold_ties, singular_term
from starg.star._labels import Rank, by_label, kept_values
from starg.star._operands import check_batches, finite, flatten, restore
from starg.star._ring import Ring
from starg.star._spectrum import Block


class SVD(NamedTuple):
    """A = U ⋆ S ⋆ Vᴴ."""

    U: Array
    S: Array
    V: Array


class QR(NamedTuple):
    """A = Q ⋆ R."""

    Q: Array
    R: Array


class Eigh(NamedTuple):
    """A = Q ⋆ L ⋆ Qᴴ."""

    L: Array
    Q: Array


class StarG(Ring):
    """The ⋆G calculus over ``group``: linear algebra whose scalars are tubes, functions on it.

    A tensor has shape (..., l, m, size), where size is |G| for a finite group; leading axes are
    batches. Its tubes may also be unfolded, (..., l, m, *group.shape), and results follow the first
    operand. NumPy, PyTorch and CuPy arrays come back as they came: on the same device, in the same
    precision, and real if they were real.

    >>> import numpy as np
    >>> from starg.groups import quaternion
    >>> alg = StarG(quaternion())
    >>> A = np.random.default_rng(0).normal(size=(3, 2, 8))
    >>> U, S, V = alg.svd(A)
    >>> bool(np.allclose(alg.matmul(alg.matmul(U, S), alg.transpose(V)), A))
    True
    """

    def svd(self, a: Array, *, full_matrices: bool = False) -> SVD:
        """Unitary U (..., l, r, size) and V (..., m, r, size), and diagonal S (..., r, r, size).

        Here r = min(l, m), and the singular tubes S[i, i] decrease in norm. With
        ``full_matrices``, U and V are square and S has the shape of A.
        """
        factors = []
        for block in self._blocks(a, "svd"):
            u, values, v = blockwise.svd(block, full_matrices)
            factors.append((u, blockwise.diagonal(values, u.shape[-1], v.shape[-1]), v))
        return SVD(*(self._tensor(factor, a) for factor in zip(*factors, strict=True)))

    def singular_values(self, a: Array) -> dict[str, Array]:
        """By irrep, the singular values (..., min(l, m)·d) of its block, in decreasing order."""
        blocks = self._blocks(a, "singular_values")
        return by_label(self.group, blocks, [blockwise.singular_values(x) for x in blocks], 1)

    def tube_norms(self, a: Array) -> Array:
        """The norms (..., min(l, m)) of the singular tubes, without forming U and V."""
        blocks = self._blocks(a, "tube_norms")
        xp, parts = namespace(blocks[0].matrices), []
        for block in blocks:
            values = blockwise.singular_values(block)
            tubes = xp.reshape(values, (*values.shape[:-1], -1, block.dim))
            parts.append(block.weight**0.5 * length(tubes).mT)
        return length(xp.concat(parts, axis=-1))

    def truncate(self, a: Array, rank: Rank) -> Array:
        """The nearest tensor (..., l, m, size) of at most this rank (Eckart–Young).

        An integer is a tubal rank: the number of singular tubes kept. A mapping gives the matrix
        rank of each irrep's block by label, and 0 to an irrep that it leaves out.
        """
        (blocks, changes), results = hold_ties(self._blocks(a, "truncate")), []
        masks = kept_values(self.group, blocks, rank)
        for block, kept, change in zip(blocks, masks, changes, strict=True):
            u, values, v = factors = blockwise.svd(block)
            slopes = constant(1.0 * kept, values)
            images, width = values * slopes, max(1, int(kept.sum(axis=1).max()))
            results.append(blockwise.compose(*(x[..., :width] for x in (u, images, v))))
            if change is not None:
                results[-1] = results[-1] + singular_term(change, factors, images, slopes)
        return self._tensor(results, a)

    def truncation_error(self, a: Array, rank: Rank) -> Array:
        """‖A − truncate(A, rank)‖ (...), in closed form: √Σ (d/|G|) σ² over the dropped σ."""
        blocks = self._blocks(a, "truncation_error")
        xp, parts = namespace(blocks[0].matrices), []
        for block, kept in zip(blocks, kept_values(self.group, blocks, rank), strict=True):
            values = blockwise.singular_values(block)
            parts.append(block.weight**0.5 * length(values * constant(1.0 - kept, values)))
        return length(xp.concat(parts, axis=-1))

    def qr(self, a: Array, *, full_matrices: bool = False) -> QR:
        """Unitary Q (..., l, r, size) and upper triangular R (..., r, m, size).

        Here r = min(l, m), or l with ``full_matrices``.
        """
        factors = [blockwise.qr(block, full_matrices) for block in self._blocks(a, "qr")]
        return QR(*(self._tensor(factor, a) for factor in zip(*factors, strict=True)))

    def eigh(self, a: Array) -> Eigh:
        """For A = Aᴴ, diagonal L and unitary Q, both (..., n, n, size).

        In each irrep's block of L the eigenvalues increase.
        """
        factors = []
        for block in self._symmetric_blocks(a, "eigh"):
            values, vectors = blockwise.eigh(block)
            factors.append((blockwise.diagonal(values, *vectors.shape[-2:]), vectors))
        return Eigh(*(self._tensor(factor, a) for factor in zip(*factors, strict=True)))

    def inv(self, a: Array) -> Array:
        """The inverse (..., n, n, size). `SingularTensor` names an irrep that has none."""
        blocks = self._blocks(a, "inv", square=True)
        return self._tensor(blockwise.inverse(blocks, lambda i: list(self.group.irreps)[i]), a)

    def lstsq(self, a: Array, b: Array, *, rtol: float | None = None) -> Array:
        """The X (..., m, p, size) of least norm that minimizes ‖A ⋆ X − B‖.

        A is (..., l, m, size) and B (..., l, p, size). Singular values up to ``rtol`` times the
        largest of any block count as zero; the default is the size of round-off.
        """
        left, right = alike(*(finite(flatten(self.group, x), "lstsq") for x in (a, b)))
        if left.shape[-3] != right.shape[-3]:
            raise ShapeMismatch(
                f"A has {left.shape[-3]} rows of tubes, but B has {right.shape[-3]}"
            )
        if rtol is not None:
            if not isinstance(rtol, int | float | Real) or not float(rtol) >= 0:
                raise AlgebraError(f"rtol must be a number of at least 0, not {rtol!r}")
            rtol = float(rtol)
        check_batches(left, right)
        forward = self._spectrum.forward
        blocks = blockwise.least_squares(forward(left), forward(right), rtol)
        return restore(self.group, self._spectrum.backward(blocks, real=not is_complex(left)), a)

    def funm(self, a: Array, function: Callable[[Array], Array]) -> Array:
        """Q ⋆ f(L) ⋆ Qᴴ (..., n, n, size) for A = Aᴴ: ``funm(A, np.sqrt)`` is a square root.

        ``function`` maps a real array of eigenvalues, entry by entry, to real or complex values.
        An eigenvalue that is negative only by round-off reaches it as 0.
        """
        if not callable(function):
            raise AlgebraError(f"funm needs a function of the eigenvalues, not {function!r}")
        blocks, changes = hold_ties(self._symmetric_blocks(a, "funm"), hermitian=True)
        results = []
        for (values, vectors), change in zip(blockwise.eigenpairs(blocks), changes, strict=True):
            images, xp = floating(function(values)), namespace(values)
            if images.shape != values.shape:
                raise ShapeMismatch("the function must return one value for each eigenvalue")
            if not xp.all(xp.isfinite(images)):
                raise AlgebraError("the function is not finite at an eigenvalue of the tensor")
            if is_complex(images) and not is_complex(tensor := floating(a)):
                return self.funm(to_complex(tensor), function)
            results.append(blockwise.compose(vectors, xp.astype(images, vectors.dtype), vectors))
            if change is not None:
                results[-1] = results[-1] + eigen_term(change, values, vectors, function)
        return self._tensor(results, a)

    def expm(self, a: Array) -> Array:
        """The exponential I + A + A ⋆ A/2 + … of any square tensor (..., n, n, size)."""
        blocks = self._blocks(a, "expm", square=True)
        return self._tensor([blockwise.exponential(block) for block in blocks], a)

    def _blocks(self, a: Array, job: str, *, square: bool = False) -> list[Block]:
        return self._spectrum.forward(finite(flatten(self.group, a), job, square=square))

    def _symmetric_blocks(self, a: Array, job: str) -> list[Block]:
        tensor = finite(flatten(self.group, a), job, square=True)
        skew = frobenius(tensor - self.transpose(tensor))
        if namespace(tensor).any(skew > epsilon(tensor) ** 0.5 * frobenius(tensor)):
            raise AlgebraError(f"{job} needs A = transpose(A); pass (A + transpose(A)) / 2")
        return self._spectrum.forward(tensor)

    def _tensor(self, blocks: Iterable[Array], like: Array) -> Array:
        real = not is_complex(floating(like))
        return restore(self.group, self._spectrum.backward(list(blocks), real=real), like)
