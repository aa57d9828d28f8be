"""One code path: every operation keeps the array's library, device and precision."""

import subprocess
import sys

import array_api_strict as strict
import numpy as np
import pytest

from star.algebra_panel import algebra, close, random
from starg.errors import AlgebraError
from starg.groups import octahedral, space_group
from starg.star import StarG, isotypic_projectors, selection_projector

NAMES = ["Z1", "Z8", "2T", "S3xD2", "Z3xQ8", "Q8xQ8", "SU2", "P2_12_12_1"]
DTYPES = ["float64", "float32", "complex128", "complex64"]


def _results(alg, a, real):
    """Every operation's results that do not depend on a choice of signs."""
    label = list(alg.group.irreps)[-1]
    real_label = alg.group.irreps[label].real_label
    element = (
        alg.group.element(1, 2, 3) if alg.group.name.startswith("su2") else alg.group.order - 1
    )
    positive = alg.matmul(alg.transpose(a), a) + alg.identity(2, like=a)
    (u, s, v), (values, q) = alg.svd(a), alg.eigh(positive)
    same = [
        s,
        values,
        alg.matmul(u, alg.transpose(v)),
        alg.matmul(alg.matmul(q, values), alg.transpose(q)),
        *alg.qr(a),
        alg.inverse_fourier(alg.fourier(a), real=real),
        alg.truncate(a, 1),
        alg.truncate(a, {real_label: 2}),
        alg.inv(positive),
        alg.lstsq(a, a),
        alg.expm(positive),
        alg.funm(positive, lambda x: x**0.5),
        alg.project(a, real_label),
        alg.translate(a, element, side="right"),
    ]
    reals = [
        alg.norm(a),
        alg.power(a)[label],
        alg.singular_values(a)[label],
        alg.tube_norms(a),
        alg.truncation_error(a, 1),
    ]
    return same, reals


def _check(name, dtype, send, fetch):
    alg, real = algebra(name), dtype.startswith("float")
    a = random(alg, 2, 5, 2, field="real" if real else "complex")
    sent, tolerance = send(a.astype(dtype)), 1e4 * np.finfo(dtype).eps
    kinds = (np.dtype(dtype), np.finfo(dtype).dtype)
    for got, wanted, kind in zip(
        _results(alg, sent, real), _results(alg, a, real), kinds, strict=True
    ):
        for actual, expected in zip(got, wanted, strict=True):
            assert (type(actual), actual.device) == (type(sent), sent.device)
            assert fetch(actual).dtype == kind
            close(fetch(actual), expected, tolerance)
    assert alg.equivariance_error(lambda x: 2 * x, sent) < tolerance


def _from_strict(x):
    return np.asarray(x.to_device(strict.Device("CPU_DEVICE")))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("dtype", ["float32", "complex64"])
def test_numpy_keeps_single_precision(name, dtype):
    _check(name, dtype, np.asarray, np.asarray)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("dtype", ["float64", "complex64"])
@pytest.mark.slow
def test_results_stay_on_a_simulated_device(name, dtype):
    _check(name, dtype, lambda x: strict.asarray(x, device=strict.Device("device1")), _from_strict)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("dtype", DTYPES)
def test_pytorch_on_the_cpu(name, dtype):
    torch = pytest.importorskip("torch")
    _check(name, dtype, torch.asarray, lambda x: x.numpy())


@pytest.mark.parametrize("library", ["torch", "cupy"])
def test_cuda(library):
    xp = pytest.importorskip(library, reason=f"needs a GPU and {library}")
    if not xp.cuda.is_available():
        pytest.skip("needs a GPU")
    send = xp.asarray if library == "cupy" else lambda x: xp.asarray(x, device="cuda")
    fetch = xp.asnumpy if library == "cupy" else lambda x: x.cpu().numpy()
    for name in NAMES:
        for dtype in DTYPES:
            _check(name, dtype, send, fetch)


def test_projectors_stay_on_a_simulated_device():
    device, cube = strict.Device("device1"), octahedral()
    screw = space_group("P3_1", cells=2)
    turns = np.tile(screw.rotations, (8, 1, 1)).astype("float32")
    little = space_group("P2_1").little_group([0, "1/3", 0])
    for project, matrices in (
        (lambda x: isotypic_projectors(cube, x)["T1"], cube.matrices.astype("float32")),
        (lambda x: isotypic_projectors(screw, x)["(0,0,0):1"], turns),
        (lambda x: selection_projector(little, x), little.bloch(space_group("P2_1").rotations)),
    ):
        projector = project(strict.asarray(np.stack([matrices] * 2), device=device))
        assert projector.device == device
        assert _from_strict(projector).dtype == matrices.dtype
        close(_from_strict(projector)[1], project(matrices), 1e-6)


def test_arrays_from_two_places_are_refused():
    alg = algebra("Z8")
    a = random(alg, 2, 2)
    for other in (a, strict.asarray(a, device=strict.Device("device1"))):
        with pytest.raises(AlgebraError, match="share a library and a device"):
            alg.matmul(strict.asarray(a), other)


@pytest.mark.parametrize("name", ["Z3", "Q8", "D5"])
def test_pytorch_gradients_pass_gradcheck(name):
    torch = pytest.importorskip("torch")
    alg = algebra(name)
    a = torch.tensor(random(alg, 2, 2), requires_grad=True)
    for job in (
        lambda x: alg.matmul(x, alg.transpose(x)),
        lambda x: alg.truncate(x, 1),
        lambda x: alg.lstsq(x, alg.transpose(x)),
        lambda x: alg.funm(x + alg.transpose(x), torch.tanh),
        lambda x: alg.qr(x).Q,
        lambda x: torch.stack(list(alg.power(x).values())),
        lambda x: alg.truncation_error(x, 1),
        lambda x: alg.truncation_error(x, 2),
        alg.norm,
        alg.tube_norms,
        alg.inv,
        alg.expm,
    ):
        assert torch.autograd.gradcheck(job, a, fast_mode=True)


def test_a_first_call_in_inference_mode_does_not_spoil_training():
    torch = pytest.importorskip("torch")
    alg = StarG(octahedral())
    a = torch.tensor(random(alg, 2, 2), requires_grad=True)
    with torch.inference_mode():
        alg.matmul(a, a)
    sum(alg.power(a).values()).backward()
    close(a.grad.numpy(), 2 * a.detach().numpy())


def test_importing_the_algebra_loads_no_heavy_library():
    code = (
        "import sys, starg.groups, starg.star;"
        "print(*{'spgrep', 'sympy', 'torch', 'scipy.linalg', 'scipy.spatial'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
