"""Crystals with a known group, and tensor arithmetic that shares no code with starg."""

import functools
import itertools
import json
from pathlib import Path

import numpy as np
import spglib
from scipy.spatial.transform import Rotation

CASES = {c["name"]: c for c in json.loads(Path(__file__).with_name("cases.json").read_bytes())}

# The last space group of each of the 32 point groups.
POINT_GROUPS = {
    "1": 1, "-1": 2, "2": 5, "m": 9, "2/m": 15, "222": 24, "mm2": 46, "mmm": 74,
    "4": 80, "-4": 82, "4/m": 88, "422": 98, "4mm": 110, "-42m": 122, "4/mmm": 142,
    "3": 146, "-3": 148, "32": 155, "3m": 161, "-3m": 167,
    "6": 173, "-6": 174, "6/m": 176, "622": 182, "6mm": 186, "-6m2": 190, "6/mmm": 194,
    "23": 199, "m-3": 206, "432": 214, "-43m": 220, "m-3m": 230,
}  # fmt: skip
SHAPES = {"elastic": (6, 6), "compliance": (6, 6), "dielectric": (3, 3), "piezoelectric": (3, 6)}
VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
PAIRS = np.array([[0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]])
VASP = np.ix_([0, 1, 2, 5, 3, 4], [0, 1, 2, 5, 3, 4])
ENGINEERING = np.array([1, 1, 1, 2, 2, 2])
KELVIN = np.sqrt(np.outer(ENGINEERING, ENGINEERING))


def cell(lattice, species, coords, **more):
    arrays = {"lattice": lattice, "species": species, "frac_coords": coords, **more}
    return {name: np.asarray(values).tolist() for name, values in arrays.items()}


CSCL = cell(4.12 * np.eye(3), ["Cs", "Cl"], [[0, 0, 0], [0.5, 0.5, 0.5]])
TINI = CASES["upper-triangle-only"]["record"]["structure"]
MAGNESIUM = CASES["vasp-order-kbar"]["record"]["structure"]
SILICON = CASES["turned-primitive-cell"]["record"]["structure"]
TIS2 = CASES["unstable-trigonal"]["record"]["structure"]


def orthotropic(c11, c22, c33, c12, c13, c23, c44, c55, c66):
    matrix = np.diag([0.0, 0, 0, c44, c55, c66])
    matrix[:3, :3] = [[c11, c12, c13], [c12, c22, c23], [c13, c23, c33]]
    return matrix


def cubic(c11, c12, c44):
    return orthotropic(*[c11] * 3, *[c12] * 3, *[c44] * 3)


def hexagonal(c11, c33, c12, c13, c44):
    return orthotropic(c11, c11, c33, c12, c13, c13, c44, c44, (c11 - c12) / 2)


GRAPHITIC = hexagonal(300, 60, 80, 20, 15)


@functools.cache
def _hall_numbers():
    return {spglib.get_spacegroup_type(hall).number: hall for hall in range(530, 0, -1)}


@functools.cache
def generated(number):
    """A structure of this space group, and its Cartesian point group. Do not change them."""
    operations = spglib.get_symmetry_from_database(_hall_numbers()[number])
    rotations, translations = operations["rotations"], operations["translations"]
    rng = np.random.default_rng(number)
    skewed = np.diag(rng.permutation([1.0, 1.2, 1.45])) + rng.uniform(-0.15, 0.15, (3, 3))
    lattice = np.linalg.cholesky((rotations.mT @ skewed @ skewed.T @ rotations).mean(axis=0))
    lattice *= (60 * len(rotations) / np.linalg.det(lattice)) ** (1 / 3)
    while True:  # three orbits in general position, with no two sites close
        points = (rng.random((3, 3)) @ rotations.mT + translations[:, None]).reshape(-1, 3) % 1
        steps = points[:3, None] - points
        if np.sort(np.linalg.norm((steps - steps.round()) @ lattice, axis=2), axis=None)[3] > 0.9:
            break
    types = [3, 8, 14] * len(rotations)
    group = lattice.T @ np.unique(rotations, axis=0) @ np.linalg.inv(lattice.T)
    if len(points) > 72:
        lattice, points, types = spglib.standardize_cell(
            (lattice, points, types), to_primitive=True, no_idealize=True
        )
    return cell(lattice, types, points), group


def rotation(seed):
    return Rotation.random(random_state=seed).as_matrix()


def turned_cell(structure, turn):
    return {**structure, "lattice": (np.array(structure["lattice"]) @ turn.T).tolist()}


def supercell(structure, matrix):
    """The same crystal, in the cell whose vectors are ``matrix @ lattice``."""
    matrix = np.array(matrix)
    inverse, reach = np.linalg.inv(matrix), np.abs(matrix).sum(axis=0)
    shifts = np.array(list(itertools.product(*(range(-n, n + 1) for n in reach)))) @ inverse
    shifts = shifts[((shifts > -1e-9) & (shifts < 1 - 1e-9)).all(axis=1)]
    assert len(shifts) == round(abs(np.linalg.det(matrix)))
    coords = (np.array(structure["frac_coords"]) @ inverse + shifts[:, None]).reshape(-1, 3)
    lists = {k: structure[k] * len(shifts) for k in ("species", "magmoms") if k in structure}
    return cell(matrix @ structure["lattice"], coords=coords, **lists)


def rattled(structure, size, rng):
    """Each Cartesian component of each site and cell vector moves by ``size`` Å, rms."""
    lattice, coords = np.array(structure["lattice"]), np.array(structure["frac_coords"])
    coords = coords + rng.normal(scale=size, size=coords.shape) @ np.linalg.inv(lattice)
    return {**structure, "lattice": lattice + rng.normal(0, size, (3, 3)), "frac_coords": coords}


def noisy(seed, kind="elastic", noise=0.08):
    """A symmetric matrix of a plausible size that no symmetry constrains."""
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=SHAPES[kind])
    if kind == "piezoelectric":
        return matrix
    matrix = noise * (matrix + matrix.T) / 2
    if kind == "dielectric":
        return 9 * (np.eye(3) + matrix)
    stiffness = cubic(200, 80, 70) + 100 * matrix
    return stiffness if kind == "elastic" else np.linalg.inv(stiffness)


def to_full(matrix, kind="elastic"):
    matrix = np.asarray(matrix, float)
    if kind == "compliance":
        matrix = matrix / np.outer(ENGINEERING, ENGINEERING)
    if matrix.shape == (6, 6):
        return matrix[VOIGT[:, :, None, None], VOIGT]
    return matrix[:, VOIGT] if matrix.shape == (3, 6) else matrix


def to_matrix(full, kind="elastic"):
    if full.ndim > 2:
        full = full[..., *PAIRS]
    if full.ndim > 2:
        full = full[*PAIRS]
    return full * np.outer(ENGINEERING, ENGINEERING) if kind == "compliance" else full


def turned(matrix, turn, kind="elastic"):
    """The matrix in the axes that are the rows of ``turn``."""
    full = to_full(matrix, kind)
    for _ in range(full.ndim):
        full = np.tensordot(full, turn, axes=(0, 1))
    return to_matrix(full, kind)


def averaged(matrix, group, kind="elastic"):
    return np.mean([turned(matrix, turn, kind) for turn in group], axis=0)


def squared_norm(matrix, kind="elastic"):
    return float((to_full(matrix, kind) ** 2).sum())


def codes(result):
    return [warning.code for warning in result.warnings]


def warning(result, code):
    [found] = [warning for warning in result.warnings if warning.code == code]
    return found


def columns(records, name):
    return [record["structure"] for record in records], [record[name] for record in records]


def assert_close(actual, expected, tolerance=1e-11):
    """Entry by entry, relative to the largest expected entry."""
    size = np.abs(expected).max()
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * (size or 1))
