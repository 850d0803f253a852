"""Reads intervals from a table: with a header, or as Audacity and ELAN export them without one."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from accbench.core.errors import DataError
from accbench.readers.intervals.marks import Mark
from accbench.readers.signals import read_text_table
from accbench.readers.signals.cells import decimal_mark, filled_width, number, quoted
from accbench.readers.signals.names import words

_ROLES = {
    "start": r"(t ?|time )?(start|begin|onset|from)(time)?\b.*|t ?min",
    "end": r"(t ?|time )?(end|stop|offset|to|finish)(time)?\b.*|t ?max",
    "duration": r"(duration|dur|length)\b.*",
    "label": r"labels?|annotation( value)?|class|activity|event|trial type|text|value",
    "tier": r"tier( name| id)?",
    "file": r"file ?(name)?|recording",
    "subject": r"subject|participant",
}
_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):([0-5]\d(?:[.,]\d*)?)")
# A spreadsheet's errors, such as #REF!, are not comments.
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$|#+$)")
_SEARCHED_ROWS = 50

_Rows = dict[int, list[str]]


@dataclass(frozen=True)
class _Layout:
    """The column of each role, and of each tier's labels. `scales` turns a column into seconds."""

    roles: dict[str, int]
    tiers: dict[str, int]
    scales: dict[int, float] = field(default_factory=dict)


def read_interval_table(path: Path) -> list[Mark]:
    if path.stat().st_size < 1024 and not path.read_bytes().strip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"):
        return []
    table = read_text_table(path, expect=("start", "end", "label"), header=False)
    # Audacity follows a label with its frequency range, on a line that starts with a backslash.
    rows = {
        line: row
        for line, row in zip(table.index.tolist(), table.to_numpy().tolist(), strict=True)
        if row[0] != "\\" and (not _COMMENT.match(row[0]) or _is_header(row))
    }
    try:
        layout, body = _split(rows)
        return _marks(layout, body) if body else []
    except DataError as error:
        raise DataError(f"Cannot read the intervals in {path}. {error}") from error


def _roles(row: list[str]) -> dict[str, list[int]]:
    names = [words(cell) for cell in row]
    return {
        role: found
        for role, pattern in _ROLES.items()
        if (found := [at for at, name in enumerate(names) if re.fullmatch(pattern, name)])
    }


def _is_header(row: list[str]) -> bool:
    roles = _roles(row)
    return "start" in roles and ("end" in roles or "duration" in roles)


def _split(rows: _Rows) -> tuple[_Layout, _Rows]:
    for line, row in list(rows.items())[:_SEARCHED_ROWS]:
        if _is_header(row):
            return _named(row), {n: cells for n, cells in rows.items() if n > line and cells != row}
    for line, row in list(rows.items())[:_SEARCHED_ROWS]:
        if sum(_seconds(cell) is not None for cell in row) >= 2:
            body = {n: cells for n, cells in rows.items() if n >= line}
            if any(filled_width(cells) > 2 for n, cells in rows.items() if n < line):
                break
            return _unnamed(list(body.values())), body
    raise DataError("Give it the header start,end,label, with times in seconds.")


def _named(header: list[str]) -> _Layout:
    roles = _roles(header)
    taken = {at for found in roles.values() for at in found}
    others = {name: at for at, name in enumerate(header) if name and at not in taken}
    if "label" in roles:
        plain = [at for at in roles["label"] if words(header[at]).startswith("label")]
        others = {"": (plain or roles["label"])[0]}
    if not others:
        raise DataError("It has no label column. Give it the header start,end,label.")
    scales = {
        at: 1e-3
        for at, name in enumerate(map(words, header))
        if re.search(r"(?<!ss )\b(ms|msec|millis\w*)$", name)
    }
    return _Layout({role: found[0] for role, found in roles.items()}, others, scales)


def _unnamed(rows: list[list[str]]) -> _Layout:
    first, last = rows[0], len(rows[0]) - 1
    if last < 2:
        raise DataError("It has times and no labels. Each row needs a start, an end and a label.")
    if _seconds(first[0]) is not None:
        if last > 2 and all(re.fullmatch(r"\d+", cell) for cell in first[:3]):
            raise DataError("Its columns are unclear. Give it the header start,end,label.")
        return _Layout({"start": 0, "end": 1}, {"": 2})
    if last == 2:
        return _Layout({"start": 1, "end": 2}, {"": 0})
    # ELAN: the tier, the participant, each time in one spelling or several, and the label.
    times = [at for at in range(1, last) if _seconds(first[at]) is not None]
    for pattern, scale in ((r".*:.*", 1.0), (r".*[.,].*", 1.0), (r"\d+", 1e-3)):
        alike = [at for at in times if re.fullmatch(pattern, first[at])]
        if len(alike) >= 2:
            roles = {"tier": 0, "start": alike[0], "end": alike[1]}
            return _Layout(roles, {"": times[-1] + 1}, dict.fromkeys(alike, scale))
    raise DataError("Its columns are unclear. Give it the header start,end,label.")


def _marks(layout: _Layout, rows: _Rows) -> list[Mark]:
    roles = layout.roles
    timed = (roles["start"], roles["end"] if "end" in roles else roles["duration"])
    decimal = decimal_mark([[row[at] for at in timed] for row in rows.values()])

    def time(line: int, at: int) -> float:
        value = _seconds(rows[line][at], decimal, layout.scales.get(at, 1.0))
        if value is None:
            raise DataError(
                f"Line {line} has {quoted(rows[line][at])} for a time. Write seconds, h:mm:ss, "
                "or a date as in 2024-01-31 09:30:00."
            )
        return value

    marks = []
    for line, row in rows.items():
        start_s, second = (time(line, at) for at in timed)
        end_s = second if "end" in roles else start_s + second
        if end_s < start_s:
            raise DataError(f"Line {line} ends at {end_s:g} s, before it starts at {start_s:g} s.")
        tier, file, subject = (
            row[roles[r]] if r in roles else "" for r in ("tier", "file", "subject")
        )
        for name, at in layout.tiers.items():
            if row[at] or len(layout.tiers) == 1:
                marks.append(Mark(start_s, end_s, row[at], tier or name, file, subject))
    return marks


def _seconds(cell: str, decimal: str = ".", scale: float = 1.0) -> float | None:
    """A date gives seconds since 1970. Without a time zone it is UTC, as in a sensor file."""
    if clock := _CLOCK.fullmatch(cell):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    if (value := number(cell, decimal)) is not None:
        return value * scale if math.isfinite(value) else None
    try:
        moment = datetime.fromisoformat(cell)
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
