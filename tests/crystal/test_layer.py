"""``PhysicalityLayer`` and ``Backend`` on each array library."""

import pickle
import sys

import numpy as np
import pytest

import starg
from crystal import samples as s
from crystal.samples import assert_close
from starg import PhysicalityLayer
from starg.crystal.correction.backend import Backend
from starg.crystal.options import parse_options
from starg.crystal.pipeline import Context, process
from starg.errors import BackendUnavailable, InvalidStructure, InvalidTensor

STRUCTURES = [s.SILICON, s.TIS2, s.CSCL, s.generated(2)[0], s.MAGNESIUM, s.TINI]
STACK = np.array([s.noisy(seed, noise=0.2) - seed % 2 * 130 * np.eye(6) for seed in range(6)])


@pytest.fixture
def layer():
    return PhysicalityLayer.from_structures(STRUCTURES)


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


def needs_gpu(library):
    module = pytest.importorskip(library, reason=f"needs {library} and a GPU")
    if not module.cuda.is_available():
        pytest.skip("needs a GPU")
    return module


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"repair": False},
        {"floor": 20},
        {"units": "kbar", "notation": "vasp", "frame": "ieee"},
        {"notation": "kelvin", "frame": s.rotation(0)},
        *({"kind": kind} for kind in ("compliance", "dielectric", "piezoelectric")),
    ],
)
def test_the_layer_gives_what_enforce_gives(options):
    kind = options.get("kind")
    stack = np.array([s.noisy(seed, kind, 1.0) for seed in range(6)]) if kind else STACK
    expected = [result.tensor for result in starg.enforce_many(STRUCTURES, stack, **options)]
    assert_close(PhysicalityLayer.from_structures(STRUCTURES, **options)(stack), expected)


def test_leading_axes_mini_batches_and_one_crystal(layer):
    whole = layer(STACK)
    assert_close(layer(np.array([STACK, STACK]))[1], whole)
    for index in ([4, 1, 1], slice(1, 4), np.arange(6) % 2 == 0, 3, -1):
        assert_close(layer[index](STACK[index]), whole[index])
    assert_close(layer[2](STACK)[2], whole[2])
    assert layer[2](STACK[:0]).shape == (0, 6, 6)


def test_project_leaves_out_the_repair(layer):
    unrepaired = PhysicalityLayer.from_structures(STRUCTURES, repair=False)(STACK)
    assert_close(layer.project(STACK), unrepaired)
    assert np.linalg.eigvalsh(unrepaired).min() < 0


@pytest.mark.parametrize(("dtype", "error"), [("float32", 2e-5), ("float16", 3e-3)])
def test_the_precision_is_kept(layer, dtype, error):
    output = layer(STACK.astype(dtype))
    assert output.dtype == dtype
    assert_close(output, layer(STACK), error)


def test_single_precision_output_is_still_positive_definite(layer):
    stack = np.random.default_rng(0).normal(scale=500, size=(300, 6, 6, 6)).astype("float32")
    assert np.linalg.eigvalsh(layer(stack).astype(float) * s.KELVIN).min() >= 1e-3


def test_integers_and_lists_are_taken_as_float64(layer):
    assert_close(layer(STACK.astype(int).tolist()), layer(np.trunc(STACK)))


def test_bad_input_is_named(layer):
    with pytest.raises(InvalidTensor, match=r"\(5, 6, 6\).*\(6, 6, 6\)"):
        layer(STACK[:5])
    with pytest.raises(InvalidTensor, match="real numbers"):
        layer(STACK + 0j)
    with pytest.raises(InvalidTensor, match="ragged"):
        layer([[1, 2], [3]])
    with pytest.raises(InvalidTensor, match=r"\[3, 1, 2\]"):
        layer(np.where(np.arange(216).reshape(6, 6, 6) == 116, np.nan, STACK))
    with pytest.raises(InvalidStructure, match=r"structures\[1\]"):
        PhysicalityLayer.from_structures([s.CSCL, {}])
    with pytest.raises(InvalidStructure, match="empty"):
        PhysicalityLayer.from_structures([])


def test_a_used_layer_can_be_pickled(layer):
    expected = layer(STACK)
    assert_close(pickle.loads(pickle.dumps(layer))[1:](STACK[1:]), expected[1:])


@pytest.mark.parametrize("name", ["CPU_DEVICE", "device1", "device2"])
@pytest.mark.parametrize(("dtype", "error"), [("float64", 1e-11), ("float32", 2e-5)])
def test_the_result_stays_on_a_simulated_device(name, dtype, error):
    xp = pytest.importorskip("array_api_strict")
    layer = PhysicalityLayer.from_structures(STRUCTURES, notation="vasp")
    stack = xp.asarray(STACK, dtype=getattr(xp, dtype), device=xp.Device(name))
    output = layer(stack)
    assert (output.device, output.dtype) == (stack.device, stack.dtype)
    assert_close(np.asarray(output.to_device(xp.Device("CPU_DEVICE"))), layer(STACK), error)


@pytest.mark.parametrize("device", ["cpu", "cuda"])
@pytest.mark.parametrize(
    ("dtype", "error"), [("float64", 1e-11), ("float32", 2e-5), ("bfloat16", 2e-2)]
)
def test_torch_keeps_device_and_precision_and_has_finite_gradients(layer, device, dtype, error):
    torch = needs_gpu("torch") if device == "cuda" else pytest.importorskip("torch")
    stack = torch.tensor(STACK, dtype=getattr(torch, dtype), device=device, requires_grad=True)
    output = layer(stack)
    assert (output.device, output.dtype) == (stack.device, stack.dtype)
    assert_close(output.detach().cpu().double().numpy(), layer(STACK), error)
    output.square().sum().backward()
    assert stack.grad.isfinite().all()


def test_cupy_in_gives_cupy_out(layer):
    cupy = needs_gpu("cupy")
    assert_close(layer(cupy.asarray(STACK)).get(), layer(STACK))


@pytest.mark.parametrize("structure", [s.CSCL, s.SILICON, s.TIS2, s.generated(1)[0]])
@pytest.mark.parametrize(
    "constants",
    [(166, 64, 80), (166, 64, 51), (100, 130, 40), (166, 64, -20), (-90, -10, -40)],
    ids=["stable", "isotropic", "doublet repaired", "triplet repaired", "all repaired"],
)
def test_gradcheck_at_repeated_eigenvalues(torch, structure, constants):
    layer = PhysicalityLayer.from_structures([structure], frame="ieee")
    tensor = torch.tensor(s.cubic(*constants), requires_grad=True)
    assert torch.autograd.gradcheck(layer, tensor, eps=1e-5, atol=1e-6, rtol=1e-5)


def test_gradcheck_on_a_mixed_batch_in_other_conventions(torch):
    layer = PhysicalityLayer.from_structures(STRUCTURES[:2], units="kbar", notation="vasp")
    assert torch.autograd.gradcheck(layer, torch.tensor(STACK[:2], requires_grad=True), eps=1e-5)


def test_training_works_after_inference_mode_and_under_autocast(torch, layer):
    stack = torch.tensor(STACK, dtype=torch.float32, requires_grad=True)
    with torch.inference_mode():
        expected = layer(stack).numpy()
    with torch.autocast("cpu", dtype=torch.bfloat16):
        output = layer[torch.arange(6)](stack) + layer(stack)
    output.sum().backward()
    assert_close(output.detach().numpy() / 2, expected, 1e-6)
    assert stack.grad.abs().sum() > 0


@pytest.mark.parametrize(("name", "device"), [("torch", "cpu"), ("torch", "cuda"), ("cupy", None)])
def test_a_backend_gives_numpys_results(name, device):
    pytest.importorskip(name) if device == "cpu" else needs_gpu(name)
    records = [{"structure": c, "tensor": t} for c, t in zip(STRUCTURES, STACK, strict=True)]
    records += [records[1] | {"repair": False}, records[0] | {"tensor": s.cubic(100, 100, 40)}]
    records += [records[1] | {"tensor": s.noisy(0, kind), "kind": kind} for kind in s.SHAPES]
    expected = process(records, parse_options({}), Context())
    results = process(records, parse_options({}), Context(backend=Backend(name, device)))
    for record, result, plain in zip(records, results, expected, strict=True):
        assert (result["status"], result["warnings"]) == (plain["status"], plain["warnings"])
        assert result["certificate"]["forbidden_fraction_after"] < 1e-29
        assert_close(result["tensor"], plain["tensor"], 1e-13)
        assert starg.verify(**record, result=result)


@pytest.mark.parametrize(
    ("name", "device", "cause"),
    [("jax", None, "not one of"), ("numpy", "cuda", "'cuda'"), ("cupy", None, "not installed")],
)
def test_a_missing_backend_is_an_error(name, device, cause, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(BackendUnavailable, match=cause):
        Backend(name, device)


@pytest.mark.parametrize("device", ["cuda:99", "nonsense", "meta"])
def test_a_missing_torch_device_is_an_error(torch, device):
    with pytest.raises(BackendUnavailable, match=device):
        Backend("torch", device)
