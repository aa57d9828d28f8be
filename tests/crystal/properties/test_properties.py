import doctest
import json
import re

import numpy as np
import pytest

import starg
from crystal.samples import (
    CSCL,
    GRAPHITIC,
    KELVIN,
    MAGNESIUM,
    VASP,
    cell,
    cubic,
    noisy,
    rotation,
    supercell,
    to_full,
    turned,
)
from realdata import ROOT, dataset

STABLE, SOFT = cubic(37, 9, 8), cubic(88, 115, 40)
NEED_MASSES = ("density", "sound_velocity", "debye_temperature", "min_thermal_conductivity")


def properties(structure, tensor, **options):
    result = starg.enforce(structure, tensor, properties=True, **options)
    assert starg.verify(structure, tensor, result)
    return json.loads(json.dumps(result.to_dict(), allow_nan=False))["properties"]


def numbers(tree, path=""):
    """The figures by their paths. A direction is one of several, and is left out."""
    if not isinstance(tree, dict):
        return {} if isinstance(tree, list) else {path: tree}
    return {k: v for name, part in tree.items() for k, v in numbers(part, f"{path}.{name}").items()}


def given(found):
    return {name for name, value in found.items() if value is not None}


def assert_as_pymatgen(structure, matrix):
    """Exactly, once its older atomic weights are allowed for."""
    core = pytest.importorskip("pymatgen.core")
    crystal = core.Structure(*(structure[key] for key in ("lattice", "species", "frac_coords")))
    result = starg.enforce(crystal, matrix, properties=True)
    ours, tensor = result.properties, result.to_pymatgen()
    assert ours.density == pytest.approx(crystal.density, rel=1e-3)
    assert ours.pugh_ratio == pytest.approx(tensor.k_vrh / tensor.g_vrh)
    speeds, least = ours.sound_velocity, ours.min_thermal_conductivity
    for value, method in (
        (speeds.longitudinal, tensor.long_v),
        (speeds.transverse, tensor.trans_v),
        (ours.debye_temperature, tensor.debye_temperature),
        (least.clarke, tensor.clarke_thermalcond),
        (least.cahill, tensor.cahill_thermalcond),
    ):
        assert value * (ours.density / crystal.density) ** 0.5 == pytest.approx(method(crystal))


def test_they_agree_with_pymatgen():
    assert_as_pymatgen(CSCL, noisy(0))
    assert_as_pymatgen(MAGNESIUM, GRAPHITIC)


@pytest.mark.slow
def test_they_agree_with_pymatgen_on_every_de_jong_crystal():
    for record in dataset("dejong2015"):
        assert_as_pymatgen(record["structure"], record["elastic_tensor_original"])


def test_diamond_has_its_measured_figures():
    diamond = cell(1.7835 * (1 - np.eye(3)), ["C", "C"], [[0, 0, 0], [0.25] * 3])
    found = properties(diamond, cubic(1079, 124, 578))
    assert found["density"] == pytest.approx(3.515, rel=1e-3)
    assert found["debye_temperature"] == pytest.approx(2230, rel=0.01)
    assert found["vickers_hardness"] == pytest.approx(96, rel=0.03)


def test_they_come_only_when_asked_for_and_also_when_brief():
    assert "properties" not in starg.enforce(CSCL, STABLE).to_dict()
    assert properties(CSCL, STABLE, detail="brief") == properties(CSCL, STABLE)
    assert properties(CSCL, 9 * np.eye(3), kind="dielectric") is None


@pytest.mark.parametrize(
    ("written", "options"),
    [
        (lambda c: 10 * c[VASP], {"units": "kbar", "notation": "vasp"}),
        (lambda c: c * KELVIN, {"notation": "kelvin"}),
        (lambda c: 1e3 * np.linalg.inv(c), {"kind": "compliance", "units": "1/TPa"}),
        (lambda c: turned(c, rotation(0)), {"frame": rotation(0)}),
    ],
    ids=["vasp", "kelvin", "compliance", "frame"],
)
def test_they_do_not_depend_on_how_the_tensor_is_written(written, options):
    exact = starg.enforce(MAGNESIUM, GRAPHITIC).tensor
    found = properties(MAGNESIUM, written(exact), **options)
    assert numbers(found) == pytest.approx(numbers(properties(MAGNESIUM, exact)))


def test_directions_and_strains_are_in_the_axes_of_the_tensor():
    turn, matrix = rotation(3), turned(GRAPHITIC, rotation(3))
    found = properties(None, matrix, point_group="6/mmm", frame=turn)
    softest = found["extremes"]["linear_compressibility"]["max"]["direction"]
    assert abs(softest @ turn[:, 2]) == pytest.approx(1)
    strain = np.array(found["softest_mode"]["strain"])
    assert np.tensordot(to_full(matrix), strain) == pytest.approx(30 * strain)


def test_a_supercell_changes_nothing():
    larger = properties(supercell(CSCL, np.diag([2, 1, 3])), STABLE)
    assert numbers(larger) == pytest.approx(numbers(properties(CSCL, STABLE)))


@pytest.mark.parametrize(
    ("species", "daltons", "atoms"),
    [
        ([{"Fe": 0.25, "Ni": 0.75}, {"O": 0.5}], 0.25 * 55.845 + 0.75 * 58.6934 + 7.9995, 1.5),
        (["Fe2+", "Fe3+"], 2 * 55.845, 2),
        (["Li", "D"], 6.94 + 2.0141, 2),
        ([55, 17], 132.905 + 35.45, 2),
    ],
)
def test_masses_follow_the_occupants(species, daltons, atoms):
    found = properties(CSCL | {"species": species}, STABLE)
    assert found["density"] == pytest.approx(1.660539 * daltons / 4.12**3, rel=1e-5)
    wave_number = (6 * np.pi**2 * atoms) ** (1 / 3) / 4.12e-10
    debye = 7.638233e-12 * found["sound_velocity"]["mean"] * wave_number
    assert found["debye_temperature"] == pytest.approx(debye)


@pytest.mark.parametrize(
    "structure",
    [
        None,
        CSCL | {"species": ["Cs", "X"]},
        CSCL | {"species": ["T", "O"]},
        CSCL | {"species": [1, 2]},
        cell(np.diag([3.0, 3, 20]), ["Cu"], [[0, 0, 0]]),
    ],
    ids=["none", "placeholder", "tetrahedral site", "type numbers", "vacuum"],
)
def test_what_needs_a_density_is_null_without_one(structure):
    found = properties(structure, STABLE, point_group="m-3m")
    assert found.keys() - given(found) == set(NEED_MASSES)


@pytest.mark.parametrize(
    ("tensor", "options", "eigenvalue"),
    [
        (SOFT, {}, -27),
        (SOFT, {"repair": False}, -27),
        (np.linalg.inv(SOFT), {"kind": "compliance"}, -27),
        (cubic(100, 100, 40), {"repair": False}, 0),
        (cubic(100, 95, 40), {"floor": 10}, 5),
    ],
    ids=["repaired", "unstable", "compliance", "singular", "under the floor"],
)
def test_the_floor_decides_nothing_and_the_softest_mode_says_what_gives(
    tensor, options, eigenvalue
):
    found = properties(CSCL, tensor, **options)
    assert given(found) == {"density", "softest_mode"}
    assert found["softest_mode"]["eigenvalue"] == pytest.approx(eigenvalue, abs=1e-12)
    strain = np.array(found["softest_mode"]["strain"])
    assert np.sort(strain.diagonal()) == pytest.approx(np.array([-1, -1, 2]) / 6**0.5)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", ["elastic", "compliance"])
@pytest.mark.parametrize("size", [0, 1e-90, 1e90])
def test_any_magnitude_gives_finite_numbers_or_null(kind, size):
    found = properties(CSCL, size * STABLE, kind=kind, repair=False)
    assert ("extremes" in given(found)) == (size > 0)


def test_the_manuals_example_runs():
    [code] = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/properties.md").read_text("utf-8"), re.S
    )
    example = doctest.DocTestParser().get_doctest(code, {}, "properties", None, 0)
    assert doctest.DocTestRunner().run(example) == (0, 4)
