"""NumPy's .npy and .npz. Arrays of Python objects are pickles, and are never loaded."""

from __future__ import annotations

import re

import numpy as np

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
            arrays = {
                name: np.lib.format.open_memmap(part.path, "r") for name, part in plain.items()
            }
        return array_samples(arrays, file)
