"""NumPy's .npy and .npz. Arrays of Python objects are pickles, and are never loaded."""

from __future__ import annotations

import math
import re

import numpy as np
from numpy.lib import format as npy

from accbench.core.errors import DataError
from accbench.readers.arrays.contents import array_samples
from accbench.readers.signals.limits import blaming_the_file
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.types import Samples

_MARK = b"\x93NUMPY"
_OBJECTS = re.compile(rb"""['"]\|?O\d*['"]\s*[,)]""")
_MOST_ARRAYS = 1000


class NumpyReader:
    def recognises(self, file: RawFile) -> bool:
        packed = 0 < len(file.names) <= _MOST_ARRAYS and not file.is_folder
        return file.head.startswith(_MARK) or (
            packed and all(n.endswith(".npy") for n in file.names)
        )

    def read(self, file: RawFile) -> Samples:
        parts = {name.removesuffix(".npy"): file.inside(name) for name in file.names} or {"": file}
        plain = {
            # Arrays saved without a name are numbered.
            "" if name == "arr_0" else name: part
            for name, part in parts.items()
            if not _OBJECTS.search(part.head.partition(b"\n")[0])
        }
        if not plain:
            raise DataError(
                "It holds Python objects, as a pickle, which could run code. Save an array of "
                "numbers, with allow_pickle=False."
            )
        if len(plain) < len(parts):
            file.warn("Its arrays of Python objects were not loaded, since they could run code.")
        with blaming_the_file():
            arrays = {name: _mapped(part) for name, part in plain.items()}
        return array_samples(arrays, file)


def _mapped(file: RawFile) -> np.ndarray:
    """The array, or the whole rows of one that was cut off."""
    with file.path.open("rb") as stream:
        old = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        shape, by_column, dtype = read_header(stream)
        start = stream.tell()
    if dtype.hasobject:
        raise ValueError("it holds Python objects")
    row_bytes = dtype.itemsize * math.prod(shape[1:])
    rows = (file.path.stat().st_size - start) // max(row_bytes, 1)
    if shape and 3 < rows < shape[0] and not by_column:
        file.warn("The file is truncated. It was read up to the cut.")
        shape = (rows, *shape[1:])
    return np.memmap(file.path, dtype, "r", start, shape, "F" if by_column else "C")
