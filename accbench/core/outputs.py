"""Checks where a result is to go, before the work is done."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Literal

from accbench.core.errors import AccbenchError
from accbench.core.progress import log

Output = Literal["model", "timeline", "bouts", "summary", "report", "onnx", "labels", "plot"]

_BEGINNINGS: dict[Output, bytes] = {
    "model": rb"(?s)PK.{28}manifest\.json",
    "timeline": rb"start,end,label,score_",
    "bouts": rb"start,end,label,confidence,duration,recording,subject",
    "summary": rb"subject,day,(hour,)?recorded_min,worn_min,",
    "report": rb"<!doctype html>\n<!-- accbench predict -->",
}


def kind_of(path: Path) -> Output | None:
    """What an earlier run wrote there, as far as its first bytes tell."""
    with suppress(OSError), path.open("rb") as file:
        start = file.read(64)
        return next((kind for kind, ours in _BEGINNINGS.items() if re.match(ours, start)), None)
    return None


def check_output(path: Path, kind: Output, overwrite: bool) -> None:
    """An earlier output of the same kind may be replaced. Anything else takes `overwrite`."""
    if path.is_dir() or (path.exists() and not path.is_file()):
        raise AccbenchError(f"Cannot write to {path}, which is not a file. Name a file.")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise AccbenchError(f"Cannot write to {path}: {folder} is not a folder you may write in.")
    if not overwrite and path.exists() and path.stat().st_size and kind_of(path) != kind:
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
