"""Folders of result records, and the lists of cells that have none."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from accbench.core.errors import AccbenchError, DataError
from accbench.core.files import home
from accbench.results.record import Record, read_record
from accbench.site.settings import setting_of_cell
from accbench.site.summaries import wrong_summaries
from accbench.suites.unscored import UNSCORED_SUFFIX, Unscored, read_unscored, write_unscored

PUBLISHED = Path("leaderboards")
SUITE = "suite.toml"
WITHDRAWN, NOT_APPLICABLE = "withdrawn", "not-applicable"
_NUMBERS = ("window_s", "hop_s", "max_subjects", "seed", "null_check")

Folders = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None


@dataclass(frozen=True)
class FolderContents:
    """`problems` has a message for each file that could not be read, or whose means are wrong."""

    records: dict[Path, Record] = field(default_factory=dict)
    unscored: list[Unscored] = field(default_factory=list)
    problems: dict[Path, str] = field(default_factory=dict)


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


def read_folders(folders: Sequence[Path]) -> FolderContents:
    filed = FolderContents()
    for path in sorted({path for folder in folders for path in folder.rglob("*.json")}):
        try:
            if path.name.endswith(UNSCORED_SUFFIX):
                filed.unscored.extend(read_unscored(path, _names_a_cell))
            else:
                filed.records[path] = _read_record(path)
        except DataError as error:
            filed.problems[path] = str(error)
    if not (filed.records or filed.unscored or filed.problems):
        raise DataError(f"There is no result record in {', '.join(map(str, folders))}.")
    return filed


def _read_record(path: Path) -> Record:
    record = read_record(path)
    if faults := wrong_summaries(record):
        raise DataError(f"{path}: {'; '.join(faults)}.")
    if record["arguments"] is not None and not _names_a_cell(record["arguments"]):
        raise DataError(f"{path}: its `arguments` are not those of an evaluation.")
    return record


def _names_a_cell(arguments: dict[str, Any]) -> bool:
    given = {"model": None, **arguments}.items()
    if not all(isinstance(v, int | float if key in _NUMBERS else str) for key, v in given):
        return False
    try:
        setting_of_cell(arguments)
    except (KeyError, AccbenchError):
        return False
    return True


def matching(paths: Collection[Path], patterns: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """The records under any of these paths, or with a part of their path like any pattern."""
    chosen: dict[Path, None] = {}
    for pattern in map(str, patterns):
        found = [
            path
            for path in paths
            if path.resolve().is_relative_to(Path(pattern).resolve())
            or fnmatch(f"/{path.as_posix()}", f"*/{pattern}*")
        ]
        if not found:
            raise AccbenchError(f"No valid record matches '{pattern}'.")
        chosen |= dict.fromkeys(found)
    return list(chosen)


def withdraw(folder: Path, patterns: Sequence[str], reason: str, dry_run: bool) -> list[Path]:
    """Deletes the matching records, and lists their cells with the reason for the boards."""
    if not (folder / SUITE).is_file():
        raise AccbenchError(
            f"{folder} has no {SUITE}, so its records are not published. Delete them instead."
        )
    if not reason.strip() or not all(map(str.strip, patterns)):
        raise AccbenchError("Give a --reason for the leaderboards to show, and no empty pattern.")
    records = read_folders([folder]).records
    chosen = matching(records, patterns)
    if lost := [path for path in chosen if records[path]["arguments"] is None]:
        raise AccbenchError(
            f"{lost[0]} ran a Python object, so no leaderboard can list it. Delete it."
        )
    if dry_run:
        return chosen
    listing = folder / (WITHDRAWN + UNSCORED_SUFFIX)
    # A cell that has a record again has been run since it was withdrawn.
    recorded = [record["arguments"] for record in records.values()]
    earlier = read_unscored(listing, _names_a_cell) if listing.exists() else []
    cells = [cell.model_dump() for cell in earlier if cell.arguments not in recorded]
    cells += [
        {"status": WITHDRAWN, "reason": reason, "arguments": records[path]["arguments"]}
        for path in chosen
    ]
    write_unscored(listing, cells)
    for path in chosen:
        path.unlink()
    return chosen
