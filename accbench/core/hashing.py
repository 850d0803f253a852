"""Stable digests and seeds."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

UNREPEATABLE = "5f0c9e1db7a34c68d2e9f417"
"""Ends the key of work that must not be cached, and every digest made from such a key."""


def digest(*parts: Any) -> str:
    """A hex digest of arrays and JSON values. The order of a mapping's keys does not matter."""
    text = json.dumps(parts, sort_keys=True, default=_encode)
    found = hashlib.sha256(text.encode()).hexdigest()
    return found[:40] + UNREPEATABLE if UNREPEATABLE in text else found


def _encode(value: Any) -> Any:
    import numpy as np

    if isinstance(value, np.generic):
        return value.item()
    if not isinstance(value, np.ndarray) or value.dtype.hasobject:
        raise TypeError(f"Cannot digest a {type(value).__name__}.")
    content = hashlib.sha256(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
    return ["array", value.dtype.str, value.shape, content.hexdigest()]


def file_digest(path: Path) -> str:
    """The SHA-256 of a file's bytes, as sha256sum prints it."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def derive_seed(*parts: Any) -> int:
    """A seed that depends on these parts alone, never on what else was drawn before."""
    return int(digest(*parts)[:8], 16) >> 1


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts s2 before s10."""
    pieces = re.split(r"([0-9]+)", name)
    return [int(piece) if i % 2 else piece.casefold() for i, piece in enumerate(pieces)], name
