"""The product and the transform, against convolution by the table or by quadrature."""

import pickle

import numpy as np
import pytest

from star.algebra_panel import COMPACT, FINITE, PANEL, algebra, close, convolve, dense, random
from starg.errors import GroupTooLarge
from starg.groups import CompactGroup, cyclic, direct_product, octahedral, space_group
from starg.star import StarG, isotypic_projectors

every_group = pytest.mark.parametrize("name", PANEL)
both_fields = pytest.mark.parametrize("field", ["real", "complex"])


def _element(alg):
    group = alg.group
    return group.element(0.3, 1.1, 7.0) if isinstance(group, CompactGroup) else group.order * 2 // 3


@every_group
@both_fields
def test_product_is_convolution_and_associative(name, field):
    alg = algebra(name)
    a, b, c = random(alg, 2, 3, field=field), random(alg, 3, 4), random(alg, 4, 2, field=field)
    assert alg.matmul(a, b).dtype == a.dtype
    close(alg.matmul(a, b), convolve(alg, a, b))
    close(alg.matmul(alg.matmul(a, b), c), convolve(alg, a, b, c))
    close(alg.matmul(a, alg.matmul(b, c)), convolve(alg, a, b, c))


@pytest.mark.parametrize("name", ["Z8", "Q8", "2T", "shuffled", "Z3xQ8", "Cc", *COMPACT])
def test_the_convolution_tensor_is_sparse_in_the_fourier_basis(name):
    """Peter–Weyl: the core holds the products of matrix units, E(s, u) E(u, t) = E(s, t)."""
    alg = algebra(name)
    tensor, matrix, tube = alg.convolution_tensor(), alg.fourier_matrix(), random(alg, 1, 1)
    close(np.tensordot(tube[0, 0], tensor, 1).T, dense(alg, tube))
    close(tube[0, 0] @ matrix, np.concatenate([x.ravel() for x in alg.fourier(tube).values()]))
    inverse = np.linalg.inv(matrix)
    core = np.einsum("ia,jb,abc,ck->ijk", inverse, inverse, tensor, matrix, optimize=True)
    expected, start = np.zeros(core.shape), 0
    for irrep in alg.group.irreps.values():
        s, u, t = np.indices((irrep.dim,) * 3)
        expected[
            start + s * irrep.dim + u, start + u * irrep.dim + t, start + s * irrep.dim + t
        ] = 1
        start += irrep.dim**2
    close(core, expected)


def test_the_fourier_matrix_of_a_cyclic_group_is_the_dft_and_a_large_one_is_refused():
    close(algebra("Z8").fourier_matrix(), np.fft.fft(np.eye(8)))
    for method in (StarG.fourier_matrix, StarG.convolution_tensor):
        with pytest.raises(GroupTooLarge, match="limit"):
            method(StarG(cyclic(10**6)))


@every_group
@both_fields
def test_transpose_and_identity_are_those_of_the_dense_matrix(name, field):
    alg = algebra(name)
    a = random(alg, 2, 3, field=field)
    close(dense(alg, alg.transpose(a)), dense(alg, a).conj().T)
    close(dense(alg, alg.identity(2)), np.eye(2 * alg.group.size))


@every_group
@both_fields
def test_fourier_blocks_follow_the_definition_and_invert(name, field):
    alg = algebra(name)
    a, group = random(alg, 2, 3, field=field), alg.group
    if name in COMPACT:
        elements, weights = group.quadrature()
        samples = a @ group.basis(elements).T * weights
    else:
        elements, samples = np.arange(group.order), a
    blocks = alg.fourier(a)
    assert list(blocks) == list(group.irreps)
    for label, irrep in group.irreps.items():
        expected = np.einsum("ijg,gst->isjt", samples, irrep(elements))
        close(blocks[label], expected.reshape(2 * irrep.dim, 3 * irrep.dim))
    back = alg.inverse_fourier(blocks, real=field == "real")
    assert back.dtype == a.dtype
    close(back, a)


@every_group
@both_fields
def test_parseval(name, field):
    alg = algebra(name)
    a, volume = random(alg, 2, 3, field=field), 1 if name in COMPACT else alg.group.order
    power = alg.power(a)
    for label, block in alg.fourier(a).items():
        close(power[label], alg.group.irreps[label].dim / volume * np.linalg.norm(block) ** 2)
    close(sum(power.values()), np.linalg.norm(a) ** 2)
    close(alg.norm(a), np.linalg.norm(a))


@every_group
def test_product_is_equivariant_on_the_outer_sides(name):
    alg = algebra(name)
    a, b, element = random(alg, 2, 3), random(alg, 3, 2), _element(alg)
    product = convolve(alg, a, b)
    close(alg.matmul(alg.translate(a, element), b), alg.translate(product, element))
    moved = alg.translate(b, element, side="right")
    close(alg.matmul(a, moved), alg.translate(product, element, side="right"))


@pytest.mark.parametrize("name", FINITE)
def test_translation_follows_the_table(name):
    alg = algebra(name)
    a, element, table = random(alg, 2, 3), _element(alg), alg.group.table
    close(alg.translate(a, element)[..., table[element]], a)
    close(alg.translate(a, element, side="right"), a[..., table[:, element]])


@pytest.mark.parametrize("name", COMPACT)
def test_translation_moves_the_function(name):
    alg = algebra(name)
    a, element, basis = random(alg, 2, 3), _element(alg), alg.group.basis
    h = alg.group.element(2.0, 0.4, 1.0)
    close(alg.translate(a, element) @ basis(element @ h), a @ basis(h))
    close(alg.translate(a, element, side="right") @ basis(h), a @ basis(h @ element))


@every_group
def test_projections_split_a_tensor_by_irrep(name):
    alg = algebra(name)
    a = random(alg, 2, 2)
    parts = {label: alg.project(a, label) for label in alg.group.irreps}
    close(sum(parts.values()), a)
    for label, power in alg.power(a).items():
        close(alg.power(parts[label])[label], power)
        close(np.linalg.norm(parts[label]) ** 2, power)


@pytest.mark.parametrize(
    "name", ["Z3", "Q8", "m-3", "Z3xZ4", "Z3xQ8", "shuffled", "P2_12_12_1", "Cc"]
)
def test_projection_is_the_regular_representations_isotypic_projector(name):
    alg = algebra(name)
    a, regular = random(alg, 1, 2), np.eye(alg.group.order)[alg.group.table].mT
    for real_label, projector in isotypic_projectors(alg.group, regular).items():
        assert alg.project(a, real_label).dtype == np.float64
        assert projector.dtype == np.float64
        close(alg.project(a, real_label), a @ projector.T)
    phases = np.diag(np.exp(1j * np.arange(alg.group.order)))
    turned = isotypic_projectors(alg.group, phases @ regular @ phases.conj())
    assert list(turned) == list(alg.group.irreps)
    for label, projector in turned.items():
        close(alg.project(a, label), a @ (phases.conj() @ projector @ phases).T)


def test_isotypic_projectors_of_a_large_group_need_no_character_table():
    group = cyclic(20_000)
    angle = 2 * np.pi * 7 * np.arange(group.order) / group.order
    turns = np.stack([np.cos(angle), -np.sin(angle), np.sin(angle), np.cos(angle)], axis=-1)
    projectors = isotypic_projectors(group, turns.reshape(-1, 2, 2))
    close(projectors.pop("±7"), np.eye(2))
    assert abs(np.array(list(projectors.values()))).max() < 1e-12


@pytest.mark.parametrize("name", ["Q8", "I", "SU2"])
def test_equivariance_error_tells_equivariant_functions_from_others(name):
    alg = algebra(name)
    a, w = random(alg, 2, 3), random(alg, 3, 2)
    assert alg.equivariance_error(lambda x: alg.matmul(x, w), a) < 1e-12
    assert alg.equivariance_error(lambda x: alg.matmul(w, x), a, side="right") < 1e-12
    assert alg.equivariance_error(lambda x: alg.truncate(x, 1), a) < 1e-12
    assert alg.equivariance_error(alg.tube_norms, a, invariant=True) < 1e-12
    assert alg.equivariance_error(alg.power, a, invariant=True) < 1e-12
    assert alg.equivariance_error(lambda x: (x, {"y": alg.matmul(x, w)}), a) < 1e-12
    assert alg.equivariance_error(lambda x: (x, alg.matmul(30 * w, x)), a) > 0.1
    assert alg.equivariance_error(lambda x: alg.matmul(w, x), a) > 0.1
    assert alg.equivariance_error(lambda x: x, a, invariant=True) > 0.1
    assert alg.equivariance_error(lambda x: 0 * x, a) == 0
    assert np.isnan(alg.equivariance_error(lambda x: np.nan * x, a))


def test_cyclic_transform_is_the_fft_at_an_order_that_has_no_table():
    alg = StarG(cyclic(10_001))
    a = random(alg, 1, 1)
    close(np.ravel(list(alg.fourier(a).values())), np.fft.fft(a[0, 0]))


def test_unfolded_tensors_give_the_flat_results_unfolded():
    alg = StarG(direct_product(octahedral(), cyclic(4)))
    a = random(alg, 5, 3, 3)
    unfolded = a.reshape(5, 3, 3, 24, 4)
    for job in (
        lambda x: alg.matmul(x, a),
        lambda x: alg.lstsq(x, x),
        lambda x: alg.svd(x).S,
        lambda x: alg.truncate(x, 1),
        lambda x: alg.translate(x, 7),
        lambda x: alg.project(x, "T1*±1"),
        lambda x: x + alg.identity(3, like=x),
        alg.transpose,
        alg.inv,
    ):
        close(job(unfolded), job(a).reshape(unfolded.shape))
    close(alg.norm(unfolded), alg.norm(a))


@pytest.mark.parametrize(
    "group",
    [
        direct_product(cyclic(1), cyclic(4)),
        direct_product(cyclic(4), cyclic(1)),
        space_group(14),
        space_group(1, cells=2),
    ],
    ids=repr,
)
def test_axes_of_length_one_in_a_tube_are_never_taken_for_a_batch(group):
    alg = StarG(group)
    a = random(alg, 2, 2)
    unfolded = a.reshape(2, 2, *group.shape)
    close(alg.matmul(unfolded, unfolded), convolve(alg, a, a).reshape(unfolded.shape))


@pytest.mark.parametrize("name", ["Z8", "2T", "Z3xQ8", "SU2"])
def test_batch_axes_broadcast(name):
    alg = algebra(name)
    a, b = random(alg, 2, 1, 3, 2), random(alg, 4, 2, 3)
    close(alg.matmul(a, b), [[convolve(alg, x[0], y) for y in b] for x in a])


def test_lists_and_integers_are_read_as_float64():
    product = algebra("Z3").matmul([[[1, 2, 3]]], np.array([[[0, 1, 0]]]))
    assert product.dtype == np.float64
    close(product, [[[3, 1, 2]]])


def test_byte_order_and_array_subclasses_do_not_change_a_result():
    alg = algebra("O")
    a = random(alg, 3, 2)
    for given in (a.astype(">f8"), np.ma.asarray(a), np.asfortranarray(a)):
        assert type(alg.svd(given).S) is np.ndarray
        close(alg.svd(given).S, alg.svd(a).S)


@every_group
def test_an_algebra_survives_pickling(name):
    alg = algebra(name)
    a = random(alg, 2, 2)
    expected = alg.fourier(a)
    for label, block in pickle.loads(pickle.dumps(alg)).fourier(a).items():
        close(block, expected[label])
