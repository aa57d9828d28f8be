"""What a GPU is known to do wrong, acted out on the CPU."""

import sys
import types

import numpy as np
import pytest

import starg
from crystal import samples as s
from starg.crystal.correction.backend import Backend
from starg.errors import BackendUnavailable


def test_a_library_that_lacks_a_step_is_refused_at_the_start(monkeypatch):
    class Old(np.ndarray):
        """As CuPy 13's arrays."""

        mT = property()

    def asarray(array, device):
        return array.view(Old)

    monkeypatch.setitem(sys.modules, "torch", types.SimpleNamespace(asarray=asarray, Tensor=()))
    with pytest.raises(BackendUnavailable, match="mT"):
        Backend("torch")


def test_no_call_of_eigh_gets_more_matrices_than_cusolver_takes(monkeypatch):
    torch = pytest.importorskip("torch")
    from array_api_compat.torch import linalg

    sizes, eigh = [], linalg.eigh
    monkeypatch.setattr(linalg, "eigh", lambda x: sizes.append(x.numel() // 36) or eigh(x))
    layer = starg.PhysicalityLayer.from_structures([s.TIS2, s.CSCL])
    stack = np.random.default_rng(0).normal(size=(17_000, 2, 6, 6))
    output = layer(torch.tensor(stack)).numpy()
    assert max(sizes) < 32_000 < sum(sizes)
    s.assert_close(output[::500], layer(stack[::500]))


def test_products_in_tf32_do_not_undo_a_repair():
    torch = pytest.importorskip("torch")

    class TensorFloat32(torch.overrides.TorchFunctionMode):
        def __torch_function__(self, function, _, args=(), kwargs=None):
            if "matmul" in function.__name__ and args[0].dtype == torch.float32:
                args = [(x.contiguous().view(torch.int32) & -8192).view(x.dtype) for x in args]
            return function(*args, **(kwargs or {}))

    layer = starg.PhysicalityLayer.from_structures([s.turned_cell(s.TIS2, s.rotation(0))])
    stack = np.array([s.noisy(seed) - 130 * np.eye(6) for seed in range(200)], np.float32)
    with TensorFloat32():
        assert (torch.full((1, 1), 1.0001) @ torch.ones(1, 1)).item() == 1
        output = layer(torch.tensor(stack))
    assert output.dtype == torch.float32
    assert np.linalg.eigvalsh(output.double().numpy() * s.KELVIN).min() >= 1e-3
