import numpy as np
import pytest

from plots.textbook import AUXETIC, CUBE, cubic
from starg.crystal.pipeline import Context
from starg_service._view import view
from starg_service.cli._table import print_correction


@pytest.fixture
def printed(capsys, monkeypatch):
    def lines(structure, tensor, warnings=(), **options):
        monkeypatch.setenv("COLUMNS", "400")
        seen = view({"structure": structure, "tensor": tensor, **options}, Context())
        seen["result"]["warnings"] += warnings
        print_correction(seen)
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]

    return lines


def test_properties_are_printed_with_their_directions(printed):
    assert {
        "Density 2.262 g/cm³",
        "Young's modulus min 66.68 GPa at (1 0 0)",
        "Shear modulus min 23.5 GPa at (0.707 0.707 0), (0.707 -0.707 0)",
        "Compressibility 2.439 /TPa in every direction",
    } < set(printed(CUBE, cubic(), properties=True))


def test_what_is_not_given_says_why(printed):
    lines = printed(None, cubic(168, 121, -5), properties=True, point_group="Oh")
    assert lines[0] == "Symmetry m-3m, cubic; declared, and not held against a structure"
    assert {
        "Density not given: it takes a bulk structure whose species are elements",
        "Softest mode -10 GPa for the strain yz 0.71",
        "Other properties not given: the floor would decide them",
    } < set(lines)
    lines = printed(CUBE, 9 * np.eye(3), kind="dielectric", properties=True)
    assert "Properties none for this kind of tensor" in lines


def test_a_sheets_moduli_are_printed(printed):
    lines = printed(None, AUXETIC, kind="elastic_2d", point_group="mm2")
    assert "Layer modulus 33.75 N/m" in lines
    assert any(line.startswith("Young's modulus 48.57 along x, 28.33 along y") for line in lines)


def test_alternatives_are_printed_as_flags(printed):
    others = [{"frame": np.eye(3, dtype=int).tolist()}, {"repair": False}]
    warning = {"code": "a", "message": "B.", "fix": {"frame": "ieee"}, "alternatives": others}
    assert printed(CUBE, cubic(), [warning])[-3:] == [
        "Warning (a): B. Here: --frame ieee",
        "Or, for another tensor that fits as well: --frame '[[1,0,0],[0,1,0],[0,0,1]]'",
        "Or, for another tensor that fits as well: --no-repair",
    ]
