"""Holds the cache to its size limit, by removing what was used least recently."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from accbench.core.errors import AccbenchError

SECTIONS = ("files", "recordings", "features", "reused", "checkpoints", "folds", "results")

_LIMIT = "ACCBENCH_CACHE_LIMIT"
_UNITS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}
# Going some way below the limit spares a count of every file at each write.
_KEPT_SHARE = 0.9
# Other processes write too, so a count holds only until this share of the limit is added.
_RECOUNT_SHARE = 0.05

_room: dict[tuple[Path, int], float] = {}


@dataclass(frozen=True)
class Held:
    """An entry's file, or a fit's folder of checkpoints."""

    path: str
    size: int
    files: int
    used_s: float


def limit_bytes() -> int:
    text = os.environ.get(_LIMIT) or "10GB"
    found = re.fullmatch(r"(\d{1,18}(?:\.\d+)?) *(?:([kmgt])(i?))?b?", text.strip().lower())
    if not found:
        raise AccbenchError(f"{_LIMIT} is '{text}'. Give a size, such as 500MB or 20GB.")
    return int(float(found[1]) * (1024 if found[3] else 1000) ** _UNITS[found[2] or ""])


def held_in(folder: str | Path) -> Iterator[Held]:
    try:
        entries = list(os.scandir(folder))
    except OSError:
        return
    for entry in entries:
        with suppress(OSError):
            stat = entry.stat(follow_symlinks=False)
            if entry.is_dir(follow_symlinks=False):
                inner = list(held_in(entry.path))
                size, files = sum(part.size for part in inner), sum(part.files for part in inner)
                yield Held(
                    entry.path, size, files, max([stat.st_mtime, *(p.used_s for p in inner)])
                )
            elif not entry.name.endswith(".lock"):
                yield Held(entry.path, stat.st_size, 1, stat.st_mtime)


def note_growth(root: Path, newest: Path, size: int) -> None:
    """Call it after writing `newest`."""
    limit = limit_bytes()
    _room[root, limit] = _room.get((root, limit), 0) - size
    if _room[root, limit] >= 0:
        return
    held = [entry for section in SECTIONS for entry in held_in(root / section)]
    total = sum(entry.size for entry in held)
    if total > limit:
        for entry in sorted(held, key=lambda entry: (entry.path == str(newest), entry.used_s)):
            if total > _KEPT_SHARE * limit and _removed(entry.path):
                total -= entry.size
    _room[root, limit] = min(limit - total, _RECOUNT_SHARE * limit)


def _removed(path: str) -> bool:
    try:
        if not os.path.isdir(path):
            Path(path).unlink(missing_ok=True)
            return True
        from filelock import FileLock

        # A fit that is under way holds the lock.
        with FileLock(f"{path}.lock", timeout=0):
            shutil.rmtree(path)
        Path(f"{path}.lock").unlink(missing_ok=True)
    except (OSError, NotImplementedError):
        return False
    return True
