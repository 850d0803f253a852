"""Checks for a reader of sensor files."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from accbench.core.errors import DataError, NotApplicable
from accbench.core.hashing import digest
from accbench.readers.bundled import FALLBACK
from accbench.readers.signals import SensorFile, read_sensor_file
from accbench.readers.signals.raw_file import opened
from accbench.readers.signals.types import Notes, ReadOptions
from accbench.registry.build import Built
from accbench.registry.discovery import use_plugin
from accbench.registry.hooks import Component, hookimpl
from accbench.testing.samples import expect

_NAME = "under-check"
_MUTATIONS = 40
_STRANGERS = {
    "an empty file": b"",
    "a plain table": b"time,x,y,z\n" + b"".join(b"%d,0.1,-0.9,0.3\n" % n for n in range(99)),
    "random bytes": np.random.default_rng(0).bytes(2000),
}


def mutations(data: bytes, count: int, seed: int = 0) -> Iterator[bytes]:
    """Copies with a few bytes changed, dropped or added, often near the start, or cut short."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        copy = bytearray(data)
        for _ in range(rng.integers(1, 5)):
            at = int(rng.random() ** rng.choice([1, 3]) * len(copy))
            junk = [
                rng.bytes(int(rng.integers(1, 5))),
                b"\xff" * 4,
                bytes(4),
                b"9" * 9,
                b"\n",
                b"-",
            ]
            new = junk[rng.integers(len(junk))]
            copy[at : at + (len(new) if rng.random() < 0.7 else int(rng.integers(0, 30)))] = new
        yield bytes(copy[: len(copy) if rng.random() < 0.8 else int(rng.integers(len(copy) + 1))])


class ReaderChecks:
    """They run on the given files, and on the bytes that the reader's `example()` returns."""

    def __init__(self, built: Built, files: Sequence[Path]) -> None:
        self.built, self.files = built, files

    @cached_property
    def examples(self) -> dict[str, bytes]:
        found = {path.name: path.read_bytes() for path in self.files}
        if hasattr(self.built.instance, "example"):
            found["example"] = self.built.instance.example()
        if not found:
            raise NotApplicable("Example files are absent. Give --file, or define `example()`.")
        return found

    def read(self, name: str, data: bytes) -> SensorFile:
        with _on_disk(name, data) as path, use_plugin(_Hook(self.built.instance)):
            try:
                return read_sensor_file(path, reader=_NAME)
            finally:
                expect(path.read_bytes() == data, "It changed the file.")

    def check_shapes(self) -> None:
        for name, data in self.examples.items():
            found = self.read(name, data)
            doubts = [warning for warning in found.warnings if "gravity measures" in warning]
            expect(not doubts, f"In {name}: {' '.join(doubts)}")

    def check_determinism(self) -> None:
        for name, data in self.examples.items():
            first, again = (self.read(name, data) for _ in range(2))
            expect(_digest(first) == _digest(again), f"A second reading of {name} differs.")

    def check_recognition(self) -> None:
        for what, data in _STRANGERS.items() if self.built.spec.name != FALLBACK else ():
            for name in ("a.csv", *(path.name for path in self.files)):
                with _on_disk(name, data) as path, opened(path, ReadOptions(), Notes()) as file:
                    taken = self.built.instance.recognises(file)
                expect(not taken, f"It takes {what}, named {name}, for its own. Go by content.")

    def check_damage(self) -> None:
        """Anything but a DataError escapes, and fails the check."""
        for name, data in self.examples.items():
            for copy in mutations(data, _MUTATIONS):
                with suppress(DataError):
                    self.read(name, copy)


class _Hook:
    def __init__(self, reader: Any) -> None:
        self.reader = reader

    @hookimpl
    def accbench_readers(self) -> list[Component]:
        return [Component(_NAME, lambda: self.reader)]


@contextmanager
def _on_disk(name: str, data: bytes) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(data)
        yield Path(folder, name)


def _digest(found: SensorFile) -> str:
    return digest([found.rate_hz, found.start, [segment.signal for segment in found.segments]])
