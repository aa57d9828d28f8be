"""Public data sets through the running service. Figures are measured on the returned numbers."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import starg
from realdata import data_path, dataset
from service.records import SILICON, post_items, post_lines

pytestmark = pytest.mark.slow

WEIGHTS = np.outer(*[np.sqrt([1, 1, 1, 2, 2, 2])] * 2)
VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
# The last space group of each Laue class, and its independent elastic constants.
CONSTANTS = {2: 21, 15: 13, 74: 9, 88: 7, 142: 6, 148: 7, 167: 6, 194: 5, 230: 3}


def kelvin(voigt):
    return np.array(voigt) * WEIGHTS


def forbidden_fraction(voigt, generators):
    """By the rank-4 mean over the generated group, in extended precision where there is one."""
    group = [np.eye(3)]
    for element in group:
        for product in np.array(generators) @ element:
            if np.abs(np.array(group) - product).max(axis=(1, 2)).min() > 1e-6:
                group.append(product)
    rotations = np.array(group, np.longdouble)
    rotations += rotations @ (np.eye(3) - rotations.mT @ rotations) / 2
    pairs = np.einsum("nia,njb->nijab", rotations, rotations).reshape(-1, 9, 9)
    full = np.array(voigt, np.longdouble)[VOIGT.ravel()][:, VOIGT.ravel()]
    mean = (pairs @ full @ pairs.mT).mean(axis=0)
    return float(((full - mean) ** 2).sum() / (full**2).sum())


def voigt_moduli(voigt):
    c = np.array(voigt)
    normal, mixed, shear = np.trace(c[:3, :3]), c[:3, :3].sum(), np.trace(c[3:, 3:])
    return mixed / 9, (3 * normal - mixed + 6 * shear) / 30


def records_of(rows, tensor):
    return [{"structure": row["structure"], "tensor": row[tensor]} for row in rows]


@pytest.fixture(scope="module")
def de_jong(server):
    rows = dataset("dejong2015")
    return rows, post_items(server.http, records_of(rows, "elastic_tensor_original"), symprec=0.1)


def test_de_jong_space_groups_are_as_labelled(de_jong):
    same = [
        result["symmetry"]["space_group_number"] == row["space_group"]
        for row, result in zip(*de_jong, strict=True)
    ]
    assert (len(same), sum(same)) == (1181, 1180)


def test_de_jong_results_have_no_forbidden_part(de_jong):
    _, results = de_jong
    measured = [forbidden_fraction(r["tensor"], r["certificate"]["generators"]) for r in results]
    assert np.median(measured) < 1e-30
    assert max(measured) < 1e-29
    assert max(r["certificate"]["forbidden_fraction_after"] for r in results) < 1e-29


def test_de_jong_voigt_moduli_survive_the_projection(de_jong):
    rows, results = de_jong
    assert {result["status"] for result in results} <= {"unchanged", "symmetrized"}
    before = [voigt_moduli(row["elastic_tensor_original"]) for row in rows]
    np.testing.assert_allclose([voigt_moduli(r["tensor"]) for r in results], before, rtol=1e-12)
    stated = [[r["moduli"][name]["voigt"] for name in ("bulk", "shear")] for r in results]
    np.testing.assert_allclose(stated, before, rtol=1e-12)


def test_de_jong_cubic_crystals_have_the_published_l2_share(de_jong):
    shares = [
        result["certificate"]["harmonics"]["before"]["l2"]
        for row, result in zip(*de_jong, strict=True)
        if row["space_group"] >= 195
    ]
    assert len(shares) == 452
    assert (f"{np.median(shares):.1e}", f"{np.mean(shares):.1e}") == ("1.4e-10", "6.6e-05")


@pytest.fixture(scope="module")
def predictions(server):
    """Each prediction's record, its result, and the result for the DFT tensor beside it."""
    rows, options = dataset("predictions"), {"symprec": 0.1, "frame": "ieee"}
    truths = post_lines(server.http, records_of(rows, "elastic_tensor"), **options)
    pairs = [
        ({"structure": row["structure"], "tensor": tensor, **options}, truth)
        for row, truth in zip(rows, truths, strict=True)
        for tensor in row["predictions"].values()
        if tensor is not None
    ]
    results = post_lines(server.http, [sent for sent, _ in pairs])
    return [(sent, result, truth) for (sent, truth), result in zip(pairs, results, strict=True)]


def test_every_real_prediction_comes_back_admissible_and_verifies(http, predictions):
    def check(case):
        sent, result, _ = case
        assert result["certificate"]["forbidden_fraction_after"] < 1e-29
        assert np.linalg.eigvalsh(kelvin(result["tensor"]))[0] >= 1e-3
        return http.post("/v1/verify", json={"record": sent, "result": result}).json()

    assert len(predictions) > 3500
    with ThreadPoolExecutor(3) as threads:
        assert [
            verdict for verdict in threads.map(check, predictions) if not verdict["valid"]
        ] == []


def test_the_error_never_grows_where_the_dft_tensor_is_admissible(predictions):
    admissible = [case for case in predictions if case[2]["status"] == "unchanged"]
    assert len(admissible) > 1000
    for sent, result, truth in admissible:
        before, after = (
            np.linalg.norm(kelvin(side["tensor"]) - kelvin(truth["tensor"]))
            for side in (sent, result)
        )
        assert after <= before + 1e-12 * np.linalg.norm(kelvin(truth["tensor"]))


def test_spglibs_structures_give_their_group_and_count_of_constants(http):
    rows = dataset("spacegroups")
    records = [{"structure": row["structure"], "tensor": SILICON["tensor"]} for row in rows]
    results = post_items(http, records, symprec=1e-5)
    found = [
        (r["symmetry"]["space_group_number"], len(r["standard"]["constants"])) for r in results
    ]
    expected = [
        (number, next(count for last, count in CONSTANTS.items() if number <= last))
        for number in (row["space_group"] for row in rows)
    ]
    assert len(found) == 463
    assert found == expected


@pytest.mark.parametrize(
    ("structure", "tensor"), [("NSI.cif", "NSI.txt"), ("Si.POSCAR", "Si.OUTCAR.gz")]
)
def test_the_text_of_real_files_gives_what_their_paths_give_the_library(http, structure, tensor):
    paths = {"structure": data_path(f"files/{structure}"), "tensor": data_path(f"files/{tensor}")}
    texts = {name: starg.formats.read_file(path) for name, path in paths.items()}
    assert http.post("/v1/enforce", json=texts).json() == starg.enforce(**paths).to_dict()
