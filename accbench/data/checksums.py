"""The files that a card vouches for."""

from __future__ import annotations

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from accbench.core.dataset import Card
from accbench.core.errors import DataError
from accbench.core.hashing import file_digest

_BLOB_DIGITS = 40
_LINE = re.compile(r"([0-9a-f]{64}|[0-9a-f]{40}) ([ *?])(.+)")


@dataclass(frozen=True)
class Listed:
    """A file with its SHA-256 or its git blob id. A copy may lack an `optional` one."""

    path: PurePosixPath
    checksum: str
    optional: bool

    def is_in(self, root: Path) -> bool:
        """Whether that folder holds this file, unchanged."""
        file = root / self.path
        checksum_of = _blob_id if len(self.checksum) == _BLOB_DIGITS else file_digest
        return file.is_file() and checksum_of(file) == self.checksum


def listed_files(card: Card) -> list[Listed]:
    """Reads `checksums`: lines as sha256sum writes them, with `?` before an optional path."""
    lines = card.checksums.read_text(encoding="utf-8").splitlines() if card.checksums else []
    listed = []
    for line in filter(None, lines):
        if not (match := _LINE.fullmatch(line)):
            raise DataError(
                f"{card.checksums} has the line '{line}'. Each line must hold a SHA-256 checksum "
                "or a git blob id, two spaces and a path."
            )
        listed.append(Listed(PurePosixPath(match[3]), match[1], match[2] == "?"))
    return listed


def _blob_id(file: Path) -> str:
    start = hashlib.sha1(b"blob %d\0" % file.stat().st_size, usedforsecurity=False)
    with file.open("rb") as content:
        return hashlib.file_digest(content, lambda: start).hexdigest()
