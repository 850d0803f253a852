"""Chooses the columns that hold the acceleration, the time and the labels."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from accbench.core.errors import AccbenchError, DataError, some
from accbench.readers.dates.grammar import is_date, is_stamp
from accbench.readers.signals import names as naming
from accbench.readers.signals.cells import MISSING, column, number
from accbench.readers.signals.names import Name
from accbench.readers.signals.types import Notes, ReadOptions, Table
from accbench.readers.signals.units import Level

_LABELS = ("label", "labels", "class", "activity", "activity type", "activity label", "annotation")
_SENSOR_KIND = re.compile(r"acc|gyr|mag|grav|orient|rot|baro|press|light", re.I)


@dataclass(frozen=True)
class Time:
    """A column of numbers or of written times. `date` is a column that holds the day apart."""

    index: int
    written: bool
    date: int | None = None


@dataclass(frozen=True)
class Columns:
    """`gravity` is added to `axes`. `only` keeps the rows that have this text in this column.

    `times` are the usable clocks, best first. `dated` also has those that the user passed over,
    which may still give the start.
    """

    names: list[Name]
    axes: tuple[int, ...]
    gravity: tuple[int, ...]
    times: list[Time]
    label: int | None
    only: tuple[int, str] | None
    dated: list[Time]

    def title(self, index: int) -> str:
        return self.names[index].text or f"column {index + 1}"


def asked_columns(columns: str | Sequence[str | int] | None) -> list[str | int]:
    asked = [*columns.split(",")] if isinstance(columns, str) else list(columns or ())
    if columns is not None and (len(asked) not in (1, 3) or len(set(asked)) < len(asked)):
        raise AccbenchError(
            f"--columns takes three different names or numbers, as in ax,ay,az, not '{columns}'."
        )
    return list(asked)


def choose_columns(table: Table, options: ReadOptions, notes: Notes) -> Columns:
    asked = asked_columns(options.columns)
    named = [*asked, options.time_column, options.label_column]
    names = naming.header(table, [name for name in named if isinstance(name, str)])
    only = _one_sensor(table.head, len(names), notes)
    head = [row for row in table.head if not only or column([row], only[0])[0] == only[1]]
    cells = [column(head, index) for index in range(len(names))]
    values = np.array(
        [[number(cell, table.decimal) for cell in found] for found in cells], dtype=np.float64
    ).T
    values[~(np.abs(values) < 1e30)] = np.nan
    label = next((at for at, name in enumerate(names) if name.words in _LABELS), None)
    if options.label_column is not None:
        label = _optional(names, options.label_column, "--label-column")
    times = _times(names, cells, values, options)
    added: tuple[int, ...] = ()
    if asked:
        axes = tuple(naming.find(names, name, "--columns") for name in asked)
    elif found := _named_axes(names, values, notes):
        axes, added = found
    else:
        taken = {label, *(time.index for time in times)}
        axes = _unnamed_axes(names, values, taken, notes)
    if options.time_column is None:
        times = [time for time in times if time.index not in axes]
        # A logger of many sensors may stamp each one apart.
        if naming.is_acceleration(names[axes[0]].words):
            times.sort(key=lambda time: not re.search(r"\bacc", names[time.index].words))
    used = [*axes, *(time.index for time in times[:1]), *([] if label is None else [label])]
    if len(set(used)) < len(used) or (only and only[0] in used and only[0] != label):
        raise DataError("The axes, the time and the labels must be in different columns.")
    dated = times
    if times and options.time_column is not None:
        every = _times(names, cells, values, replace(options, time_column=None))
        dated = [time for time in every if time.index not in axes]
    return Columns(names, axes, added, times, label, only, dated)


def _optional(names: list[Name], wanted: str | int, option: str) -> int | None:
    return None if str(wanted).lower() == "none" else naming.find(names, wanted, option)


def _one_sensor(head: list[list[str]], width: int, notes: Notes) -> tuple[int, str] | None:
    """Some loggers interleave their sensors, and name one in each row."""
    for index in range(width):
        kinds = sorted(set(column(head, index)) - {""})
        sensors = [kind for kind in kinds if _SENSOR_KIND.search(kind)]
        ours = [kind for kind in sensors if "acc" in kind.lower()]
        if ours and len(sensors) > max(1, len(kinds) / 2):
            kind = min(ours, key=lambda kind: (naming.lacks_gravity(naming.words(kind)), len(kind)))
            said = f"The rows are from several sensors. Only those marked '{kind}' were read."
            notes.guess(said, risky=True)
            return index, kind
    return None


def _has_gravity(values: np.ndarray) -> bool:
    whole = values[~np.isnan(values).any(axis=1)]
    return Level.of([whole], 32).unit is not None


def _named_axes(
    names: list[Name], values: np.ndarray, notes: Notes
) -> tuple[tuple[int, ...], tuple[int, ...]] | None:
    every = naming.triples(names)

    def merit(triple: tuple[str, tuple[int, ...]]) -> tuple[bool, ...]:
        stem, axes = triple
        return (
            not np.isnan(values[:, axes]).all(),
            naming.is_acceleration(stem),
            not naming.lacks_gravity(stem),
            _has_gravity(values[:, axes]),
            not re.search(r"\b(raw|uncal\w*|no units)\b", stem),
        )

    # gx is a gyroscope's axis, unless nothing else is there and it shows gravity.
    fitting = [
        (stem, axes)
        for stem, axes in every
        if not naming.is_other_sensor(stem)
        and (not re.match(r"g[xyz]|g [xyz]", names[axes[0]].words) or _has_gravity(values[:, axes]))
    ]
    if not fitting:
        if every and not any(re.search(r"\bacc(?!ura)", name.words) for name in names):
            raise DataError(
                f"It has no acceleration, only {some(names[at].text for at in every[0][1])}. "
                "If that is wrong, name the three columns with --columns."
            )
        return None
    # A Shimmer has two. The low-noise one resolves breathing and speech.
    fitting.sort(key=lambda triple: not re.search(r"\bln\b|low noise", triple[0]))
    best = max(fitting, key=merit)
    axes = best[1]
    chosen = ", ".join(names[at].text for at in axes)
    if rivals := [other for other in fitting if other != best and merit(other) == merit(best)]:
        notes.guess(
            f"It has several accelerometers. {chosen} were read; for another, give "
            f"--columns {','.join(str(at + 1) for at in rivals[0][1])}.",
            risky=True,
        )
    pulls = [other for name, other in every if "grav" in name and other != axes]
    bare = pulls and not _has_gravity(values[:, axes])
    if bare and _has_gravity(values[:, axes] + values[:, pulls[0]]):
        said = f"{chosen} lack gravity, so the file's gravity columns were added to them."
        notes.guess(said, risky=True)
        return axes, pulls[0]
    return axes, ()


def _unnamed_axes(
    names: list[Name], values: np.ndarray, taken: set[int | None], notes: Notes
) -> tuple[int, ...]:
    free = [
        at
        for at, name in enumerate(names)
        if at not in taken
        and np.isnan(values[:, at]).mean() < 0.5
        and not _counts_rows(values[:, at])
        and not (name.is_time or naming.is_other_sensor(name.words))
    ]
    hinted = [at for at in free if naming.is_acceleration(names[at].words) or names[at].unit]
    free = hinted if len(hinted) >= 3 else free
    runs = [tuple(free[at : at + 3]) for at in range(len(free) - 2)]
    if len(runs) > 1:
        runs = [run for run in runs if _has_gravity(values[:, run])]
        # A subject's number or a class beside two axes can add up to gravity too.
        runs.sort(key=lambda run: sum(np.nanstd(values[:, at]) == 0 for at in run))
        varying = tuple(at for at in free if np.nanstd(values[:, at]) > 0)
        runs = runs or [varying] * (len(varying) == 3)
    lettered = {axis[0] for at in free if (axis := naming.axis_of(names[at].text))}
    if not runs or len(lettered) == 2:
        known = some((name.text for name in names if name.text), 12)
        raise DataError(
            f"It does not show three columns of acceleration{f' among {known}' if known else ''}. "
            "Name them, or number them from 1, as in --columns 2,3,4."
        )
    notes.guess(
        f"No columns are named x, y and z. Columns {some(at + 1 for at in runs[0])} were "
        "read as the acceleration; if that is wrong, give --columns.",
        risky=len(free) > 3 or any(names[at].text for at in free),
    )
    return runs[0]


def _counts_rows(values: np.ndarray) -> bool:
    return len(values) > 2 and bool(np.mean(np.diff(values) == 1) > 0.9)


def _times(
    names: list[Name], cells: list[list[str]], values: np.ndarray, options: ReadOptions
) -> list[Time]:
    def mostly(test: Callable[[str], bool], index: int) -> bool:
        filled = [cell for cell in cells[index][:20] if cell.lower() not in MISSING]
        return bool(np.isnan(values[:20, index]).any()) and 2 * sum(map(test, filled)) > len(filled)

    date = next((at for at in range(len(names)) if mostly(is_date, at)), None)

    def time(index: int) -> Time:
        written = mostly(is_stamp, index)
        undated = written and mostly(lambda cell: bool(re.match(r"\d+:", cell)), index)
        return Time(index, written, date if undated else None)

    if options.time_column is not None:
        index = _optional(names, options.time_column, "--time-column")
        return [] if index is None else [time(index)]
    ranked = []
    for index, name in enumerate(names):
        found, numbers = time(index), values[~np.isnan(values[:, index]), index]
        steps = np.diff(numbers)
        if not found.written:
            rises = len(steps) > 1 and np.mean(steps >= 0) > 0.95 and np.mean(steps > 0) > 0.5
            epoch = len(numbers) > 0 and numbers.min() > 1e9
            unnamed = not name.text and index < 3 and (rises or epoch) and not _counts_rows(numbers)
            if not len(numbers) or not (name.is_time or unnamed):
                continue
        distinct = len(set(cells[index])) / len(cells[index])
        merit = (
            not naming.is_other_sensor(name.words) and "location" not in name.words,
            not (re.search(r"\braw\b", name.words) or name.counts),
            found.written or not _counts_rows(numbers),
            len(set(cells[index])) > 1,
            round(2 * distinct + 0.49),
            not found.written,
            found.written or bool(numbers[0] > 1e9),
        )
        ranked.append((merit, found))
    ranked.sort(key=lambda entry: entry[0], reverse=True)
    return [found for _, found in ranked]
