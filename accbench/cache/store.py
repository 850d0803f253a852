"""The cache on disk. Entries are written atomically and checked when read."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from accbench.cache.eviction import SECTIONS, held_in, limit_bytes, note_growth
from accbench.cache.loaded import latest_edit_ns
from accbench.core.errors import AccbenchError
from accbench.core.files import home, replacing
from accbench.core.hashing import UNREPEATABLE
from accbench.core.progress import log

_HEAD = 40  # a SHA-256 of the key and all that follows, then the length of the JSON part
_ALIGN = 16

_unwritable: set[Path | None] = set()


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
    opened_ns: int = field(default_factory=time.time_ns, compare=False)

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
        # The time of modification is that of the last use, which decides what is evicted.
        with suppress(OSError):
            os.utime(self.root / section / key)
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
        # After an edit in mid-run, a late import or a new worker may have run other code.
        if not (self.root and self.keeps(key)) or latest_edit_ns() > self.opened_ns:
            return
        layout = [(name, a.dtype.str, a.shape, a.nbytes) for name, a in item.arrays.items()]
        text = json.dumps([item.meta, layout]).encode()
        pieces: list[bytes | memoryview] = [len(text).to_bytes(8, "little"), text]
        offset = _HEAD + len(text)
        for array in item.arrays.values():
            padding = -offset % _ALIGN
            pieces += [bytes(padding), np.ascontiguousarray(array).reshape(-1).view(np.uint8).data]
            offset += padding + array.nbytes
        if offset > limit_bytes():
            return
        checksum = hashlib.sha256(key.encode())
        for piece in pieces:
            checksum.update(piece)
        try:
            with replacing(self.root / section / key) as scratch, scratch.open("wb") as file:
                file.writelines([checksum.digest(), *pieces])
        except OSError as error:
            self.cannot_write(error)
        else:
            note_growth(self.root, self.root / section / key, offset)

    @contextmanager
    def checkpoint_folder(self, key: str) -> Iterator[Path | None]:
        """A folder for one fit alone to write to, or None."""
        from filelock import FileLock, Timeout

        if not (self.root and self.keeps(key)):
            yield None
            return
        folder = self.root / "checkpoints" / key
        with ExitStack() as stack:
            try:
                folder.parent.mkdir(parents=True, exist_ok=True)
                stack.callback(self._count, folder)
                stack.enter_context(FileLock(f"{folder}.lock", timeout=0))
                folder.mkdir(exist_ok=True)
                os.utime(folder)
                usable = os.access(folder, os.W_OK)
            except (OSError, NotImplementedError) as error:
                usable = False
                # After a timeout another run is making the same fit, and owns the folder.
                if not isinstance(error, Timeout):
                    self.cannot_write(error)
            yield folder if usable else None

    def _count(self, folder: Path) -> None:
        note_growth(folder.parent.parent, folder, sum(held.size for held in held_in(folder)))

    def keeps(self, key: str) -> bool:
        return self.root is not None and not key.endswith(UNREPEATABLE)

    def cannot_write(self, error: Exception) -> None:
        """A read-only or full disk, or `cache clear` in another terminal, must not cost the run."""
        if self.root not in _unwritable:
            _unwritable.add(self.root)
            log.warning(f"Cannot write to the cache, so this run may not resume: {error}")


def cache_info() -> dict[str, Any]:
    """The cache's `path`, `limit_bytes`, `entries` and `bytes`; the last two also by `sections`."""
    root = home("cache")
    held = {name: list(held_in(root / name)) for name in SECTIONS if os.path.isdir(root / name)}
    sections = {
        name: {"entries": sum(e.files for e in entries), "bytes": sum(e.size for e in entries)}
        for name, entries in held.items()
    }
    totals = {key: sum(part[key] for part in sections.values()) for key in ("entries", "bytes")}
    return {"path": str(root), **totals, "limit_bytes": limit_bytes(), "sections": sections}


def clear_cache() -> dict[str, Any]:
    """Empties the cache and returns what it held. Datasets and result records stay."""
    held = cache_info()
    for name in held["sections"]:
        folder = home("cache") / name
        shutil.rmtree(folder, ignore_errors=True)
        if folder.exists() and not os.access(folder, os.W_OK):
            raise AccbenchError(f"Cannot empty {folder}, which is read-only for you.")
    return held
