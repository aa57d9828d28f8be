"""Every factorization, against the dense regular representation."""

from itertools import product

import numpy as np
import pytest
import scipy.linalg

from star.algebra_panel import COMPACT, PANEL, algebra, close, convolve, dense, random
from starg.errors import AlgebraError
from starg.groups import POINT_GROUPS, point_group
from starg.groups._base import TableGroup
from starg.groups._irrep import tabulated
from starg.star import StarG

every_group = pytest.mark.parametrize("name", PANEL)
both_fields = pytest.mark.parametrize("field", ["real", "complex"])


def _unitary(alg, q):
    close(convolve(alg, alg.transpose(q), q), alg.identity(q.shape[1]))


def _check_svd(alg, a, full=False):
    u, s, v = alg.svd(a, full_matrices=full)
    assert u.dtype == s.dtype == v.dtype == a.dtype
    assert s.shape[:2] == (a.shape[:2] if full else (min(a.shape[:2]),) * 2)
    close(convolve(alg, u, s, alg.transpose(v)), a)
    _unitary(alg, u)
    _unitary(alg, v)
    assert not s[~np.eye(*s.shape[:2], dtype=bool)].any()
    norms = np.linalg.norm(np.diagonal(s), axis=0)
    assert np.all(np.diff(norms) <= 1e-12)
    close(alg.tube_norms(a), norms)


def _check_qr(alg, a, full=False):
    q, r = alg.qr(a, full_matrices=full)
    assert q.dtype == r.dtype == a.dtype
    assert q.shape[1] == (a.shape[0] if full else min(a.shape[:2]))
    close(convolve(alg, q, r), a)
    _unitary(alg, q)
    assert not r[np.tri(*r.shape[:2], -1, dtype=bool)].any()


def _check_eigh(alg, a):
    values, q = alg.eigh(a)
    assert values.dtype == q.dtype == a.dtype
    close(convolve(alg, q, values, alg.transpose(q)), a)
    _unitary(alg, q)
    assert not values[~np.eye(len(a), dtype=bool)].any()


@every_group
@both_fields
def test_svd_and_qr_reconstruct_with_unitary_factors(name, field):
    alg = algebra(name)
    for shape, full in product([(3, 2), (2, 3), (1, 1)], [False, True]):
        _check_svd(alg, random(alg, *shape, field=field), full)
        _check_qr(alg, random(alg, *shape, field=field), full)


@pytest.mark.parametrize("symbol", POINT_GROUPS)
def test_every_point_group_has_the_product_and_the_factorizations(symbol):
    alg = StarG(point_group(symbol))
    a = random(alg, 3, 2)
    close(alg.matmul(a, alg.transpose(a)), gram := convolve(alg, a, alg.transpose(a)))
    _check_svd(alg, a)
    _check_qr(alg, a)
    _check_eigh(alg, gram)


@every_group
@both_fields
def test_eigh_diagonalizes(name, field):
    alg = algebra(name)
    a = random(alg, 3, 3, field=field)
    _check_eigh(alg, a + alg.transpose(a))


@every_group
def test_factors_stay_real_and_unitary_at_repeated_and_zero_singular_values(name):
    alg = algebra(name)
    q, column = alg.qr(random(alg, 3, 3)).Q, random(alg, 3, 1)
    plane = convolve(alg, q[:, :2], alg.transpose(q[:, :2]))
    noise = random(alg, 3, 3, seed=1)
    symmetric = [
        alg.identity(3),
        np.zeros_like(q),
        plane,
        plane + 1e-9 * (noise + alg.transpose(noise)),
        convolve(alg, column, alg.transpose(column)),
    ]
    for a in [q, np.ones_like(q), *symmetric]:
        _check_svd(alg, a)
        _check_qr(alg, a)
    for a in symmetric:
        _check_eigh(alg, a)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_quaternionic_factors_stay_unitary_while_round_off_decays_to_underflow(dtype):
    alg = algebra("Q8")
    for seed in range(4):
        a = np.tile(random(alg, 1, 1, seed=seed), (60, 60, 1)).astype(dtype)
        for q in (alg.svd(a).U, alg.qr(a).Q):
            close(alg.matmul(alg.transpose(q), q), alg.identity(60), 100 * np.finfo(dtype).eps)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_quaternionic_svd_neither_overflows_nor_underflows(scale):
    alg = algebra("Q8")
    a = random(alg, 4, 3)
    close(alg.svd(scale * a).S / scale, alg.svd(a).S)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("dtype", "scale"), [("f8", 1e-200), ("f8", 1e200), ("f4", 1e-25), ("f4", 1e25)]
)
def test_norms_and_checks_hold_where_a_square_would_overflow_or_underflow(dtype, scale):
    alg = algebra("2T")
    a = random(alg, 3, 3)
    scaled, tolerance = (scale * a).astype(dtype), 100 * np.finfo(dtype).eps
    for job in (alg.norm, alg.tube_norms, lambda x: alg.truncation_error(x, 1)):
        close(job(scaled) / scale, job(a), tolerance)
    assert alg.equivariance_error(lambda x: x, scaled, invariant=True) > 0.1
    with pytest.raises(AlgebraError, match="transpose"):
        alg.eigh(scaled)
    with pytest.raises(AlgebraError, match="real=False"):
        alg.inverse_fourier(alg.fourier(1j * scaled))


@every_group
@both_fields
def test_singular_values_are_those_of_the_dense_matrix(name, field):
    alg = algebra(name)
    a = random(alg, 3, 2, field=field)
    values = alg.singular_values(a)
    repeated = [np.repeat(values[label], irrep.dim) for label, irrep in alg.group.irreps.items()]
    close(np.sort(np.concatenate(repeated))[::-1], np.linalg.svdvals(dense(alg, a)))


@every_group
@both_fields
def test_tubal_truncation_has_its_closed_form_error_and_no_rival_beats_it(name, field):
    alg = algebra(name)
    a = random(alg, 4, 3, field=field)
    u, s, v = alg.svd(a)
    for rank in (0, 1, 2, 3, 9):
        error = np.linalg.norm(a - alg.truncate(a, rank))
        close(alg.truncation_error(a, rank), error)
        close(np.linalg.norm(s[rank:]), error)
    close(alg.truncate(a, 2), convolve(alg, u[:, :2], s[:2, :2], alg.transpose(v[:, :2])))
    for seed, step in enumerate([1e-3, 1e-1, 10]):
        left = u[:, :2] + step * random(alg, 4, 2, field=field, seed=seed)
        rival = convolve(alg, left, alg.lstsq(left, a))
        assert np.linalg.norm(a - rival) > alg.truncation_error(a, 2)


@every_group
@both_fields
def test_truncation_by_irrep_is_the_dense_eckart_young_optimum(name, field):
    alg = algebra(name)
    a = random(alg, 3, 2, field=field)
    values = alg.singular_values(a)
    distinct = np.unique(np.concatenate(list(values.values())).round(9))
    threshold = distinct[len(distinct) // 2 - 1 :][:2].mean()
    ranks = {label: int((x > threshold).sum()) for label, x in values.items() if x[0] > threshold}
    u, s, vh = np.linalg.svd(dense(alg, a), full_matrices=False)
    best = alg.truncate(a, ranks)
    assert best.dtype == a.dtype
    close(dense(alg, best), (u * np.where(s > threshold, s, 0)) @ vh)
    close(alg.truncation_error(a, ranks), np.linalg.norm(a - best))


def test_a_real_label_gives_one_rank_to_a_complex_pair():
    alg = algebra("m-3")
    a = random(alg, 3, 3)
    close(alg.truncate(a, {"Eg": 2}), alg.truncate(a, {"1Eg": 2, "2Eg": 2}))


@every_group
@both_fields
def test_inverse_and_least_squares_match_the_dense_ones(name, field):
    alg = algebra(name)
    square = random(alg, 2, 2, field=field) + 2 * alg.identity(2)
    close(dense(alg, alg.inv(square)), np.linalg.inv(dense(alg, square)))
    b = random(alg, 4, 1)
    tall, wide = random(alg, 4, 2, field=field), random(alg, 4, 6, field=field)
    trivial_only = alg.project(tall, next(iter(alg.group.irreps)))
    for a in (tall, wide, tall[:, [0, 1, 0]], trivial_only):
        expected = np.linalg.pinv(dense(alg, a), rtol=1e-10) @ b.ravel()
        close(alg.lstsq(a, b).ravel(), expected)


@every_group
@both_fields
def test_matrix_functions_match_the_dense_ones(name, field):
    alg = algebra(name)
    a = 3 * random(alg, 2, 2, field=field)
    close(dense(alg, alg.expm(a)), scipy.linalg.expm(dense(alg, a)))
    positive = convolve(alg, alg.transpose(a), a) + alg.identity(2)
    root = alg.funm(positive, np.sqrt)
    assert root.dtype == a.dtype
    close(convolve(alg, root, root), positive)
    close(alg.funm(root, lambda x: np.exp(1j * x)), alg.expm(1j * root))


@every_group
def test_a_singular_gram_tensor_has_a_square_root_and_an_indefinite_one_has_none(name):
    alg = algebra(name)
    column = random(alg, 4, 1)
    gram = convolve(alg, column, alg.transpose(column))
    root = alg.funm(gram, np.sqrt)
    close(convolve(alg, root, root), gram)
    with np.errstate(invalid="ignore"), pytest.raises(AlgebraError, match="not finite"):
        alg.funm(gram - 1e-10 * alg.identity(4), np.sqrt)


@pytest.mark.parametrize("name", ["Z8", "2T", "Q8xS3", "SU2"])
def test_a_batch_gives_what_its_members_give(name):
    alg = algebra(name)
    a = random(alg, 2, 3, 3, 3) * np.array([1e-20, 1, 30])[:, None, None, None]
    for job in (
        lambda x: alg.svd(x).S,
        lambda x: alg.qr(x).Q,
        lambda x: alg.eigh(x + alg.transpose(x)).L,
        lambda x: alg.truncate(x, 2),
        lambda x: alg.truncation_error(x, 1),
        lambda x: alg.lstsq(x, x),
        lambda x: alg.matmul(alg.inv(x), x),
        alg.tube_norms,
        alg.expm,
    ):
        close(job(a), [[job(x) for x in row] for row in a])


def _in_another_basis(group, rng):
    """The same table with every irrep conjugated by a random unitary that keeps its kind."""
    irreps, elements = [], np.arange(group.order)
    for irrep in group.irreps.values():
        if irrep.conjugate not in {x.label for x in irreps}:
            matrices = irrep(elements)
            mix = np.tensordot(rng.normal(size=group.order), matrices, axes=1)
            unitary = scipy.linalg.expm(mix - mix.conj().T)
            changed = unitary.conj().T @ matrices @ unitary
            pair = (irrep.label, irrep.conjugate)
            irreps += tabulated(irrep.real_label, changed, irrep.kind, pair)
    return TableGroup("changed", group.table, tuple(irreps))


@pytest.mark.parametrize("name", [name for name in PANEL if name not in COMPACT])
def test_results_do_not_depend_on_the_basis_of_the_irreps(name):
    alg = algebra(name)
    other = StarG(_in_another_basis(alg.group, np.random.default_rng(0)))
    a, b = random(alg, 4, 2), random(alg, 2, 3)
    close(other.matmul(a, b), alg.matmul(a, b))
    close(other.truncate(a, 1), alg.truncate(a, 1))
    close(other.tube_norms(a), alg.tube_norms(a))
    close(other.lstsq(a, random(alg, 4, 1)), alg.lstsq(a, random(alg, 4, 1)))
    for label, irrep in alg.group.irreps.items():
        close(other.power(a)[label], alg.power(a)[label])
        close(other.singular_values(a)[label], alg.singular_values(a)[label])
        if irrep.dim > 1:
            assert not np.allclose(other.fourier(a)[label], alg.fourier(a)[label])
