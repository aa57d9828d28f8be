import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import starg
from crystal.samples import KELVIN, cubic, hexagonal, noisy, rotation, to_full, turned
from realdata import dataset

GRAPHITE = hexagonal(1060, 36.5, 180, 15, 4)
NAMES = ("young", "shear", "poisson", "linear_compressibility")
FRAMES = Rotation.random(40_000, random_state=0).as_matrix()


def extremes_of(matrices):
    options = {"point_group": "1", "properties": True, "repair": False, "detail": "brief"}
    results = starg.enforce_many([None] * len(matrices), matrices, **options)
    return [result.properties.extremes for result in results]


def quantities(compliance, n, m):
    """The four, by the rank-4 compliance."""
    nn, nm, mm = ((a[:, :, None] * b[:, None]).reshape(-1, 9) for a, b in ((n, n), (n, m), (m, m)))
    strain = nn @ compliance.reshape(9, 9)
    young = 1 / (strain * nn).sum(axis=1)
    shear = 0.25 / (nm @ compliance.reshape(9, 9) * nm).sum(axis=1)
    return young, shear, -young * (strain * mm).sum(axis=1), 1e3 * strain[:, ::4].sum(axis=1)


def searched(compliance, which, sign, values):
    """From the best of all the frames, by ever smaller random turns."""
    rng, kept = np.random.default_rng(0), FRAMES[np.argpartition(-sign * values, 6)[:6]]
    for size in np.geomspace(0.05, 1e-5, 16):
        turns = Rotation.from_rotvec(size * rng.normal(size=(60, 3))).as_matrix()
        trials = np.concatenate([kept[:, None], turns @ kept[:, None]], axis=1)
        flat = trials.reshape(-1, 3, 3)
        found = sign * quantities(compliance, flat[:, 0], flat[:, 1])[which].reshape(6, -1)
        kept = trials[range(6), found.argmax(axis=1)]
    return sign * found.max()


def assert_global(matrices):
    for matrix, extremes in zip(matrices, extremes_of(matrices), strict=True):
        compliance = to_full(np.linalg.inv(matrix), "compliance")
        dense = quantities(compliance, FRAMES[:, 0], FRAMES[:, 1])
        blur = 1e-9 + 1e-14 * np.linalg.cond(matrix)
        for which, name in enumerate(NAMES):
            floor = np.abs(dense[which]).max() if which > 1 else 0
            for end, sign in (("min", -1), ("max", 1)):
                stated = extremes[name][end]
                n, m = np.array([stated.direction, stated.second_direction or stated.direction])
                assert [n @ n, m @ m, n @ m] == pytest.approx(
                    [1, 1, int(which in (0, 3))], abs=1e-12
                )
                error = blur * (abs(stated.value) + floor)
                assert abs(quantities(compliance, n[None], m[None])[which] - stated.value) <= error
                rival = searched(compliance, which, sign, dense[which])
                assert sign * (rival - stated.value) <= error, (name, end, matrix.tolist())


def triclinic(seed, decades):
    rng = np.random.default_rng(seed)
    modes = np.linalg.qr(rng.normal(size=(6, 6)))[0]
    return modes * 10 ** rng.uniform(3 - decades, 3, 6) @ modes.T / KELVIN


def nearly_unstable(matrix, seed, decades):
    """Softened until its least eigenvalue is this far below its greatest, and turned."""
    values = np.linalg.eigvalsh(matrix * KELVIN)
    softer = matrix - (values[0] - values[-1] / 10**decades) * np.eye(6) / KELVIN
    return turned(softer, rotation(seed))


def de_jong():
    matrices = np.array([record["elastic_tensor"] for record in dataset("dejong2015")])
    return (matrices + matrices.mT) / 2


@pytest.mark.parametrize(
    "matrix",
    [
        GRAPHITE,
        turned(GRAPHITE, rotation(1)),
        noisy(0),
        triclinic(0, 5),
        nearly_unstable(cubic(168, 121, 75) + noisy(1) / 1e4, 2, 4),
        nearly_unstable(noisy(2), 3, 6),
    ],
    ids=["graphite", "turned graphite", "mild", "wild", "two soft modes", "one soft mode"],
)
def test_a_dense_search_finds_nothing_beyond_them(matrix):
    assert_global([matrix])


@pytest.mark.slow
def test_they_are_global_on_every_de_jong_tensor():
    assert_global(de_jong())


@pytest.mark.slow
@pytest.mark.parametrize("decades", [2, 4, 6, 8])
def test_they_are_global_on_very_anisotropic_tensors(decades):
    some = de_jong()[decades::24]
    assert_global([nearly_unstable(matrix, seed, decades) for seed, matrix in enumerate(some)])
    assert_global([triclinic(seed, decades) for seed in range(50)])


def test_a_peak_of_poissons_ratio_within_a_needle_is_found():
    """Nearly a fluid: the ratio rises toward 1 all around the needle, and past 1.2 only inside."""
    kelvin = np.zeros((6, 6))
    kelvin[np.triu_indices(6)] = [
        *(234.852, 195.904, 223.203, -27.805, -8.556, 1.623, 247.789, 210.777, 37.953, 5.02, 1.246),
        *(220.395, -10.044, 3.478, -2.805, 50.52, -3.981, 7.117, 75.565, -39.202, 21.132),
    ]
    matrix = (kelvin + np.triu(kelvin, 1).T) / KELVIN
    assert_global([matrix])
    assert extremes_of([matrix])[0].poisson.max.value > 1.2


def test_a_cubic_crystal_has_its_closed_forms_along_exact_directions():
    [copper] = extremes_of([cubic(168, 121, 75)])
    assert copper.young.min.value == pytest.approx(47 * 410 / 289)
    assert copper.young.min.direction == [1, 0, 0]
    assert copper.young.max.value == pytest.approx(1 / (1 / (3 * 410) + 1 / (3 * 75)))
    assert copper.young.max.direction == pytest.approx([3**-0.5] * 3, abs=1e-15)
    assert [copper.shear.min.value, copper.shear.max.value] == pytest.approx([23.5, 75])
    assert copper.linear_compressibility.max.value == pytest.approx(1e3 / 410)
    assert "second_direction" not in copper.young.min.to_dict()


def test_an_isotropic_solid_has_one_value_of_each():
    [solid] = extremes_of([cubic(300, 100, 100)])
    for name, value in zip(NAMES, (250, 100, 0.25, 2), strict=True):
        assert [solid[name].min.value, solid[name].max.value] == pytest.approx([value] * 2)


def test_a_batch_changes_no_digit():
    matrices = [GRAPHITE, cubic(168, 121, 75), *(triclinic(seed, 4) for seed in range(68))]
    together = extremes_of(matrices)
    for index in (0, 1, 2, 69):
        assert extremes_of([matrices[index]]) == [together[index]]
