"""Whole documents give their tensor in its own units, order and axes, and their structure."""

import json

import numpy as np
import pandas as pd
import pydantic
import pytest
from pymatgen.core import Structure
from pymatgen.core.elasticity import ElasticTensor

import starg
from formats.samples import OBLIQUE, PERMITTIVITY, PIEZO, STIFFNESS, read
from formats.tensors.outputs import COMPLIANCE, VASP
from starg.errors import InvalidOption, InvalidTensor

STRUCTURE = Structure(OBLIQUE["lattice"], OBLIQUE["species"], OBLIQUE["frac_coords"])
ATOMS = {
    "lattice_mat": OBLIQUE["lattice"],
    "elements": OBLIQUE["species"],
    "coords": OBLIQUE["frac_coords"],
    "cartesian": False,
}


def standard(*arguments, **options):
    return np.array(starg.enforce(*arguments, **options).standard.tensor)


IEEE = standard(OBLIQUE, STIFFNESS)
PAIR = {"raw": STIFFNESS.tolist(), "ieee_format": IEEE.tolist()}
COMPLIANCES = {"raw": 1000 * COMPLIANCE, "ieee_format": 1000 * np.linalg.inv(IEEE)}
MP = {"material_id": "mp-1", "structure": STRUCTURE.as_dict(), "elastic_tensor": PAIR}
JARVIS = {"jid": "JVASP-1", "atoms": ATOMS, "elastic_tensor": STIFFNESS[np.ix_(VASP, VASP)]}
DE_JONG = {"structure": STRUCTURE, "elastic_tensor": IEEE, "elastic_tensor_original": STIFFNESS}
WITH_STRUCTURE = {
    "Materials Project": MP,
    "an API's reply": {"data": [MP], "meta": {}},
    "a search's list": [MP],
    "a job's record": {"uuid": "1", "output": MP},
    "as JSON": json.dumps(MP),
    "live": pydantic.create_model("Doc", **dict.fromkeys(MP, (object, None)))(**MP),
    "only ieee_format": MP | {"elastic_tensor": PAIR | {"raw": None}},
    "matcalc": {
        "structure": STRUCTURE,
        "elastic_tensor": ElasticTensor.from_voigt(STIFFNESS / 160.2176634),
        "_units": {"elastic_tensor": "eV/A^3"},
    },
    "JARVIS": JARVIS,
    "a row of matminer's": pd.Series(DE_JONG),
}


@pytest.mark.parametrize("name", WITH_STRUCTURE)
def test_a_document_is_a_whole_record(name):
    document = WITH_STRUCTURE[name]
    for structure in (None, OBLIQUE):
        result = starg.enforce(structure, document)
        np.testing.assert_allclose(result.standard.tensor, IEEE, atol=1e-8)
        assert not result.warnings
        assert starg.verify(structure, document, result).valid


@pytest.mark.parametrize("document", [PAIR, MP | {"structure": None}])
def test_without_its_structure_a_document_gives_its_ieee_matrix(document):
    result = starg.enforce(OBLIQUE, document)
    assert result.conventions.frame == "ieee"
    np.testing.assert_allclose(result.tensor, IEEE, atol=1e-8)


def test_the_frame_chooses_between_a_documents_matrices():
    np.testing.assert_allclose(starg.enforce(None, MP).tensor, STIFFNESS, atol=1e-8)
    np.testing.assert_allclose(starg.enforce(None, MP, frame="ieee").tensor, IEEE, atol=1e-8)


def test_the_kind_chooses_the_compliance_which_is_in_inverse_terapascals():
    found = standard(None, MP | {"compliance_tensor": COMPLIANCES}, kind="compliance")
    np.testing.assert_allclose(found @ IEEE, np.eye(6), atol=1e-9)
    with pytest.raises(InvalidOption, match='"kind": "elastic"'):
        starg.enforce(None, MP, kind="compliance")


@pytest.mark.parametrize(
    ("kind", "sign", "total"),
    [("dielectric", "e_total", PERMITTIVITY), ("piezoelectric", "e_ij_max", PIEZO)],
)
def test_a_polar_document_is_in_ieee_axes(kind, sign, total):
    document = {"total": total, "ionic": total / 3, "electronic": total / 1.5, sign: 1.0}
    np.testing.assert_allclose(standard(OBLIQUE, document, kind=kind), total, atol=1e-9)
    with pytest.raises(InvalidOption, match=f'"kind": "{kind}"'):
        starg.enforce(OBLIQUE, document)


def test_aflows_file_has_both_tensors():
    def named(letter, matrix):
        return {f"{letter}_{i + 1}{j + 1}": x for (i, j), x in np.ndenumerate(matrix)}

    document = {
        "elastic_stiffness_tensor": named("c", STIFFNESS),
        "elastic_compliance_tensor": named("s", COMPLIANCE),
        "units": "GPa",
    }
    for kind, matrix, units in [("elastic", STIFFNESS, "GPa"), ("compliance", COMPLIANCE, "1/GPa")]:
        data = read(document, kind)
        assert (data.values.tolist(), data.units) == (matrix.tolist(), units)


@pytest.mark.parametrize(
    ("document", "kind", "cause"),
    [
        (JARVIS | {"elastic_tensor": "na"}, "elastic", "holds no elastic tensor"),
        (MP | {"elastic_tensor": None}, "elastic", "holds no elastic tensor"),
        (MP | {"elastic_tensor": {"raw": None}}, "elastic", "neither 'raw' nor"),
        ({"data": [MP, MP]}, "elastic", "2 documents"),
        (f"```json\n{json.dumps(MP)}\n```", "elastic", "send it as JSON"),
        ({"material_id": "mp-1", "e_total": 6.5}, "dielectric", "holds no dielectric tensor"),
        (JARVIS, "elastic_2d", "partly in N/m"),
        (COMPLIANCES, "compliance", "rounded to whole"),
        ({"total": PERMITTIVITY}, "dielectric", "send the matrix alone"),
    ],
)
def test_a_document_without_a_usable_tensor_says_why(document, kind, cause):
    with pytest.raises(InvalidTensor, match=cause):
        read(document, kind)


@pytest.mark.parametrize(
    ("kind", "field", "matrix"),
    [("dielectric", "e_total", PERMITTIVITY), ("piezoelectric", "piezoelectric_tensor", PIEZO)],
)
def test_a_row_of_matminers_polar_sets_is_a_document(kind, field, matrix):
    row = {"material_id": "mp-1", "structure": STRUCTURE, field: matrix, "e_electronic": 2 * matrix}
    np.testing.assert_allclose(standard(None, row, kind=kind), standard(OBLIQUE, matrix, kind=kind))
