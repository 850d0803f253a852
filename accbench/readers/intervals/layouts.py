"""Finds what each column of an interval table holds, by its header or else by its cells."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from accbench.core.errors import DataError
from accbench.readers.intervals.times import Times, is_time, unit_s
from accbench.readers.signals.names import words

_ROLES = {
    "start": r"(t ?|time |frame |sample )?(start|begin|onset|from)(time|frame)?\b.*|[tx] ?min"
    r"|first (frame|sample)",
    "end": r"(t ?|time |frame |sample )?(end|stop|offset|to|finish)(time|frame)?\b.*|[tx] ?max"
    r"|last (frame|sample)",
    "duration": r"(duration|dur|length)\b.*",
    "label": r"labels?|annotation( value)?|class|activity|behaviou?r|event|trial type|text|value",
    "tier": r"tier( name| id)?",
    "file": r"file ?(name|path)?|recording",
    "subject": r"subject|participant",
    "speaker": r"speaker( id| name)?",
    "fps": r"fps|frame ?rate",
}
_ELAN_TIME = re.compile(r".* - (hh:mm:ss\.ms|ss\.msec|msec)")
_SPELLINGS = ((r".*:.*", 1.0), (r".*[.,].*", 1.0), (r"\d+", 1e-3))
_UNCLEAR = "Its columns are unclear. Give it the header start,end,label."


@dataclass(frozen=True)
class Layout:
    """The column of each role, and of each tier's labels.

    `scales` turns the start, and the end or duration, into seconds.
    """

    roles: dict[str, int]
    tiers: dict[str, int]
    scales: tuple[float, float] = (1.0, 1.0)


def _roles(row: list[str]) -> dict[str, list[int]]:
    names = [words(cell) for cell in row]
    roles = {
        role: found
        for role, pattern in _ROLES.items()
        if (found := [at for at, name in enumerate(names) if re.fullmatch(pattern, name)])
    }
    # ELAN names its columns in the user's language, but always in this order.
    timed: dict[str, list[int]] = {}
    for at, cell in enumerate(row):
        if _ELAN_TIME.fullmatch(cell):
            timed.setdefault(cell.rpartition(" - ")[0], []).append(at)
    return dict(zip(("start", "end", "duration"), timed.values(), strict=False)) | roles


def is_header(row: list[str]) -> bool:
    roles = _roles(row)
    return "start" in roles and ("end" in roles or "duration" in roles)


def by_header(header: list[str], rows: list[list[str]]) -> Layout:
    found = _roles(header)
    # Beside a label, the speaker says whose it is. Alone, it is the label.
    if (speaker := found.pop("speaker", None)) and "label" in found:
        found["subject"] = speaker
    taken = {at for columns in found.values() for at in columns}
    tiers = {name: at for at, name in enumerate(header) if name and at not in taken}
    if "label" in found:
        plain = [at for at in found["label"] if words(header[at]).startswith("label")]
        tiers = {"": (plain or found["label"])[0]}
    if not tiers:
        raise DataError("It has no label column. Give it the header start,end,label.")
    roles = {role: columns[0] for role, columns in found.items()}
    if paths := [at for at in found.get("file", ()) if "path" in words(header[at])]:
        roles["file"] = paths[0]
    second = "end" if "end" in found else "duration"
    for role in ("start", second):
        roles[role] = _plainest(header, found[role], rows)
    start, end = (unit_s(header[roles[role]]) for role in ("start", second))
    if second == "end":
        start, end = start or end, end or start
    return Layout(roles, tiers, (start or 1.0, end or 1.0))


def _plainest(header: list[str], columns: list[int], rows: list[list[str]]) -> int:
    """Of several columns for one time, the first that needs no frame rate and is no bare date."""
    scales = {at: unit_s(header[at]) or 1.0 for at in columns}
    minutes = [at for at in columns if scales[at] == 60]
    if minutes and len(columns) > 1 and all(row[minutes[0]].isdecimal() for row in rows):
        raise DataError(
            f"It splits a time over {' and '.join(header[at] for at in columns)}. Give it one "
            "column, in seconds or as m:ss."
        )
    return min(
        columns,
        key=lambda at: (
            bool(rows) and not is_time(rows[0][at]),
            math.isnan(scales[at]) or bool(re.search(r"\b(date|pal|ntsc)$", words(header[at]))),
        ),
    )


def by_cells(rows: list[list[str]]) -> Layout:
    """Audacity's start, end and label, or ELAN's export.

    That has the tier, the participant, each time in one spelling or several, the label, and the
    file's name and path. All but the times and the label may be left out.
    """
    # One bad cell in the first row must not shift the columns.
    first = max(rows[:20], key=lambda row: sum(map(is_time, row[:-1])))
    last = len(first) - 1
    roles: dict[str, int] = {}
    while last > 2 and any(row[last].lower().endswith(".eaf") for row in rows[:20]):
        roles.setdefault("file", last)
        last -= 1
    if last < 2:
        raise DataError("It has times and no labels. Each row needs a start, an end and a label.")
    if last == 2 and not is_time(first[0]):
        return Layout(roles | {"start": 1, "end": 2}, {"": 0})
    if is_time(first[0]) and is_time(first[1]):
        spelt_twice = ":" in first[0] and ":" not in first[1]
        if last == 2 or not (spelt_twice or _last_is_duration(rows, [0, 1, 2])):
            if last > 2 and all(cell.isdecimal() for cell in first[:3]):
                raise DataError(_UNCLEAR)
            return Layout(roles | {"start": 0, "end": 1}, {"": 2})
        if first[0].isdecimal() and not roles:
            raise DataError(_UNCLEAR)
    else:
        roles["tier"] = 0
    times = [at for at in range("tier" in roles, last) if is_time(first[at])]
    for pattern, scale in _SPELLINGS:
        alike = [at for at in times if re.fullmatch(pattern, first[at])]
        if len(alike) > 2 and alike[0] == 1 and not _last_is_duration(rows, alike[:3]):
            # A participant with a number for a name.
            alike = alike[scale < 1 :]
        if len(alike) >= 2:
            roles |= {"start": alike[0], "end": alike[1]}
            if "tier" in roles and alike[0] > 1:
                roles["subject"] = 1
            return Layout(roles, {"": times[-1] + 1}, (scale, scale))
    raise DataError(_UNCLEAR)


def _last_is_duration(rows: list[list[str]], columns: list[int]) -> bool:
    cells = [[row[at] for at in columns] for row in rows[:50]]
    times = Times().settled_by(cells)
    try:
        values = [[times.read(cell)[0] for cell in row] for row in cells]
    except DataError:
        return False
    return all(abs(end - start - length) < 0.0025 for start, end, length in values)
