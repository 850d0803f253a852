"""MATLAB's .mat from version 5 to 7, through SciPy. Version 7.3 is HDF5."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from accbench.core.errors import DataError
from accbench.readers.arrays.contents import array_samples
from accbench.readers.signals.limits import blaming_the_file
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.types import Samples

MAX_MAT_BYTES = 2 << 30
_HEADER_BYTES, _COMPRESSED = 128, 15
_DEEPEST, _MOST_CELLS = 8, 256


class MatReader:
    def recognises(self, file: RawFile) -> bool:
        return file.head[124:128] in (b"\0\x01IM", b"\x01\0MI")

    def read(self, file: RawFile) -> Samples:
        from scipy.io import loadmat

        with blaming_the_file():
            _check_size(file)
            variables = loadmat(str(file.path), appendmat=False)
            arrays = {
                path: array
                for name, value in variables.items()
                if not name.startswith("__")
                for path, array in _arrays(name, value, _DEEPEST)
            }
        if "__function_workspace__" in variables and all(a.size < 12 for a in arrays.values()):
            raise DataError(
                "It holds a MATLAB table or timetable, which only MATLAB can read. Save it with "
                "writetable, or save its columns as arrays."
            )
        return array_samples(arrays, file)


def _check_size(file: RawFile) -> None:
    """SciPy loads every variable whole, so see first what they unpack to."""
    order, total = "<" if file.head[126:128] == b"IM" else ">", 0
    size_on_disk = file.path.stat().st_size
    with file.path.open("rb") as stream:
        at = _HEADER_BYTES
        while at + 8 <= size_on_disk:
            stream.seek(at)
            kind, left = struct.unpack(f"{order}II", stream.read(8))
            at += 8 + left
            if at > size_on_disk + 8 or not left:
                raise ValueError("a variable runs past the end")
            inflater = zlib.decompressobj()
            total += left * (kind != _COMPRESSED)
            while (
                kind == _COMPRESSED
                and total <= MAX_MAT_BYTES
                and (data := stream.read(min(left, 1 << 14)))
            ):
                total, left = total + len(inflater.decompress(data)), left - len(data)
                file.check_expansion(total)
            if total > MAX_MAT_BYTES:
                raise DataError(
                    f"It is over the limit of {MAX_MAT_BYTES >> 30} GiB for its version. Save it "
                    "with -v7.3."
                )


def _arrays(path: str, value: Any, depth: int) -> Iterator[tuple[str, np.ndarray]]:
    """The arrays in a variable, down through its structs and cells."""
    if not isinstance(value, np.ndarray) or not depth or type(value).__name__ == "MatlabOpaque":
        return
    if value.dtype.names:
        for field in value.dtype.names:
            yield from _arrays(f"{path}/{field}", value[field], depth - 1)
    elif value.dtype.kind != "O":
        yield path, value
    elif value.size > 1 and all(np.size(cell) <= 1 for cell in value.flat):
        # A cell or a struct for each sample.
        cells = [cell.flat[0] if np.size(cell) else np.nan for cell in map(np.asarray, value.flat)]
        yield path, np.array(cells).reshape(value.shape)
    elif value.size <= _MOST_CELLS:
        for number, cell in enumerate(value.flat, 1):
            name = f"{number}" if value.size > 1 else ""
            folder, _, leaf = path.rpartition("/")
            yield from _arrays("/".join(filter(None, (folder, name, leaf))), cell, depth - 1)
