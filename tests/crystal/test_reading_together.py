"""A batch reads its usual records as stacks. That changes no result and no error."""

import copy

import numpy as np
import pytest

import starg
from crystal import samples as s
from starg.crystal import reading
from starg.crystal.options import parse_options
from starg.crystal.pipeline import Context, process

CELLS = [s.CSCL, s.TIS2, s.TINI, s.MAGNESIUM, s.SILICON]
MATRIX = s.noisy(0).tolist()


@pytest.fixture(autouse=True)
def small_batches_too(monkeypatch):
    monkeypatch.setattr(reading, "_FEWEST_TOGETHER", 2)


def usual(kind="elastic"):
    return [
        {"structure": cell, "tensor": s.noisy(seed, kind).tolist(), "id": seed, "metadata": [seed]}
        for seed, cell in enumerate(CELLS)
    ]


def outcomes(records, options):
    answers = process(records, parse_options(options), Context(max_atoms=20))
    return [(one.code, str(one)) if isinstance(one, Exception) else one for one in answers]


def assert_as_one_by_one(records, **options):
    before = repr(records)
    assert outcomes(records, options) == [outcomes([record], options)[0] for record in records]
    assert repr(records) == before


def with_entry(rows, value):
    rows = copy.deepcopy(rows)
    rows[1][2] = value
    return rows


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"units": "kbar", "notation": "vasp", "frame": "ieee", "finder": "fast"},
        {"kind": "compliance", "notation": "kelvin", "symprec": "auto"},
        {"kind": "dielectric", "point_group": "4/mmm"},
        {"kind": "piezoelectric", "units": "pC/N", "symprec": 0.6},
    ],
    ids=str,
)
def test_usual_records_are_read_together(options):
    records = usual(options.get("kind", "elastic"))
    records[1]["tensor"] = np.array(records[1]["tensor"], np.float32)
    assert list(reading.read_together(records, parse_options(options), 20)) == [0, 1, 2, 3, 4]
    assert_as_one_by_one(records, **options)


@pytest.mark.parametrize("options", [{"kind": "elastic_2d"}, {"units": "F/m"}], ids=str)
def test_options_that_suit_no_record_are_left_to_each(options):
    assert_as_one_by_one(usual("dielectric"), **options)


ODD_ENTRIES = [True, "1", None, float("nan"), float("inf"), 1e200, 10**400, [1.0], np.float32(0.5)]
ODD_TENSORS = [
    *(with_entry(MATRIX, value) for value in ODD_ENTRIES),
    *(np.array(MATRIX) * factor for factor in (0, 1e-120, 1e-101, 4e97, 1j)),
    np.triu(MATRIX),
    np.tril(MATRIX).tolist(),
    np.eye(6, dtype=int),
    np.eye(6, dtype=bool),
    [row[at:] for at, row in enumerate(MATRIX)],
    [row[:5] for row in MATRIX],
    [[]] * 6,
    s.to_full(np.array(MATRIX)).tolist(),
    {"C11": 200, "C12": 80, "C44": 70},
    None,
]
ODD_PARTS = [
    *({"lattice": with_entry(s.CSCL["lattice"], value)} for value in ODD_ENTRIES),
    *({"frac_coords": with_entry(s.CSCL["frac_coords"], value)} for value in [*ODD_ENTRIES, 2e6]),
    *({"lattice": np.diag([4, 4, c])} for c in (0, 1e-5, 0.005, 0.4, 13, 30, 2e5, 2e6)),
    *({"frac_coords": [[0, 0, 0], [1, 0, z]]} for z in (0, 0.1, 0.95)),
    *({"species": pair} for pair in ([1, 2], ["Fe2+", "Fe3+"], ["Cs0.5K0.5", 17], ["Cs", True])),
    {"lattice": [[4, 0, 0], [400, 4, 0], [0, 0, 4]]},
    {"lattice": "4 4 4"},
    {"species": ["Cs"]},
    {"species": "CsCl"},
    {"species": [], "frac_coords": []},
    {"frac_coords": [[0, 0], [0.5, 0.5]]},
    {"magmoms": [1, -1]},
    {"charge": 0},
    s.supercell(s.CSCL, np.diag([3, 2, 2])),
]


@pytest.mark.parametrize(
    "change",
    [
        *({"tensor": tensor} for tensor in ODD_TENSORS),
        *({"structure": s.CSCL | parts} for parts in ODD_PARTS),
        {"structure": None},
        {"units": "kbar"},
        {"unknown": 1},
    ],
)
def test_an_odd_record_among_usual_ones_is_treated_as_if_alone(change):
    first, *others = usual()[:3]
    assert_as_one_by_one([others[0], first | change, others[1]], detail="brief", finder="fast")


def test_type_numbers_have_no_mass_in_a_batch_either():
    cells = [s.CSCL | {"species": species} for species in ([1, 2], [1, 3])]
    results = starg.enforce_many(cells, [MATRIX] * 2, properties=True)
    assert [result.properties.density is None for result in results] == [True, False]
