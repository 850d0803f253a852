"""Checks a folder of records and the tables made from it, and repeats chosen records."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from accbench.core.errors import AccbenchError, some
from accbench.core.progress import log, report
from accbench.results.record import Record, write_record
from accbench.site import tables
from accbench.site.claims import false_claims
from accbench.site.consistency import contradictions, odd_ones_out
from accbench.site.installed import Installed
from accbench.site.overview import Overview
from accbench.site.record_folders import (
    SUITE,
    FolderContents,
    matching,
    read_folders,
    result_folders,
)
from accbench.site.rerun import difference, differing_keys, repeat
from accbench.site.settings import board_key, data_key, entry_key
from accbench.suites.file import expand_suite


@dataclass(frozen=True)
class Verification:
    """`reruns` gives each repeated record's largest difference: a metric's mean absolute
    change over the subjects. `outdated` gives, for each record made by code that has since
    changed, the parts that did. That is no problem in itself, and leaves `ok` true."""

    records: int
    problems: list[str]
    reruns: dict[str, float]
    outdated: dict[str, list[str]] = field(default_factory=dict)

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
    """Checks every record against itself, the installed components and the other records of its
    leaderboard, and then that the suite is covered and the generated tables are current.

    `rerun` holds paths or patterns such as "esense/*/loso/*". Those records are computed again
    without the cache, and must agree within `tolerance`. A repeat that agrees replaces an
    outdated record.
    """
    (folder,) = result_folders(results)
    filed = read_folders([folder])
    installed = Installed()
    changed = {p: parts for p, r in filed.records.items() if (parts := installed.outdated(r))}
    faults = _faults(filed.records, installed)
    sound = {path: record for path, record in filed.records.items() if path not in faults}
    problems = list(filed.problems.values())
    problems += [f"{path}: {fault}." for path in faults for fault in faults[path]]
    # Tables made with a faulty record would differ, and that is no second fault.
    if not problems:
        problems += _stale_tables(folder, filed, installed)
    tables_current = not problems and tables.generated_in(folder)
    problems += _mixed_data(sound)
    if (folder / SUITE).is_file():
        problems += _unpublishable(folder, sound, filed)
    reruns, renewed = {}, {}
    chosen = matching([*filed.records, *filed.problems], rerun)
    for path in (path for path in chosen if path in sound):
        report(f"Repeating {path}")
        try:
            again = repeat(sound[path], jobs)
        except AccbenchError as error:
            problems.append(f"{path} cannot be repeated: {error}")
            continue
        reruns[str(path)] = change = difference(sound[path], again)
        if change > tolerance:
            problems.append(f"{path}: a repeat differs by {change:.4f}, over {tolerance:g}.")
        elif keys := differing_keys(sound[path], again, path in changed):
            problems.append(f"{path}: a repeat differs in `{'`, `'.join(keys)}`.")
        elif path in changed and _replaced(path, again):
            renewed[path] = again
    if renewed and tables_current:
        overview = Overview.of(filed.records | renewed, filed.unscored, installed)
        tables.write_tables(overview, folder)
    left = {str(path): parts for path, parts in changed.items() if path not in renewed}
    return Verification(len(filed.records) + len(filed.problems), problems, reruns, left)


def _faults(records: Mapping[Path, Record], installed: Installed) -> dict[Path, list[str]]:
    faults = {}
    for path, record in records.items():
        if found := contradictions(record) + false_claims(record, installed):
            faults[path] = found
    if installed.unavailable:
        names = some(sorted(installed.unavailable), 10)
        log.warning(f"Not available here, so records were not checked against them: {names}.")
    for path, fault in odd_ones_out({p: r for p, r in records.items() if p not in faults}):
        faults.setdefault(path, []).append(fault)
    return faults


def _replaced(path: Path, again: Record) -> bool:
    try:
        write_record(again, path)
    except OSError as error:
        log.warning(f"{path} agrees with its repeat, but stays outdated: {error}")
        return False
    report(f"Replaced the outdated {path} by its repeat.")
    return True


def _mixed_data(records: Mapping[Path, Record]) -> Iterator[str]:
    boards: dict[Any, dict[str, Path]] = defaultdict(dict)
    for path, record in records.items():
        boards[board_key(record)].setdefault(data_key(record), path)
    for examples in boards.values():
        if len(examples) > 1:
            names = some(examples.values())
            yield f"One leaderboard has records with different windows or training data: {names}."


def _stale_tables(folder: Path, filed: FolderContents, installed: Installed) -> Iterator[str]:
    if tables.generated_in(folder) or (folder / SUITE).is_file():
        overview = Overview.of(filed.records, filed.unscored, installed)
        if stale := tables.stale_tables(overview, folder):
            yield f"The tables {some(stale)} are out of date. Run: accbench leaderboard tables"


def _unpublishable(
    folder: Path, records: Mapping[Path, Record], filed: FolderContents
) -> Iterator[str]:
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
        yield (
            f"The suite has evaluations with neither a record nor a reason: {names}. Run the suite."
        )
