"""The cache on disk. Entries are written atomically and checked when read."""

from __future__ import annotations

import hashlib
import json
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from accbench.core.files import home, replacing
from accbench.core.progress import log

_HEAD = 40  # a SHA-256 of the key and all that follows, then the length of the JSON part
_ALIGN = 16


@dataclass(frozen=True)
class Item:
    meta: Any = None
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True)
class Store:
    """Items under `root`, by section and key. With no root it keeps nothing.

    Nothing is pickled. A missing or damaged entry reads as None, and is computed again.
    """

    root: Path | None

    def get(self, section: str, key: str) -> Item | None:
        if self.root is None:
            return None
        try:
            raw = np.fromfile(self.root / section / key, dtype=np.uint8)
        except OSError:
            return None
        checksum = hashlib.sha256(key.encode())
        checksum.update(raw[32:].data)
        if len(raw) < _HEAD or checksum.digest() != raw[:32].tobytes():
            return None
        raw.flags.writeable = False
        offset = _HEAD + int.from_bytes(raw[32:_HEAD].tobytes(), "little")
        meta, layout = json.loads(raw[_HEAD:offset].tobytes())
        arrays = {}
        for name, dtype, shape, size in layout:
            offset += -offset % _ALIGN
            arrays[name] = raw[offset : offset + size].view(dtype).reshape(shape)
            offset += size
        return Item(meta, arrays)

    def put(self, section: str, key: str, item: Item) -> None:
        if self.root is None:
            return
        layout = [(name, a.dtype.str, a.shape, a.nbytes) for name, a in item.arrays.items()]
        text = json.dumps([item.meta, layout]).encode()
        pieces: list[bytes | memoryview] = [len(text).to_bytes(8, "little"), text]
        offset = _HEAD + len(text)
        for array in item.arrays.values():
            padding = -offset % _ALIGN
            pieces += [bytes(padding), np.ascontiguousarray(array).reshape(-1).view(np.uint8).data]
            offset += padding + array.nbytes
        checksum = hashlib.sha256(key.encode())
        for piece in pieces:
            checksum.update(piece)
        try:
            with replacing(self.root / section / key) as scratch, scratch.open("wb") as file:
                file.writelines([checksum.digest(), *pieces])
        except OSError as error:
            # A full disk, or `cache clear` in another terminal, should not cost the run.
            if self.root not in _unwritable:
                _unwritable.add(self.root)
                log.warning(f"Cannot write to the cache, so this run may not resume: {error}")

    def info(self) -> dict[str, dict[str, int]]:
        """The number of entries and their bytes, by section."""
        return {
            folder.name: {"entries": len(sizes := _sizes(folder)), "bytes": sum(sizes)}
            for folder in self._sections()
        }

    def clear(self) -> None:
        for folder in self._sections():
            shutil.rmtree(folder, ignore_errors=True)

    def _sections(self) -> list[Path]:
        folders = [self.root / name for name in SECTIONS] if self.root else []
        return [folder for folder in folders if folder.is_dir()]


SECTIONS = ("files", "recordings", "features", "reused", "checkpoints", "folds", "results")
_unwritable: set[Path] = set()


def _sizes(folder: Path) -> list[int]:
    sizes = []
    for path in folder.rglob("*"):
        try:
            if path.is_file():
                sizes.append(path.stat().st_size)
        except FileNotFoundError:
            continue
    return sizes


def cache_info() -> dict[str, Any]:
    """The cache's `path`, `entries` and `bytes`, and the same by section under `sections`."""
    sections = Store(home("cache")).info()
    totals = {key: sum(part[key] for part in sections.values()) for key in ("entries", "bytes")}
    return {"path": str(home("cache")), **totals, "sections": sections}


def clear_cache() -> dict[str, Any]:
    """Empties the cache and returns what it held. Datasets and result records stay."""
    held = cache_info()
    Store(home("cache")).clear()
    return held
