"""Reads folders of result records, and the lists of cells that have none."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pydantic

from accbench.core.errors import DataError
from accbench.core.files import home
from accbench.results.record import Record, read_record
from accbench.suites.run import REPORT_VERSION, UNSCORED_SUFFIX

PUBLISHED = Path("leaderboards")
SUITE = "suite.toml"

Folders = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None


class Unscored(pydantic.BaseModel):
    """A suite's cell that has no record, and why."""

    status: str
    reason: str
    arguments: dict[str, Any]


@dataclass(frozen=True)
class Filed:
    """`problems` has a message for each file that could not be read."""

    records: dict[Path, Record] = field(default_factory=dict)
    unscored: list[Unscored] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def result_folders(given: Folders) -> list[Path]:
    """By default, the published boards when run in a checkout, and otherwise the user's own."""
    if not given:
        given = PUBLISHED if (PUBLISHED / SUITE).is_file() else home("results")
    folders = [Path(given)] if isinstance(given, str | os.PathLike) else list(map(Path, given))
    for folder in folders:
        if not folder.is_dir():
            raise DataError(
                f"There is no folder {folder}. Run `accbench evaluate` first, or give --results."
            )
    return folders


def read_folders(folders: Sequence[Path]) -> Filed:
    filed = Filed()
    for path in sorted({path for folder in folders for path in folder.rglob("*.json")}):
        try:
            if path.name.endswith(UNSCORED_SUFFIX):
                filed.unscored.extend(_read_unscored(path))
            else:
                filed.records[path] = read_record(path)
        except DataError as error:
            filed.problems.append(str(error))
    if not (filed.records or filed.problems):
        raise DataError(f"There is no result record in {', '.join(map(str, folders))}.")
    return filed


def _read_unscored(path: Path) -> list[Unscored]:
    try:
        content = json.loads(path.read_bytes())
        if content["format_version"] != REPORT_VERSION:
            raise DataError(f"{path} was written by a newer accbench. Upgrade accbench.")
        cells = [Unscored.model_validate(cell) for cell in content["cells"]]
        for cell in cells:
            if absent := {"model", "dataset", "protocol"} - set(cell.arguments):
                raise KeyError(absent)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise DataError(f"{path} is damaged. Write it again with `accbench run --out`.") from error
    return cells
