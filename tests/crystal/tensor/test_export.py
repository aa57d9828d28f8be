"""``result.to_pymatgen()``."""

import numpy as np
import pytest

import starg
from crystal import samples as s


@pytest.mark.parametrize(
    ("kind", "options", "scale", "title"),
    [
        ("elastic", {}, 1, "ElasticTensor"),
        ("elastic", {"units": "kbar", "notation": "vasp"}, 10, "ElasticTensor"),
        ("compliance", {"units": "1/TPa"}, 1000, "ComplianceTensor"),
        ("dielectric", {}, 1, "SquareTensor"),
        ("piezoelectric", {}, 1, "PiezoTensor"),
    ],
)
def test_it_is_the_cartesian_tensor_in_the_default_unit(kind, options, scale, title):
    matrix = s.noisy(0, kind)
    sent = scale * (matrix[s.VASP] if "notation" in options else matrix)
    tensor = starg.enforce(None, sent, kind=kind, point_group="1", **options).to_pymatgen()
    assert type(tensor).__name__ == title
    s.assert_close(np.asarray(tensor), s.to_full(matrix, kind))


def test_a_strain_constant_has_its_factor_of_one_half():
    options = {"kind": "piezoelectric", "units": "pC/N", "point_group": "-43m"}
    assert starg.enforce(None, {"d14": 2.6}, **options).to_pymatgen()[0, 1, 2] == pytest.approx(1.3)
