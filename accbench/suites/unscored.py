"""The file, beside a suite's records, that lists its evaluations without one."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pydantic

from accbench.core.errors import DataError
from accbench.core.files import replacing

UNSCORED_VERSION = 1
UNSCORED_SUFFIX = ".unscored.json"


class Unscored(pydantic.BaseModel, extra="allow"):
    """An evaluation that has no record, and why. Further keys are kept as they were read."""

    status: str
    reason: str
    arguments: dict[str, Any]

    @property
    def model(self) -> str:
        return self.arguments["model"]


def read_unscored(path: Path, sound: Callable[[dict[str, Any]], bool]) -> list[Unscored]:
    """The file is damaged unless every evaluation's arguments are `sound`."""
    try:
        content = json.loads(path.read_bytes())
        if content["format_version"] != UNSCORED_VERSION:
            raise DataError(f"{path} was written by a newer accbench. Upgrade accbench.")
        cells = list(map(Unscored.model_validate, content["cells"]))
        if not all(sound(cell.arguments) for cell in cells):
            raise ValueError("arguments")
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        cure = "Restore it, or write it again with `accbench run --out`."
        raise DataError(f"{path} is damaged. {cure}") from error
    return cells


def write_unscored(path: Path, cells: Iterable[Mapping[str, Any]]) -> None:
    content = {"format": "accbench-unscored", "format_version": UNSCORED_VERSION}
    with replacing(path) as scratch:
        text = json.dumps(content | {"cells": list(cells)}, indent=1)
        scratch.write_text(text + "\n", encoding="utf-8")
