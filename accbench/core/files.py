"""Where accbench keeps things, and how it writes them."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import platformdirs

INDEX = "recordings.csv"
"""The file that makes a folder a dataset."""


def home(part: Literal["data", "cache", "results"]) -> Path:
    """The folder for one kind of thing. `ACCBENCH_HOME` moves all three."""
    if root := os.environ.get("ACCBENCH_HOME"):
        return Path(root).expanduser().absolute() / part
    if part == "cache":
        return platformdirs.user_cache_path("accbench")
    return platformdirs.user_data_path("accbench") / part


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that becomes `path` on success, so that no reader sees half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def slug(text: str) -> str:
    """Any text as a harmless file name. Different texts may give the same one."""
    return re.sub(r"[^A-Za-z0-9_.]+", "-", text).strip("-.")[:80] or "unnamed"
