"""Lays an interval file over a sensor file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from pathlib import PurePosixPath

from accbench.core.dataset import Interval
from accbench.core.errors import DataError, some
from accbench.core.progress import log
from accbench.data.folder.index import Row
from accbench.readers.intervals import Mark
from accbench.readers.signals import SensorFile

_EPOCH_S = 1e8
"""A time this large counts from 1970: no recording lasts three years."""
_SLACK_S = 1.0
_WRONG_UNIT = 50


def marks_for(row: Row, marks: Sequence[Mark]) -> list[Mark]:
    """The row's own part of a file that may serve several rows, in the tier that labels it."""
    name = PurePosixPath(row.name)
    files = {mark.file.replace("\\", "/") for mark in marks}
    file = next((text for text in (row.name, name.name, name.stem) if text in files), None)
    # ELAN's export names the annotation file here, which selects nothing.
    if file is not None or len(files) > 1:
        marks = [mark for mark in marks if mark.file.replace("\\", "/") == file]
    if len({mark.subject for mark in marks} - {""}) > 1:
        marks = [mark for mark in marks if mark.subject == row.subject]
    tiers = list(dict.fromkeys(mark.tier for mark in marks))
    wanted = row.settings.tier or (row.subject if row.subject in tiers else None)
    if tiers in ([], [""]) or (wanted is None and len(tiers) == 1):
        return list(marks)
    if wanted not in tiers:
        lacks = f", and no annotation in '{wanted}'" if wanted else ""
        raise DataError(
            f"{row.intervals} has the tiers {some(tiers, 10)}{lacks}. Choose one with --tier."
        )
    return [mark for mark in marks if mark.tier == wanted]


def on_file_clock(row: Row, marks: Sequence[Mark], file: SensorFile) -> list[Interval]:
    """The marks as intervals from the file's first sample."""
    name = row.intervals.name if row.intervals else ""
    usable = [mark for mark in marks if mark.label and mark.end_s > mark.start_s]
    if len(usable) < len(marks):
        log.warning(f"{name}: {len(marks) - len(usable)} marks lack a label or a length; unused.")
    if not usable:
        if row.intervals:
            log.warning(f"{name} marks nothing in {row.name}.")
        return []
    scale, shift = 1.0, row.settings.offset_s or 0.0
    if (first := min(mark.start_s for mark in usable)) > _EPOCH_S:
        if file.start_time is None:
            raise DataError(
                f"{row.intervals} has dates, and {row.name} has no clock to match them with. "
                "Write seconds from its first sample."
            )
        scale = 1000.0 ** -max(0, round(math.log(first / 1e9, 1000)))
        shift -= file.start_time
    spans = [Interval(m.start_s * scale + shift, m.end_s * scale + shift, m.label) for m in usable]
    last = file.segments[-1]
    length_s = last.start_s + len(last.signal) / file.rate_hz
    start_s, end_s = min(span.start_s for span in spans), max(span.end_s for span in spans)
    reach = f"runs from {start_s:g} s to {end_s:g} s, and {row.name} lasts {length_s:.1f} s"
    if end_s > _WRONG_UNIT * length_s or not within(spans, 0, length_s):
        raise DataError(
            f"{row.intervals} {reach}. Times are seconds from the first sample. For milliseconds, "
            "head the columns start_ms,end_ms; to shift them, give --offset."
        )
    if start_s < -_SLACK_S or end_s > length_s + _SLACK_S:
        log.warning(f"{name} {reach}. What lies outside is unused.")
    if any(gap.kind == "reset" for gap in file.gaps):
        log.warning(f"The clock of {row.name} was reset, so later labels may be out of step.")
    if _clash(spans):
        log.warning(f"{name}: different labels overlap. A window takes the one that covers most.")
    return spans


def _clash(spans: Sequence[Interval]) -> bool:
    furthest = Interval(-math.inf, -math.inf, "")
    for span in sorted(spans, key=lambda span: span.start_s):
        if span.start_s < furthest.end_s - 0.1 and span.label != furthest.label:
            return True
        furthest = max(furthest, span, key=lambda span: span.end_s)
    return False


def within(spans: Iterable[Interval], start_s: float, length_s: float) -> list[Interval]:
    """The parts of the intervals that lie in a stretch, counted from its start."""
    return [
        Interval(max(span.start_s - start_s, 0.0), min(span.end_s - start_s, length_s), span.label)
        for span in spans
        if span.end_s > start_s and span.start_s < start_s + length_s
    ]


def between(spans: Iterable[Interval], length_s: float, label: str) -> list[Interval]:
    """Intervals of `label` over the time that no span covers."""
    found, reached = [], 0.0
    for span in [*sorted(spans, key=lambda span: span.start_s), Interval(length_s, length_s, "")]:
        if span.start_s > reached + 1e-9:
            found.append(Interval(reached, span.start_s, label))
        reached = max(reached, span.end_s)
    return found
