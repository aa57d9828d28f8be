"""One checker of the group axioms and of the irreps' laws, run over every finite group."""

import pickle

import numpy as np
import pytest

from star.algebra_panel import FINITE
from starg import groups as g

GROUPS = (
    FINITE
    | {symbol: lambda symbol=symbol: g.point_group(symbol) for symbol in g.POINT_GROUPS}
    | {
        "D1": lambda: g.dihedral(1),
        "S1": lambda: g.symmetric(1),
        "S5": lambda: g.symmetric(5),
        "Z97 by table": lambda: g.from_table(g.cyclic(97).table),
        "S5 by table": lambda: g.from_table(g.symmetric(5).table),
        "Z1 by generator": lambda: g.from_generators([np.eye(2)]),
        "skew generators": lambda: g.from_generators([[[0, -1], [1, -1]], [[0, 1], [1, 0]]]),
    }
)


@pytest.fixture(params=GROUPS, scope="module")
def group(request):
    return GROUPS[request.param]()


def test_the_table_is_a_group_that_the_generators_generate(group):
    table, every = group.table, np.arange(group.order)
    assert np.array_equal(table[table], table[:, table])
    assert np.array_equal(table[group.identity], every)
    assert np.all(table[every, group.inverse(every)] == group.identity)
    assert np.array_equal(group.multiply(every[:, None], every), table)
    reached = {group.identity}
    while (grown := reached | {table[a, b] for a in reached for b in group.generators}) != reached:
        reached = grown
    assert len(reached) == group.order


def test_irreps_are_unitary_homomorphisms_and_a_complete_orthogonal_set(group):
    every, columns = np.arange(group.order), []
    for irrep in group.irreps.values():
        rho = irrep(every)
        assert abs(rho[:, None] @ rho - rho[group.table]).max() < 1e-13
        assert abs(rho @ rho.conj().mT - np.eye(irrep.dim)).max() < 1e-13
        assert abs(irrep.character(every) - np.einsum("gii->g", rho)).max() < 1e-13
        columns.append(rho.reshape(group.order, -1) * np.sqrt(irrep.dim / group.order))
    fourier = np.hstack(columns)
    assert fourier.shape == (group.order, group.order)
    assert abs(fourier.conj().T @ fourier - np.eye(group.order)).max() < 1e-13
    assert np.allclose(columns[0], group.order**-0.5)


def test_kinds_match_the_frobenius_schur_indicator_and_fix_the_basis(group):
    every = np.arange(group.order)
    for irrep in group.irreps.values():
        indicator = irrep.character(group.table[every, every]).mean()
        assert indicator == pytest.approx({"real": 1, "complex": 0, "quaternionic": -1}[irrep.kind])
        rho, partner = irrep(every), group.irreps[irrep.conjugate]
        assert partner.real_label == irrep.real_label
        assert np.isrealobj(rho) == (irrep.kind == "real")
        if irrep.kind == "complex":
            assert np.array_equal(partner(every), rho.conj())
        if irrep.kind == "quaternionic":
            assert abs(rho[:, 1::2, 1::2] - rho[:, ::2, ::2].conj()).max() < 1e-13
            assert abs(rho[:, 1::2, ::2] + rho[:, ::2, 1::2].conj()).max() < 1e-13


def test_groups_cannot_be_changed_even_after_pickling(group):
    for copy in (group, pickle.loads(pickle.dumps(group))):
        assert np.array_equal(copy.table, group.table)
        with pytest.raises(ValueError, match="read-only"):
            copy.table[0, 0] = 1
        with pytest.raises(AttributeError):
            copy.name = "other"
        with pytest.raises(TypeError):
            copy.irreps["other"] = None
