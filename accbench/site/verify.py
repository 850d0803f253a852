"""Checks a folder of records and the tables made from it, and repeats chosen records."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import numpy as np

from accbench.core.errors import AccbenchError, some
from accbench.core.progress import report
from accbench.engine.evaluation import evaluate
from accbench.engine.request import Request
from accbench.results.metrics import METRICS
from accbench.results.record import Record
from accbench.site import markdown
from accbench.site.boards import board_key, data_key, entry_key, make_boards
from accbench.site.catalogue import Catalogue
from accbench.site.consistency import contradictions, mismatches
from accbench.site.record_folders import SUITE, Filed, read_folders, result_folders
from accbench.suites.file import expand_suite


@dataclass(frozen=True)
class Verification:
    """`reruns` gives each repeated record's largest difference: a metric's mean absolute
    change over the subjects."""

    records: int
    problems: list[str]
    reruns: dict[str, float]

    @property
    def ok(self) -> bool:
        return not self.problems


def verify_leaderboard(
    results: str | os.PathLike[str] | None = None,
    *,
    rerun: Sequence[str | os.PathLike[str]] = (),
    tolerance: float = 0.001,
    jobs: int = 1,
) -> Verification:
    """Checks every record, each board's windows, the suite's coverage and the Markdown tables.

    `rerun` holds paths or patterns such as "esense/*/loso/*". Those records are computed again
    without the cache, and must agree within `tolerance`.
    """
    (folder,) = result_folders(results)
    filed = read_folders([folder])
    problems, sound = list(filed.problems), {}
    for path, record in filed.records.items():
        found = contradictions(record) or mismatches(record)
        problems += [f"{path}: {problem}." for problem in found]
        if not found:
            sound[path] = record
    # Tables made without a faulty record would differ, and that is no second fault.
    if not problems:
        problems += _stale_tables(folder, filed)
    problems += _mixed_windows(sound)
    if (folder / SUITE).is_file():
        problems += _unpublishable(folder, sound, filed)
    reruns = {}
    for path in _chosen(sound, rerun):
        report(f"Repeating {path}")
        try:
            reruns[str(path)] = difference = _repeat(sound[path], jobs)
        except AccbenchError as error:
            problems.append(f"{path} cannot be repeated: {error}")
            continue
        if difference > tolerance:
            problems.append(f"{path}: a repeat differs by {difference:.4f}, over {tolerance:g}.")
    return Verification(len(filed.records), problems, reruns)


def _mixed_windows(records: Mapping[Path, Record]) -> Iterator[str]:
    boards: dict[Any, dict[str, Path]] = defaultdict(dict)
    for path, record in records.items():
        boards[board_key(record)].setdefault(data_key(record), path)
    for examples in boards.values():
        if len(examples) > 1:
            names = some(examples.values())
            yield f"One board has records with different windows or training data: {names}."


def _stale_tables(folder: Path, filed: Filed) -> Iterator[str]:
    written = markdown.generated_in(folder)
    if written or (folder / SUITE).is_file():
        due = markdown.documents(Catalogue(make_boards(filed.records, filed.unscored)))
        if stale := sorted(n for n in due.keys() | written.keys() if due.get(n) != written.get(n)):
            yield f"The tables {some(stale)} are out of date. Run: accbench leaderboard tables"


def _unpublishable(folder: Path, records: Mapping[Path, Record], filed: Filed) -> Iterator[str]:
    """What a published folder must avoid, and a folder of one's own results need not."""
    first: dict[Any, Path] = {}
    for path, record in records.items():
        if record["command"] is None:
            yield f"{path} has no command, since it ran a Python object. Make that a plugin."
        if (other := first.setdefault((board_key(record), entry_key(record)), path)) != path:
            yield f"{other} and {path} are the same run. Keep one."
    covered = [record["arguments"] for record in filed.records.values()]
    covered += [cell.arguments for cell in filed.unscored]
    known = {frozenset(arguments.items()) for arguments in covered if arguments}
    cells = [c for c in expand_suite(folder / SUITE) if frozenset(c.arguments.items()) not in known]
    if cells:
        names = some(f"{c.model} on {c.dataset} {c.task} {c.protocol}" for c in cells)
        yield f"The suite has cells with neither a record nor a reason: {names}. Run the suite."


def _chosen(records: Mapping[Path, Record], patterns: Sequence[Any]) -> list[Path]:
    chosen: dict[Path, None] = {}
    for pattern in map(os.fspath, patterns):
        found = [
            path
            for path in records
            if path.resolve().is_relative_to(Path(pattern).resolve())
            or fnmatch(f"/{path.as_posix()}", f"*/{pattern}*")
        ]
        if not found:
            raise AccbenchError(f"No sound record matches '{pattern}'.")
        chosen |= dict.fromkeys(found)
    return list(chosen)


def _repeat(record: Record, jobs: int) -> float:
    """Uses the record's arguments, and never hands its `command` to a shell."""
    arguments = record["arguments"]
    if arguments is None:
        raise AccbenchError("It ran a Python object.")
    if strange := arguments.keys() - {field.name for field in fields(Request)}:
        raise AccbenchError(f"It has the unknown arguments {some(sorted(strange))}.")
    real = not record["simulated"]
    again = evaluate(**arguments, jobs=jobs, cache=False, require_real=real).record
    # A simulator's last bits can differ between processors; real data's cannot.
    if real and again["windows_checksum"] != record["windows_checksum"]:
        raise AccbenchError("The data here gives other windows than it was scored on.")
    if again["subjects"].keys() != record["subjects"].keys():
        raise AccbenchError("A repeat scores other subjects.")
    old, new = (
        np.array([[r["subjects"][s][m] for m in METRICS] for s in record["subjects"]], dtype=float)
        for r in (record, again)
    )
    change = np.where(np.isnan(old) != np.isnan(new), 1.0, np.nan_to_num(np.abs(old - new)))
    return float(change.mean(axis=0).max())
