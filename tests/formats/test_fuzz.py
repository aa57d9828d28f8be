"""Whatever is sent, a reader returns a checked value or raises a ``RecordError``.

Each case runs under a CPU alarm hundreds of times its usual cost, which only runaway work trips.
"""

import copy
import json
import random
import re
import signal

import numpy as np
import pytest
from pymatgen.core.elasticity import ElasticTensor
from pymatgen.io.cif import CifWriter

from formats import samples
from formats.samples import OBLIQUE, PERMITTIVITY, PIEZO, STIFFNESS, UPPER, read, table
from formats.writers import CIF_WRITERS, WRITERS, to_pymatgen
from starg.crystal.tensor.kinds import KIND_NAMES
from starg.errors import RecordError
from starg.formats import decode, read_structure

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UserWarning")

ROUNDS = 300
VALUES = [
    *(None, True, 0, -1, 3, 0.5, 1e-320, 1e99, -1e308, 10**400, float("nan"), float("inf")),
    *("", "Fe", "X", "Fe2+", "٣", "²", "\ud800", "\x00", "numpy", "[", "{}", "1" * 5000),
    *([], {}, [[]], [None], [0, 0, 0], [1e99] * 3, [[0] * 3] * 3, ["Fe"] * 3, [[1e-99] * 3] * 3),
    *({"Fe": 0.5}, {"@module": "numpy"}, {"__ndarray__": [[0, 0], "", []]}, {"moment": 1}),
]
WORDS = [
    *"0٣²İſ\ud800\x00,;.-?#'\"=[]{}():T\n\t",
    *("-1", "1e99", "1e-320", "1e999", "nan", "999999999", "9" * 5000, "1/0", "1/3", "", "\n;"),
    *("loop_", "data_", "_cell_length_a", "x,y,z", "C11", "d15", "xx", "GPa", "10^", "Direct"),
]


def structures():
    magnetic = to_pymatgen(OBLIQUE, site_properties={"magmom": [[0, 0, 1.0]] * 3})
    written = [write(magnetic) for write in (WRITERS | CIF_WRITERS).values()]
    objects = [
        json.loads(json.dumps(x, default=np.ndarray.tolist)) for x in written if type(x) is dict
    ]
    texts = [
        decode(x) if isinstance(x, bytes) else x for x in written if isinstance(x, str | bytes)
    ]
    return [
        *objects,
        *texts,
        {**OBLIQUE, "species": ["Fe", {"Fe": 0.5}, 8], "magmoms": [1, 0, 0]},
        str(CifWriter(magnetic, write_magmoms=True)),
        samples.cif(samples.group("P n m a"), "Fe1 0.1 0.25 0.3 0.5", columns="occupancy"),
        samples.cif("_space_group_name_Hall '-P 2ac 2n'", "Fe1 0.1 0.25 0.3"),
        samples.poscar("-70", "", "Selective\nCartesian", tail=" T T T"),
    ]


TENSORS = [
    STIFFNESS.tolist(),
    UPPER,
    {"C11": 166, "C12": 64, "C44": 80},
    ElasticTensor.from_voigt(STIFFNESS).as_dict(voigt=True),
    "Cij (10^9 Pa)\n" + table(UPPER, ";").replace(".", ","),
    "xx yy zz xy yz zx\n" + table(PIEZO, ",", "xyz"),
    "C11 = C22 = 166(2) GPa, C12 = 64\nC44 C55\n80 80",
    "d15 = 5\nd33 = 1",
    repr(STIFFNESS),
    samples.outcar(
        samples.outcar_block("TOTAL ELASTIC MODULI (kBar)", STIFFNESS),
        samples.outcar_block("MACROSCOPIC STATIC DIELECTRIC TENSOR", PERMITTIVITY),
        samples.outcar_block("PIEZOELECTRIC TENSOR for field in x, y, z (C/m^2)", PIEZO),
        ibrion=0,
    ),
]


def mutate(value, rng):
    if isinstance(value, str) and len(value) > 12:
        parts = re.split(rng.choice([r"(\s+)", r"(\n)", r"(\W)"]), value)
        at = rng.randrange(len(parts))
        choices = [[rng.choice(WORDS)]] * 4 + [[], [parts[at]] * 2, [parts[at], rng.choice(WORDS)]]
        parts[at : at + 1 if rng.random() < 0.95 else None] = rng.choice(choices)
        return "".join(parts)
    if not isinstance(value, list | dict) or not value or rng.random() < 0.15:
        return rng.choice(VALUES)
    value = copy.copy(value)
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.1:
        del value[key]
    else:
        value[key] = mutate(value[key], rng)
    return value


def check_structure(source):
    cell = read_structure(source)
    assert cell.frac_coords.shape == (len(cell.species), 3)
    assert np.isfinite(cell.frac_coords).all()
    assert 0 < abs(np.linalg.det(cell.lattice)) < np.inf
    assert cell.magmoms is None or np.isfinite(cell.magmoms).all()


def check_tensor(source, kind="elastic"):
    data = read(source, kind)
    assert not np.isinf(data.values).any()
    assert np.isnan(data.values).any() == data.partial


def survives(check, *arguments):
    """Whether the value was read. Its refusal must be short and fit in a JSON reply."""
    previous = signal.signal(signal.SIGVTALRM, lambda *_: pytest.fail("the reader ran away"))
    signal.setitimer(signal.ITIMER_VIRTUAL, 20)
    message = None
    try:
        check(*arguments)
    except RecordError as error:
        message = str(error)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert message is None or 0 < len(message.encode()) < 1500
    return message is None


def mutants(seeds, rng):
    for seed in seeds:
        for _ in range(ROUNDS):
            value = seed
            for _ in range(rng.choice([1, 1, 2, 3])):
                value = mutate(value, rng)
            yield value


@pytest.mark.slow
def test_damaged_structures_are_read_or_refused():
    outcomes = [survives(check_structure, x) for x in mutants(structures(), random.Random(0))]
    assert 0.05 < np.mean(outcomes) < 0.95


@pytest.mark.parametrize("kind", KIND_NAMES)
@pytest.mark.slow
def test_damaged_tensors_are_read_or_refused(kind):
    outcomes = [survives(check_tensor, x, kind) for x in mutants(TENSORS, random.Random(kind))]
    assert 0.02 < np.mean(outcomes) < 0.95


def test_random_bytes_are_refused():
    rng = random.Random(0)
    for _ in range(ROUNDS):
        data = rng.choice([b"", b"\xff\xfe", b"\xef\xbb\xbf"]) + rng.randbytes(rng.randrange(200))
        assert not survives(check_structure, data)
        assert not survives(check_tensor, data)


@pytest.mark.parametrize(
    "unit", [*"1 \n,;[{\"'#-", "1 ", "1\n", "1,", "[1]", "C11=", "C11 1 ", "GPa ", "_a 1\n", "\n "]
)
@pytest.mark.slow
def test_long_runs_of_one_thing_are_refused(unit):
    for start in ("", "_cell_length_a 1\n", '1\nLattice="', "t\n1\n1 0 0\n0 1 0\n0 0 1\n"):
        text = start + unit * (200_000 // len(unit))
        assert not survives(check_structure, text)
        assert not survives(check_tensor, text)


def test_deep_nesting_is_refused():
    nested = []
    for _ in range(5000):
        nested = [nested]
    assert not survives(check_tensor, nested)
    assert not survives(check_structure, {**OBLIQUE, "lattice": nested})
