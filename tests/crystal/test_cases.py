"""The records that trip other tools, and others of each one's kind."""

import itertools

import numpy as np
import pytest

import starg
from crystal import samples as s
from crystal.samples import CASES, assert_close, codes
from starg.errors import InvalidOption, InvalidStructure, OverlappingSites


@pytest.mark.parametrize("finder", ["spglib", "fast"])
@pytest.mark.parametrize("name", CASES)
def test_case(name, finder):
    record, expect = CASES[name]["record"], CASES[name]["expect"]
    if "error" in expect:
        with pytest.raises(starg.RecordError) as caught:
            starg.enforce(**record, finder=finder)
        assert caught.value.code == expect["error"]
        return
    result = starg.enforce(**record, finder=finder)
    assert result.symmetry.point_group == expect["point_group"]
    assert result.status == expect.get("status", result.status)
    if "tensor" in expect:
        np.testing.assert_allclose(result.tensor, expect["tensor"], rtol=0, atol=1e-7)
    if "warning" in expect:
        assert expect["warning"] in codes(result)
    assert starg.verify(**record, result=result)


@pytest.mark.parametrize("finder", ["spglib", "fast"])
@pytest.mark.parametrize("number", [10, 47, 83, 123, 147, 164, 191, 200, 215])
@pytest.mark.parametrize(
    "matrix",
    [np.diag([2, 1, 1]), [[1, 0, 0], [1, 2, 0], [0, 0, 1]], [[1, 1, 0], [0, 1, 1], [2, 0, 1]]],
)
def test_a_cell_of_lower_symmetry_keeps_the_crystals_group(number, matrix, finder):
    structure, group = s.generated(number)
    result = starg.enforce(s.supercell(structure, matrix), s.noisy(0), finder=finder)
    assert (result.symmetry.space_group_number, result.symmetry.order) == (number, len(group))
    assert_close(result.tensor, s.averaged(s.noisy(0), group))


@pytest.mark.parametrize("number", [12, 62, 88, 139, 148, 166, 194, 221])
def test_a_strain_within_tolerance_leaves_a_symmetric_tensor_alone(number):
    structure, group = s.generated(number)
    strain = np.random.default_rng(number).normal(scale=3e-5, size=(3, 3))
    tensor = s.averaged(s.noisy(1), group)
    strained = s.turned_cell(structure, np.eye(3) + strain + strain.T)
    result = starg.enforce(strained, tensor)
    assert (result.symmetry.space_group_number, result.status) == (number, "unchanged")
    assert result.certificate.forbidden_fraction_after < 1e-29
    assert starg.verify(strained, tensor, result)


@pytest.mark.parametrize("number", s.POINT_GROUPS.values())
def test_repair_keeps_the_symmetry_and_reaches_the_floor(number):
    structure, group = s.generated(number)
    tensor = s.noisy(number, noise=0.5) - 150 * np.eye(6)
    values, vectors = np.linalg.eigh(s.averaged(tensor, group) * s.KELVIN)
    result = starg.enforce(structure, tensor)
    assert result.status == "repaired"
    assert "unstable_input" in codes(result)
    assert_close(result.tensor * s.KELVIN, (vectors * np.maximum(values, 1e-3)) @ vectors.T)
    assert_close(s.averaged(result.tensor, group), result.tensor)
    assert np.linalg.eigvalsh(result.tensor * s.KELVIN)[0] >= 1e-3


@pytest.mark.parametrize("stretch", [0.005, 0.03, 0.1, 0.3])
def test_a_nearly_cubic_cell_gets_an_answer_that_verifies(stretch):
    structure = CASES["nearly-cubic-rhombohedron"]["record"]["structure"]
    lattice = np.array(structure["lattice"])
    lattice[2, 2] = 4.0246 + stretch
    structure = {**structure, "lattice": lattice}
    result = starg.enforce(structure, s.noisy(2))
    assert result.symmetry.point_group == ("m-3m" if stretch < 0.01 else "2/m")
    assert starg.verify(structure, s.noisy(2), result)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_the_unique_axis_of_a_right_angled_monoclinic_cell_becomes_y(order):
    structure = CASES["monoclinic-right-angles"]["record"]["structure"]
    lattice, coords = np.array(structure["lattice"]), np.array(structure["frac_coords"])
    swapped = s.cell(lattice[list(order)], structure["species"], coords[:, order])
    assert_close(np.abs(starg.find_symmetry(swapped).rotation[1]), [0, 1, 0])


UNITS = {"GPa": 1, "MPa": 1e3, "Pa": 1e9, "kbar": 10, "eV/A^3": 1 / 160.2176634}
UNITS |= {"eV/Å³": UNITS["eV/A^3"], "eV/\N{ANGSTROM SIGN}^3": UNITS["eV/A^3"]}
NOTATIONS = {"voigt": lambda c: c, "vasp": lambda c: c[s.VASP], "kelvin": lambda c: c * s.KELVIN}


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("notation", NOTATIONS)
def test_the_reply_keeps_units_and_notation_and_the_certificate_is_in_gpa(units, notation):
    tensor = s.noisy(3, noise=0.3) - 130 * np.eye(6)
    plain = starg.enforce(s.SILICON, tensor)
    sent = NOTATIONS[notation](tensor) * UNITS[units]
    result = starg.enforce(s.SILICON, sent, units=units, notation=notation)
    assert result.status == plain.status == "repaired"
    assert_close(result.tensor, NOTATIONS[notation](plain.tensor) * UNITS[units])
    assert_close(result.standard.tensor, plain.standard.tensor)
    assert result.certificate.repair_energy == pytest.approx(plain.certificate.repair_energy)
    assert starg.verify(s.SILICON, sent, result)


@pytest.mark.parametrize("triangle", [np.triu, np.tril])
@pytest.mark.parametrize("kind", ["elastic", "compliance", "dielectric"])
def test_either_triangle_is_mirrored_and_not_averaged(triangle, kind):
    tensor = s.noisy(4, kind)
    for sent in (triangle(tensor), s.to_full(triangle(tensor), kind)):
        result = starg.enforce(s.generated(2)[0], sent, kind=kind)
        assert codes(result) == ["triangle_mirrored"]
        assert_close(result.tensor, tensor)


@pytest.mark.parametrize("units", ["MPa", "Pa", "kbar", "eV/A^3"])
def test_a_tensor_in_undeclared_units_gets_them_named(units):
    tensor = s.cubic(166, 64, 80) * UNITS[units]
    fix = s.warning(starg.enforce(s.CSCL, tensor), "implausible_magnitude").fix
    assert fix == {"units": units}
    assert codes(starg.enforce(s.CSCL, tensor, **fix)) == []


@pytest.mark.parametrize("order", [(0, 2, 1), (2, 1, 0), (1, 2, 0), (2, 0, 1)])
@pytest.mark.parametrize("number", [88, 139, 166, 194])
def test_any_wrong_unique_axis_is_flagged_and_the_fix_works(number, order):
    structure, group = s.generated(number)
    tensor = s.turned(s.averaged(s.GRAPHITIC + s.noisy(5), group), np.eye(3)[list(order)])
    fix = s.warning(starg.enforce(structure, tensor), "frame_mismatch").fix
    fixed = starg.enforce(structure, tensor, **fix)
    assert (fixed.status, codes(fixed)) == ("unchanged", [])


@pytest.mark.parametrize(
    "header",
    ["4.12\n1 0 0\n0 1 0\n0 0 1", "-559.476\n3 0 0\n0 3 0\n0 0 3", "1 2 4\n4 0 0\n0 2 0\n0 0 1"],
)
def test_poscar_scales(header):
    result = starg.enforce(f"t\n{header}\nCs Cl\n1 1\nDirect\n0 0 0\n.5 .5 .5\n", s.noisy(0))
    assert_close(result.tensor, starg.enforce(s.CSCL, s.noisy(0)).tensor)


@pytest.mark.parametrize("edges", [(2.5, 2.5, 20), (20, 2.5, 3), (15, 2.5, 15), (12, 12, 12)])
@pytest.mark.parametrize("matrix", [np.eye(3, dtype=int), [[1, 3, 2], [0, 1, 4], [0, 0, 1]]])
def test_a_slab_wire_or_molecule_is_seen_in_any_cell(edges, matrix):
    structure = s.cell(np.diag(edges), ["B", "N"], np.array([[0.3] * 3, [-0.7] * 3]) / edges)
    assert "low_dimensional" in codes(starg.find_symmetry(s.supercell(structure, matrix)))


@pytest.mark.parametrize(("other", "number"), [(0.5, 229), (0.3, 221)])
def test_mixtures_are_one_species_only_if_equal(other, number):
    species = [{"Fe": 0.5, "Co": 0.5}, {"Co": other, "Fe": 1 - other}]
    report = starg.find_symmetry({**s.CSCL, "species": species})
    assert (report.symmetry.space_group_number, codes(report)) == (number, ["disordered"])


@pytest.mark.parametrize("copies", [1, 4])  # large cells are searched another way
@pytest.mark.parametrize("twin", [(0, 0, 0), (1, -2, 0), (0.9999, 0.0001, 0.9999)])
@pytest.mark.parametrize("element", ["Cs", "O"])
def test_overlapping_sites_are_named(copies, twin, element):
    structure = s.supercell(s.CSCL, copies * np.eye(3, dtype=int))
    last = len(structure["species"])
    structure["species"].append(element)
    structure["frac_coords"].append(twin)
    with pytest.raises(OverlappingSites, match=rf"sites 0 \(Cs\) and {last} \({element}\)"):
        starg.enforce(structure, s.noisy(0))


@pytest.mark.parametrize("third", [(0, 0, 0), (6, 0, 0), (3, 3, 0), (3, 3, 1e-12), (3, 3, 1e-3)])
def test_a_flat_cell_is_refused(third):
    with pytest.raises(InvalidStructure):
        starg.enforce(s.cell([(3, 0, 0), (0, 3, 0), third], ["Po"], [[0, 0, 0]]), s.noisy(0))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("unit", "units"), ("Units", "units"), ("sym_prec", "symprec"), ("frames", "frame")],
)
def test_a_mistyped_option_gets_the_nearest_name_at_every_entry_point(typed, meant):
    result = starg.enforce(s.CSCL, s.noisy(0))
    for call in (
        lambda **option: starg.enforce(s.CSCL, s.noisy(0), **option),
        lambda **option: starg.enforce_many([s.CSCL], [s.noisy(0)], **option),
        lambda **option: starg.verify(s.CSCL, s.noisy(0), result, **option),
        lambda **option: starg.PhysicalityLayer.from_structures([s.CSCL], **option),
    ):
        with pytest.raises(InvalidOption, match=f"did you mean '{meant}'"):
            call(**{typed: 1})
