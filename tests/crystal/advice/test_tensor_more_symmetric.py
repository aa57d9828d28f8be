"""A triclinic cell whose tensor nearly has a symmetry is pointed to ``point_group``."""

import numpy as np
import pytest

import starg
from crystal import samples as s
from crystal.samples import codes, warning

CODE = "tensor_more_symmetric"
TRICLINIC = s.generated(1)[0]
TRIGONAL = s.hexagonal(87, 106, 7, 12, 58)
TRIGONAL[[0, 3, 1, 3, 4, 5], [3, 0, 3, 1, 5, 4]] = [-18, -18, 18, 18, -18, -18]
TENSORS = {
    "isotropic": s.cubic(200, 80, 60),
    "m-3m": s.cubic(170, 120, 75),
    "6/mmm": s.GRAPHITIC,
    "4/mmm": s.orthotropic(280, 280, 130, 110, 95, 95, 55, 55, 130),
    "-3m": TRIGONAL,
    "mmm": s.orthotropic(320, 200, 235, 68, 72, 77, 44, 77, 100),
}


def blurred(tensor, share=0.005):
    noise = np.random.default_rng(0).normal(size=tensor.shape)
    return tensor + share * np.sqrt((tensor**2).mean()) * (noise + noise.T)


@pytest.mark.parametrize("name", TENSORS)
def test_the_fix_names_the_group(name):
    assert warning(starg.enforce(TRICLINIC, blurred(TENSORS[name])), CODE).fix == {
        "point_group": name
    }


@pytest.mark.parametrize("frame", ["structure", s.rotation(7)], ids=["structure", "matrix"])
@pytest.mark.parametrize("turn", [np.eye(3), s.rotation(4)], ids=["aligned", "turned"])
@pytest.mark.parametrize("name", TENSORS)
def test_the_fix_gives_back_the_tensor_without_its_noise_in_any_axes(name, turn, frame):
    clean = s.turned(TENSORS[name], turn)
    fix = warning(starg.enforce(TRICLINIC, blurred(clean), frame=frame), CODE).fix
    result = starg.enforce(TRICLINIC, blurred(clean), **{"frame": frame, **fix})
    assert (result.symmetry.point_group, CODE in codes(result)) == (name, False)
    s.assert_close(result.tensor, clean, 0.01)


def test_a_slight_anisotropy_is_not_called_isotropic():
    magnesium = s.hexagonal(59.7, 61.7, 26.2, 21.7, 16.4)
    assert warning(starg.enforce(TRICLINIC, magnesium), CODE).fix == {"point_group": "6/mmm"}


def test_other_kinds_are_judged_too():
    compliance = np.linalg.inv(blurred(TENSORS["m-3m"]))
    result = starg.enforce(TRICLINIC, compliance, kind="compliance")
    assert warning(result, CODE).fix == {"point_group": "m-3m"}
    result = starg.enforce(TRICLINIC, blurred(9 * np.eye(3)), kind="dielectric")
    assert warning(result, CODE).fix == {"point_group": "isotropic"}
    assert CODE not in codes(starg.enforce(TRICLINIC, np.diag([8, 9, 10]), kind="dielectric"))


def test_it_is_silent_on_a_triclinic_tensor_and_where_more_is_known():
    tensors = [s.noisy(seed, noise=0.2) for seed in range(20)] + [np.zeros((6, 6))]
    results = starg.enforce_many([TRICLINIC] * len(tensors), tensors)
    cubic = TENSORS["m-3m"]
    results += [
        starg.enforce(TRICLINIC, cubic, point_group="1"),
        starg.enforce(s.generated(15)[0], cubic),
        starg.enforce(s.rattled(s.CSCL, 0.03, np.random.default_rng(0)), cubic),
    ]
    assert [result for result in results if CODE in codes(result)] == []
