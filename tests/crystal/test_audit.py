"""Advice on a batch: each slip gets its fix, and the fixes end the advice."""

import numpy as np
import pytest

import starg
from crystal import samples as s
from realdata import dataset
from starg._internal import SAMPLE, Context, advise, parse_options, sample
from starg.errors import InvalidOption, InvalidTensor

# Rounded handbook values: a and c in Å, then C11, C33, C12, C13 and C44 in GPa.
HEXAGONAL = {
    "Be": (2.29, 3.58, 292, 336, 27, 14, 163),
    "Ti": (2.95, 4.68, 162, 181, 92, 69, 47),
    "Co": (2.51, 4.07, 307, 358, 165, 103, 76),
    "Zn": (2.66, 4.95, 161, 61, 34, 50, 38),
    "Cd": (2.98, 5.62, 115, 51, 40, 40, 20),
    "Re": (2.76, 4.46, 613, 683, 270, 206, 163),
    "Ru": (2.71, 4.28, 563, 624, 188, 168, 181),
    "Hf": (3.19, 5.05, 181, 197, 77, 66, 56),
}


def hcp(symbol, a, c):
    lattice = [[a, 0, 0], [-a / 2, a * 3**0.5 / 2, 0], [0, 0, c]]
    return s.cell(lattice, [symbol] * 2, [[1 / 3, 2 / 3, 0.25], [2 / 3, 1 / 3, 0.75]])


def noisy(tensors, share):
    noise = np.random.default_rng(0).normal(size=np.shape(tensors))
    return tensors * (1 + share * (noise + noise.mT) / 2**0.5)


CELLS = [hcp(symbol, *row[:2]) for symbol, row in HEXAGONAL.items()] * 4
TRUE = noisy([s.hexagonal(*row[2:]) for row in HEXAGONAL.values()] * 4, 0.01)
SLIPS = {
    "none": (lambda t: t, {}),
    "kbar": (lambda t: t * 10, {"units": "kbar"}),
    "eV/Å³": (lambda t: t / 160.2177, {"units": "eV/A^3"}),
    "VASP order": (lambda t: t[:, *s.VASP], {"notation": "vasp"}),
    "Kelvin form": (lambda t: t * s.KELVIN, {"notation": "kelvin"}),
    "kbar in VASP order": (lambda t: 10 * t[:, *s.VASP], {"units": "kbar", "notation": "vasp"}),
    "compliance": (lambda t: 1e3 * np.linalg.inv(t), {"kind": "compliance", "units": "1/TPa"}),
}


def settled_fix(structures, tensors, **options):
    """All the fixes as one, which must leave no advice."""
    advice = starg.audit(structures, tensors, **options)
    fix = {name: value for entry in advice for name, value in entry["fix"].items()}
    assert not advice or starg.audit(structures, tensors, **options | fix) == []
    return fix


def advice_on(sources, **options):
    return advise(sources, parse_options(options), Context())


def records(tensors, **own):
    return [{"structure": c, "tensor": t, **own} for c, t in zip(CELLS, tensors, strict=True)]


@pytest.mark.parametrize("name", SLIPS)
def test_a_slip_gets_exactly_its_fix(name):
    slip, fix = SLIPS[name]
    assert settled_fix(CELLS, slip(TRUE)) == fix


def test_options_that_were_declared_in_vain_are_taken_back():
    fix = settled_fix(CELLS, TRUE, units="kbar", notation="vasp")
    assert fix == {"units": "GPa", "notation": "voigt"}


def test_turned_cells_get_the_frame():
    cells = [s.turned_cell(cell, s.rotation(seed)) for seed, cell in enumerate(CELLS)]
    assert settled_fix(cells, TRUE) == {"frame": "ieee"}


def test_rattled_cells_get_the_tolerance_and_then_their_notation():
    rng = np.random.default_rng(0)
    cells = [s.rattled(cell, 0.02, rng) for cell in CELLS]
    assert settled_fix(cells, TRUE) == {"symprec": "auto"}
    assert settled_fix(cells, TRUE[:, *s.VASP]) == {"symprec": "auto", "notation": "vasp"}


def test_a_declared_group_needs_no_structures():
    fix = settled_fix([None] * len(TRUE), TRUE[:, *s.VASP], point_group="6/mmm")
    assert fix == {"notation": "vasp"}


@pytest.mark.parametrize("name", ["kbar", "eV/Å³", "VASP order", "Kelvin form", "compliance"])
def test_a_mixed_batch_is_called_mixed(name):
    [advice] = starg.audit(CELLS * 2, np.concatenate([TRUE, SLIPS[name][0](TRUE)]))
    assert (advice["code"], advice["fix"]) == ("mixed_conventions", None)


@pytest.mark.parametrize("count", [0, 1, 2])
def test_too_few_records_get_no_advice(count):
    assert starg.audit(CELLS[:count], 10 * TRUE[:count, *s.VASP]) == []


def test_one_bad_record_does_not_speak_for_the_batch():
    assert starg.audit(CELLS, [10 * TRUE[0][s.VASP], *TRUE[1:]]) == []


def test_copies_of_a_crystal_that_the_bonds_misjudge_count_once():
    chains = s.cell(np.diag([3.1, 2.3, 2.7]), ["Fe"], [[0, 0, 0]])
    across = s.orthotropic(170, 70, 330, 50, 40, 60, 15, 25, 40)
    assert starg.audit([chains] * 50, noisy([across] * 50, 0.02)) == []


def test_a_batch_under_pressure_is_not_told_kbar():
    cells = [cell | {"lattice": 0.85 * np.array(cell["lattice"])} for cell in CELLS]
    assert starg.audit(cells, TRUE * 7) == []


def test_records_with_options_of_their_own_have_no_say():
    own = records(10 * TRUE[:, *s.VASP], units="kbar", notation="vasp")
    assert advice_on(own + records(TRUE)) == []
    assert [a["fix"] for a in advice_on(own * 2 + records(TRUE * 10))] == [{"units": "kbar"}]


def test_a_slip_that_every_record_declares_is_named():
    [advice] = advice_on(records(10 * TRUE, units="GPa"))
    assert advice["fix"] == {"units": "kbar"}
    assert "sets this itself" in advice["message"]


def test_bad_records_and_other_kinds_are_passed_over():
    odd = [
        InvalidTensor("unreadable"),
        "text",
        {"structure": CELLS[0], "tensor": [1]},
        {"structure": CELLS[0], "tensor": np.zeros((6, 6))},
        {"structure": CELLS[0], "tensor": 70 * (1 - np.eye(6))},
        {"structure": CELLS[0], "tensor": np.eye(3), "kind": "dielectric"},
        {"structure": CELLS[0], "tensor": np.ones((3, 6)), "kind": "piezoelectric"},
        {"tensor": np.eye(3), "kind": "elastic_2d", "point_group": "4/mmm"},
    ]
    assert advice_on(odd * 3) == []
    assert [a["fix"] for a in advice_on(odd + records(10 * TRUE))] == [{"units": "kbar"}]


def test_wrong_arguments_are_refused():
    with pytest.raises(InvalidOption, match="equally long"):
        starg.audit(CELLS, TRUE[1:])
    with pytest.raises(InvalidOption, match="units"):
        starg.audit(CELLS, TRUE, unit="kbar")


def test_the_sample_is_even_and_repeatable_and_out_of_step_with_any_period():
    taken = sample(range(1000 * SAMPLE))
    assert [at // 1000 for at in taken] == list(range(SAMPLE))
    assert taken == sample(range(1000 * SAMPLE)) == sample(taken)
    assert 0.4 < np.mean([at % 2 for at in taken]) < 0.6


def test_only_the_sample_is_read_and_the_watch_is_told_true_positions():
    seen, sources = set(), records(TRUE) * 100
    assert advise(sources, parse_options({}), Context(watch=seen.add)) == []
    assert seen == {None, *sample(range(len(sources)))}


def de_jong(count, key="elastic_tensor_original", groups=range(1, 231)):
    rows = [row for row in dataset("dejong2015") if int(row["space_group"]) in groups]
    chosen = np.random.default_rng(1).choice(len(rows), count, replace=False)
    structures, tensors = s.columns([rows[at] for at in chosen], key)
    return structures, noisy(tensors, 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("name", SLIPS)
def test_a_slip_in_real_noisy_tensors_gets_exactly_its_fix(name):
    structures, tensors = de_jong(200)
    slip, fix = SLIPS[name]
    assert settled_fix(structures, slip(tensors)) == fix


@pytest.mark.slow
def test_the_bonds_name_what_leaves_no_residual():
    orthorhombic = range(16, 75)
    assert settled_fix(*de_jong(200, "elastic_tensor")) == {"frame": "ieee"}
    assert settled_fix(*de_jong(40, "elastic_tensor", orthorhombic)) == {"frame": "ieee"}
    structures, tensors = de_jong(40, groups=orthorhombic)
    assert settled_fix(structures, tensors[:, *s.VASP]) == {"notation": "vasp"}
    assert settled_fix(structures, tensors) == {}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "key", "options", "fix"),
    [
        ("mp2023_ieee", "elastic_tensor", {}, {"frame": "ieee"}),
        ("relaxed", "tensor", {}, {"symprec": "auto"}),
        ("dielectric", "e_total", {"kind": "dielectric"}, {}),
    ],
)
def test_a_public_set_gets_the_options_that_it_needs(name, key, options, fix):
    assert settled_fix(*s.columns(dataset(name), key), **options) == fix
