"""Tell which form a tensor has, and hand it to that form's reader."""

from starg.formats.tensor_data import TensorData, arrange


def read_tensor(source: object, *, shape: tuple[int, int], kind: str) -> TensorData:
    """Read a tensor whose matrix form has ``shape``."""
    values, mirrored = arrange(source, shape)
    return TensorData(values, mirrored=mirrored)
