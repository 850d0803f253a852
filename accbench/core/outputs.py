"""Checks where a result is to go, before the work is done."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from accbench.core.errors import AccbenchError
from accbench.core.progress import log

Output = Literal["model", "timeline", "onnx", "audacity", "plot"]


def check_output(path: Path, kind: Output, overwrite: bool) -> None:
    """An earlier model or timeline may be replaced. Anything else takes `overwrite`."""
    if path.is_dir() or (path.exists() and not path.is_file()):
        raise AccbenchError(f"Cannot write to {path}, which is not a file. Name a file.")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise AccbenchError(f"Cannot write to {path}: {folder} is not a folder you may write in.")
    if path.exists() and not overwrite:
        with path.open("rb") as file:
            start = file.read(64)
        is_model = start.startswith(b"PK") and start[30:].startswith(b"manifest.json")
        ours = {"model": is_model, "timeline": start.startswith(b"start,end,label,score_")}
        if start and not ours.get(kind):
            raise AccbenchError(f"{path} exists. Name another file, or add --force to replace it.")


def check_apart(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    taken = {path.resolve() for path in inputs}
    for path in outputs:
        if path.resolve() in taken:
            raise AccbenchError(f"{path} is also an input or another output. Name another file.")
        taken.add(path.resolve())


def notice_replacement(path: Path) -> None:
    if path.exists() and path.stat().st_size:
        log.warning(f"Replacing {path}.")
