"""Sees an array as columns with a row a sample, whichever way it was stored."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from accbench.readers.signals.names import is_acceleration, is_other_sensor, words

MOST_COLUMNS = 256
_LEAST_ROWS = 4


@dataclass(frozen=True, eq=False)
class Series:
    """`read(first, stop)` gives the shape (rows, width). `fields` are stored column names."""

    path: str
    rows: int
    width: int
    numeric: bool
    read: Callable[[int, int], np.ndarray]
    fields: tuple[str, ...] = ()

    @property
    def folder(self) -> str:
        return self.path.rpartition("/")[0]

    @property
    def leaf(self) -> str:
        return self.path.rpartition("/")[2]

    def names(self, folder: str) -> list[str]:
        """A name for each column, as seen from a folder. Empty where only values can tell."""
        name = self.path.removeprefix(f"{folder}/") if folder else self.path
        if self.fields or self.width == 1:
            return list(self.fields or [name])
        if self.width == 3:
            return [f"{name} {axis}".strip() for axis in "xyz"]
        told = is_other_sensor(words(name)) and not is_acceleration(words(name))
        return [f"{name} {at + 1}" if told else "" for at in range(self.width)]


@dataclass(frozen=True)
class Named:
    """An array with a stored name for each column."""

    array: Any
    fields: tuple[str, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape

    @property
    def dtype(self) -> np.dtype:
        return self.array.dtype

    def __getitem__(self, where: Any) -> Any:
        return self.array[where]


def series_in(path: str, array: Any) -> Iterator[Series]:
    """None for an array of windows or images, and one for each field of a structured one."""
    long = [axis for axis, length in enumerate(array.shape) if length != 1]
    if not 1 <= len(long) <= 2 or min(array.shape) == 0:
        return
    along = max(long, key=lambda axis: array.shape[axis])
    rows = array.shape[along]
    width = int(np.prod(array.shape)) // rows
    if rows < _LEAST_ROWS or width > MOST_COLUMNS:
        return

    def read(first: int, stop: int) -> np.ndarray:
        part = np.asarray(array[(*[slice(None)] * along, slice(first, stop))])
        return np.moveaxis(part, along, 0).reshape(-1, width)

    for field in array.dtype.names or ():
        kind = array.dtype[field]
        size = int(np.prod(kind.shape))

        def read_field(first: int, stop: int, field: str = field, size: int = size) -> np.ndarray:
            return read(first, stop)[field].reshape(-1, size)

        if width == 1 and kind.base.kind in "iufbUSMm" and 0 < size <= MOST_COLUMNS:
            name = f"{path}/{field}".strip("/")
            yield Series(name, rows, size, kind.base.kind in "iuf", read_field)
    if array.dtype.kind in "iufbUSOMm":
        fields = array.fields if isinstance(array, Named) else ()
        numeric = array.dtype.kind in "iuf" or width >= 3
        yield Series(path, rows, width, numeric, read, fields if len(fields) == width else ())


def as_text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
