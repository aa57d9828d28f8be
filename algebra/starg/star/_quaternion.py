"""Factorizations of quaternion matrices, held as complex matrices of 2×2 cells [[a, b], [−b̄, ā]].

A complex SVD of such a matrix mixes the vectors of equal singular values, and every value comes
twice, so its factors are not quaternion matrices and would give complex tubes. Householder
reflections in quaternion arithmetic reduce the matrix to a real one, whose factors need no care.
"""

import numpy as np

from starg.star._arrays import Array, adjoint, constant, namespace, squared_modulus, to_complex


def from_even_rows(rows: Array) -> Array:
    """The quaternion matrix (..., 2l, 2m) whose even rows are ``rows`` (..., l, 2m)."""
    xp, (*batch, height, width) = namespace(rows), rows.shape
    odd = xp.stack([-xp.conj(rows[..., 1::2]), xp.conj(rows[..., ::2])], axis=-1)
    both = xp.stack([rows, xp.reshape(odd, (*batch, height, width))], axis=-2)
    return xp.reshape(both, (*batch, 2 * height, width))


def quaternion_conjugate(matrix: Array) -> Array:
    """The antilinear involution whose fixed points are the quaternion matrices."""
    xp, (*batch, height, width) = namespace(matrix), matrix.shape
    cells = xp.reshape(xp.conj(matrix), (*batch, height // 2, 2, width // 2, 2))
    signs = to_complex(constant(np.array([[[1.0, -1.0]], [[-1.0, 1.0]]]), matrix))
    return xp.reshape(xp.flip(cells, axis=(-3, -1)) * signs, (*batch, height, width))


class _Reflection:
    """The unitary that clears a quaternion column below row k and makes its entry there real."""

    def __init__(self, column: Array, k: int) -> None:
        xp = namespace(column)
        x = _direction(adjoint(from_even_rows(adjoint(column[..., 2 * k :, :1]))))
        phase = _direction(x[..., :2, :])
        vanishes = xp.all(phase == 0, axis=(-2, -1), keepdims=True)
        phase = xp.where(vanishes, to_complex(constant(np.eye(2), x)), phase)
        # A zero column needs no reflection, but this one, along the axis, is as good as any.
        self._normal = _direction(xp.concat([x[..., :2, :] + phase, x[..., 2:, :]], axis=-2))
        self._phase, self._start = -phase, 2 * k
        self.pivot = xp.max(xp.abs(column[..., 2 * k : 2 * k + 2, 0]), axis=-1, keepdims=True)

    def __call__(self, matrix: Array) -> Array:
        rest = self._reflect(matrix[..., self._start :, :])
        top = [matrix[..., : self._start, :], adjoint(self._phase) @ rest[..., :2, :]]
        return namespace(matrix).concat([*top, rest[..., 2:, :]], axis=-2)

    def undo(self, matrix: Array) -> Array:
        xp, rest = namespace(matrix), matrix[..., self._start :, :]
        rest = xp.concat([self._phase @ rest[..., :2, :], rest[..., 2:, :]], axis=-2)
        return xp.concat([matrix[..., : self._start, :], self._reflect(rest)], axis=-2)

    def _reflect(self, rows: Array) -> Array:
        return rows - 2 * self._normal @ (adjoint(self._normal) @ rows)


def _direction(column: Array) -> Array:
    """A quaternion column (..., 2n, 2) scaled to length 1, or 0 if it has underflowed."""
    xp = namespace(column)
    largest = xp.max(xp.abs(column), axis=(-2, -1), keepdims=True)
    zero, one = largest < xp.finfo(largest.dtype).smallest_normal, xp.ones_like(largest)
    column = xp.where(zero, xp.zeros_like(column), column / xp.where(zero, one, largest))
    square = xp.sum(squared_modulus(column[..., :1]), axis=-2, keepdims=True)
    return column / xp.sqrt(xp.where(zero, one, square))


def _undo(reflections: list[_Reflection], real: Array) -> Array:
    """Carry a real factor back through the reflections."""
    xp, (*batch, height, width) = namespace(real), real.shape
    rows = xp.reshape(xp.stack([real, xp.zeros_like(real)], axis=-1), (*batch, height, 2 * width))
    matrix = from_even_rows(to_complex(rows))
    for reflection in reversed(reflections):
        matrix = reflection.undo(matrix)
    return matrix


def _twice(values: Array) -> Array:
    xp = namespace(values)
    shape = (*values.shape[:-1], 2 * values.shape[-1])
    return xp.reshape(xp.stack([values, values], axis=-1), shape)


def qr(matrix: Array, full: bool) -> tuple[Array, Array]:
    xp, reflections = namespace(matrix), []
    *batch, height, width = matrix.shape
    for k in range(min(height, width) // 2):
        reflections.append(_Reflection(matrix[..., 2 * k :], k))
        matrix = reflections[-1](matrix)
    kept = height if full else min(height, width)
    unit = constant(np.eye(height // 2, kept // 2), matrix)
    q = _undo(reflections, xp.broadcast_to(unit, (*batch, *unit.shape)))
    return q, xp.triu(matrix[..., :kept, :])


def svd(matrix: Array, full: bool) -> tuple[Array, Array, Array]:
    """U, the singular values and V, by way of a real bidiagonal matrix."""
    xp, (height, width) = namespace(matrix), matrix.shape[-2:]
    if height < width:
        v, values, u = svd(adjoint(matrix), full)
        return u, values, v
    left, right, real = _bidiagonal(matrix)
    u, values, vt = xp.linalg.svd(real, full_matrices=full)
    return _undo(left, u), _twice(values), _undo(right, vt.mT)


def eigh(matrix: Array) -> tuple[Array, Array]:
    """Eigenvalues and eigenvectors, by way of a real tridiagonal matrix."""
    reflections, real = _tridiagonal(matrix)
    values, vectors = namespace(matrix).linalg.eigh(real)
    return _twice(values), _undo(reflections, vectors)


def pivots(matrix: Array, *, hermitian: bool) -> list[Array]:
    """The sizes (..., 1) that `eigh` or `svd` divides by. At a zero, its steps are not smooth."""
    if hermitian:
        return [reflection.pivot for reflection in _tridiagonal(matrix)[0]]
    left, right, _ = _bidiagonal(adjoint(matrix) if matrix.shape[-2] < matrix.shape[-1] else matrix)
    return [reflection.pivot for reflection in left + right]


def _bidiagonal(matrix: Array) -> tuple[list[_Reflection], list[_Reflection], Array]:
    left, right, width = [], [], matrix.shape[-1]
    for k in range(width // 2):
        left.append(_Reflection(matrix[..., 2 * k :], k))
        matrix = left[-1](matrix)
        if 2 * k + 2 < width:
            flipped = adjoint(matrix)
            right.append(_Reflection(flipped[..., 2 * k :], k + 1))
            matrix = adjoint(right[-1](flipped))
    return left, right, namespace(matrix).real(matrix[..., ::2, ::2])


def _tridiagonal(matrix: Array) -> tuple[list[_Reflection], Array]:
    reflections = []
    for k in range(matrix.shape[-1] // 2 - 1):
        reflections.append(_Reflection(matrix[..., 2 * k :], k + 1))
        matrix = reflections[-1](adjoint(reflections[-1](matrix)))
    return reflections, namespace(matrix).real(matrix[..., ::2, ::2])
