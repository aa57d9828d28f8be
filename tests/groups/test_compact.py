"""Wigner's matrices against sympy, and the band-limited groups built on them."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from sympy import Rational
from sympy.physics.quantum.spin import Rotation as SympyRotation

from starg.groups import so3, su2, wigner


def _random(group, seed=0):
    return group.element(*np.random.default_rng(seed).uniform(0, 4 * np.pi, size=(3, 6)))


@pytest.mark.parametrize(
    "twice", [t if t < 3 else pytest.param(t, marks=pytest.mark.slow) for t in range(7)]
)
def test_wigner_matrices_equal_sympys(twice):
    j, angles = Rational(twice, 2), (Rational(7, 10), Rational(19, 10), Rational(-23, 5))
    ms = [j - i for i in range(twice + 1)]
    expected = [[complex(SympyRotation.D(j, a, b, *angles).doit()) for b in ms] for a in ms]
    for group in [su2(0)] if twice % 2 else [su2(0), so3(0)]:
        actual = wigner(Fraction(twice, 2), group.element(*map(float, angles)))
        assert abs(actual - expected).max() < 1e-13


@pytest.mark.parametrize("beta", [0, 1e-9, 1, np.pi - 1e-9, np.pi])
def test_the_group_law_holds_at_high_degree_and_at_the_poles(beta):
    a, b = so3(0).element(0.3, beta, 2.0), _random(so3(0))
    assert abs(wigner(40, a) @ wigner(40, b) - wigner(40, a @ b)).max() < 1e-12


@pytest.mark.parametrize("group", [so3(0), so3(4), su2(0.5), su2(2), su2(3.5)], ids=repr)
def test_irreps_are_representations_and_the_basis_is_orthonormal(group):
    a, b = _random(group), _random(group, 1)
    for label, irrep in group.irreps.items():
        assert abs(irrep(a) @ irrep(b) - irrep(a @ b)).max() < 1e-13
        expected = np.einsum("gii->g", wigner(label, a))
        assert abs(irrep.character(a) - expected).max() < 1e-13
    elements, weights = group.quadrature()
    basis = group.basis(elements)
    assert abs((basis.T * weights) @ basis - np.eye(group.size)).max() < 1e-13


def test_the_smallest_irreps_are_the_elements_themselves():
    rotation, spinor = so3(1).element(0.3, 1.1, 2.0), su2(1).element(0.3, 1.1, 2.0)
    assert rotation == pytest.approx(Rotation.from_euler("ZYZ", [0.3, 1.1, 2.0]).as_matrix())
    assert so3(1).irreps["1"](rotation) == pytest.approx(rotation[[1, 2, 0]][:, [1, 2, 0]])
    assert su2(1).irreps["1/2"](spinor) == pytest.approx(spinor)
    assert su2(1).element(2 * np.pi, 0, 0) == pytest.approx(-np.eye(2))
