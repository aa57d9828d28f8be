"""The calculus over space groups, and the selection rules at each k."""

import tracemalloc

import numpy as np
import pytest

import starg
from star.algebra_panel import close, random
from starg.groups import space_group
from starg.star import StarG, isotypic_projectors, selection_projector

FCC = np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0]]) / 2
DIAMOND = np.array([[1, 1, 1], [7, 7, 7]]) / 8
VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])


def _convolve_at(group, a, b, elements):
    """The defining sum, at a few elements."""
    sources = group.multiply(group.inverse(np.arange(group.order)), elements[:, None])
    return np.einsum("ikg,kjcg->ijc", a, b[..., sources])


def _cartesian(group, lattice):
    return lattice.T @ group.rotations @ np.linalg.inv(lattice.T)


@pytest.mark.parametrize("cells", [2, 3, 4])
@pytest.mark.slow
def test_all_230_groups_agree_with_brute_force(cells):
    for number in range(1, 231):
        alg = StarG(space_group(number, cells=cells))
        a, b = random(alg, 1, 2), random(alg, 2, 1)
        elements = np.random.default_rng(number).integers(alg.group.order, size=6)
        expected = _convolve_at(alg.group, a, b, elements)
        scale = np.linalg.norm(expected)
        close(alg.matmul(a, b)[..., elements] / scale, expected / scale)
        u, s, v = alg.svd(b)
        assert u.dtype == s.dtype == v.dtype == np.float64
        close(alg.matmul(alg.matmul(u, s), alg.transpose(v)), b)
        unit = alg.identity(1)[..., [0, *elements]]
        close(_convolve_at(alg.group, alg.transpose(u), u, np.array([0, *elements])), unit)


@pytest.mark.parametrize("number", [29, 61, 110, 169, 198, 205, 220, 227, 230])
def test_non_symmorphic_groups_have_real_unitary_factors(number):
    alg = StarG(space_group(number, cells=4))
    a = random(alg, 2, 2, seed=number)
    u, s, v = alg.svd(a)
    assert u.dtype == np.float64
    close(alg.matmul(alg.matmul(u, s), alg.transpose(v)), a)
    elements = np.arange(0, alg.group.order, alg.group.order // 7)
    close(_convolve_at(alg.group, alg.transpose(u), u, elements), alg.identity(2)[..., elements])
    close(alg.truncation_error(a, 1), np.linalg.norm(a - alg.truncate(a, 1)))
    close(sum(alg.power(a).values()), 1)


def test_memory_grows_with_the_order_and_not_with_its_square():
    StarG(space_group("Fd-3m", cells=2))
    peaks = []
    for cells in (8, 16):
        tracemalloc.start()
        alg = StarG(space_group("Fd-3m", cells=cells))
        a = random(alg, 1, 1)
        product = alg.matmul(a, a)
        peaks.append(tracemalloc.get_traced_memory()[1] / a.nbytes)
        tracemalloc.stop()
        elements = np.array([0, 12345])
        close(product[..., elements], _convolve_at(alg.group, a, a, elements))
    assert peaks[1] < 1.25 * peaks[0] < 100


@pytest.mark.parametrize("number", range(1, 231))
def test_the_projector_at_gamma_is_the_layers(number):
    group, rng = space_group(number), np.random.default_rng(number)
    metric = np.array([[40, 3, 7], [3, 50, 2], [7, 2, 65]])
    lattice = np.linalg.cholesky((group.rotations.mT @ metric @ group.rotations).mean(axis=0))
    sites = np.concatenate([group.rotations @ x + group.translations for x in rng.random((3, 3))])
    species = np.repeat([6, 8, 14], len(group.rotations)).tolist()
    structure = {
        "lattice": lattice.tolist(),
        "species": species,
        "frac_coords": (sites % 1).tolist(),
    }
    noise = rng.normal(size=(6, 6))
    voigt = 200 * np.eye(6) + 10 * (noise + noise.T)
    result = starg.enforce(structure, voigt, repair=False, symprec=1e-5)
    assert result.symmetry.space_group_number == number

    rank_four = np.array(
        [np.kron(np.kron(r, r), np.kron(r, r)) for r in _cartesian(group, lattice)]
    )
    gamma = group.little_group([0, 0, 0])
    projector = selection_projector(gamma, gamma.bloch(rank_four))
    assert projector.dtype == np.float64
    pairs = np.ix_(VOIGT.ravel(), VOIGT.ravel())
    close(projector @ voigt[pairs].ravel(), np.asarray(result.tensor)[pairs].ravel())


def _diamond_dynamical_matrix(k):
    """Springs along and across the four bonds of each atom."""
    matrix = np.zeros((2, 3, 2, 3), dtype=complex)
    for cell in np.eye(4, 3) - 1:
        bond = (DIAMOND[1] + cell - DIAMOND[0]) @ FCC
        spring = np.outer(bond, bond) + 0.05 * np.eye(3)
        coupling = spring * np.exp(2j * np.pi * cell @ k)
        matrix[0, :, 0] += spring
        matrix[1, :, 1] += spring
        matrix[0, :, 1] -= coupling
        matrix[1, :, 0] -= coupling.conj()
    return matrix.reshape(6, 6)


@pytest.mark.parametrize(
    ("k", "degeneracies"),
    [
        ((0, 0, 0), [3, 3]),
        ((0.5, 0, 0.5), [2, 2, 2]),
        ((0.5, 0.5, 0.5), [1, 1, 2, 2]),
        ((0.5, 0.25, 0.75), [2, 2, 2]),
        ((-0.1, 0, -0.1), [1, 1, 2, 2]),
    ],
    ids=["Gamma", "X", "L", "W", "Delta"],
)
def test_projectors_give_the_degeneracies_of_diamonds_phonons(k, degeneracies):
    group = space_group("Fd-3m")
    little, dynamical = group.little_group(k), _diamond_dynamical_matrix(k)
    action = little.bloch(_cartesian(group, FCC), DIAMOND)
    close(action @ dynamical, dynamical @ action)
    projectors, found = isotypic_projectors(little, action), []
    close(sum(projectors.values()), np.eye(6))
    for label, projector in projectors.items():
        close(selection_projector(little, action, label), projector)
        close(projector @ projector.conj().T, projector)
        close(projector @ dynamical, dynamical @ projector)
        dim = little.irreps[label].shape[1]
        found += [dim] * round(np.trace(projector).real / dim)
    counts = np.unique(np.linalg.eigvalsh(dynamical).round(9), return_counts=True)[1]
    assert sorted(found) == sorted(counts) == degeneracies
    close(selection_projector(little, action, list(projectors)), np.eye(6))
    close(selection_projector(little, action, []), np.zeros((6, 6)))


def test_the_symmetric_channel_of_a_vector_plane_wave_is_longitudinal():
    group = space_group("Fd-3m")
    little = group.little_group(["1/7", 0, "1/7"])
    close(selection_projector(little, little.bloch(_cartesian(group, FCC))), np.diag([0, 1, 0]))
