"""Structures and tensors as people hold them → plain arrays.

Nothing here converts axes, units or Voigt order. A reader returns the numbers as they were given,
with whatever the source itself states about them, or refuses with the cause.
"""

from starg.formats.cell import Cell
from starg.formats.files import decode, read_file
from starg.formats.structure import read_structure
from starg.formats.tensor import read_tensor
from starg.formats.tensor_data import TensorData

__all__ = ["Cell", "TensorData", "decode", "read_file", "read_structure", "read_tensor"]
