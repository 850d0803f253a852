"""Reads intervals from a table: with a header, or as Audacity and ELAN export them without one."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import islice

from accbench.core.errors import DataError
from accbench.readers.intervals.layouts import Layout, by_cells, by_header, is_header
from accbench.readers.intervals.marks import LabelFile, Mark, Tier
from accbench.readers.intervals.times import Times, is_time
from accbench.readers.signals.cells import filled_width, number

# A spreadsheet's errors, such as #REF!, are not comments.
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$|#+$)")
SEARCHED_ROWS = 50

Rows = dict[int, list[str]]
"""A table's cells, by line number."""


def read_interval_table(table: Rows, times: Times) -> LabelFile:
    rows, files, file = {}, {}, ""
    for line, row in table.items():
        if row[0].lower().endswith(".eaf") and filled_width(row) == 1:
            # In an export of several files, a name on a line of its own heads that file's rows.
            file = row[0].lstrip("# ")
        # Audacity follows a label with its frequency range, on a line that starts with a backslash.
        elif row[0] != "\\" and (not _COMMENT.match(row[0]) or is_header(row)):
            rows[line], files[line] = row, file
    layout, body = _split(rows)
    tiers = [Tier(name) for name in layout.tiers] if "tier" not in layout.roles else []
    marks = _marks(layout, body, files, times)
    return LabelFile(marks, tiers=tiers if len(tiers) > 1 and "subject" not in layout.roles else ())


def _split(rows: Rows) -> tuple[Layout, Rows]:
    for line, row in islice(rows.items(), SEARCHED_ROWS):
        if is_header(row):
            body = {n: cells for n, cells in rows.items() if n > line and cells != row}
            return by_header(row, list(body.values())), body
    for line, row in islice(rows.items(), SEARCHED_ROWS):
        if sum(map(is_time, row)) >= 2:
            body = {n: cells for n, cells in rows.items() if n >= line}
            if any(filled_width(cells) > 2 for n, cells in rows.items() if n < line):
                break
            return by_cells(list(body.values())), body
    raise DataError("Give it the header start,end,label, with times in seconds.")


def _marks(layout: Layout, rows: Rows, files: dict[int, str], times: Times) -> list[Mark]:
    roles, lasts = layout.roles, "end" not in layout.roles
    start, end = roles["start"], roles["duration" if lasts else "end"]
    times = times.settled_by([(row[start], row[end]) for row in rows.values()], layout.scales[0])
    tier_at, file_at, subject_at = (roles.get(role) for role in ("tier", "file", "subject"))
    marks = []
    for line, row in rows.items():
        stated = number(row[roles["fps"]]) if "fps" in roles and not times.fps else None
        own = replace(times, fps=stated) if stated and stated > 0 else times
        start_s, end_s, local = own.span(f"Line {line}", row[start], row[end], layout.scales, lasts)
        tier = "" if tier_at is None else row[tier_at]
        file = files[line] if file_at is None else row[file_at]
        subject = "" if subject_at is None else row[subject_at]
        for name, at in layout.tiers.items():
            if row[at] or len(layout.tiers) == 1:
                marks.append(Mark(start_s, end_s, row[at], tier or name, file, subject, local))
    return marks
