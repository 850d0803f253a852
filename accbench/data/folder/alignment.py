"""Lays an interval file over a sensor file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from accbench.core.dataset import Interval
from accbench.core.errors import DataError
from accbench.core.progress import log
from accbench.readers.intervals import LabelFile
from accbench.readers.signals import Gap

_EPOCH_S = 1e8
"""A time this large counts from 1970: no recording lasts three years."""
_SLACK_S = 1.0
_WRONG_UNIT = 50


@dataclass(frozen=True)
class Timing:
    """What labels need to know of a sensor file."""

    name: str
    duration_s: float
    start_time: float | None
    utc_offset_s: float | None
    gaps: Sequence[Gap]


def on_file_clock(
    labels: LabelFile, file: Timing, offset_s: float = 0.0, drift_ppm: float = 0.0
) -> list[Interval]:
    """One recording's marks as intervals from its first sample."""
    name, marks = labels.name, labels.marks
    usable = [mark for mark in marks if mark.label and mark.end_s > mark.start_s]
    if len(usable) < len(marks):
        log.warning(f"{name}: {len(marks) - len(usable)} marks lack a label or a length; unused.")
    if not usable:
        log.warning(f"{name} marks nothing in {file.name}.")
        return []
    spans = [Interval(mark.start_s, mark.end_s, mark.label) for mark in usable]
    if (first := min(span.start_s for span in spans)) > _EPOCH_S:
        if file.start_time is None:
            raise DataError(
                f"{name} has dates, and {file.name} has no clock to match them with. "
                "Write seconds from its first sample."
            )
        spans = shifted(
            spans, -file.start_time, 1000.0 ** -max(0, round(math.log(first / 1e9, 1000)))
        )
        if file.utc_offset_s and all(mark.local for mark in usable):
            in_zone = shifted(spans, -file.utc_offset_s)
            if _inside_s(in_zone, file, offset_s) > _inside_s(spans, file, offset_s) - _SLACK_S:
                log.warning(f"{name} has dates without a zone. They were read in {file.name}'s.")
                spans = in_zone
    spans = shifted(spans, offset_s, 1 + drift_ppm / 1e6)
    length_s = file.duration_s
    start_s, end_s = min(span.start_s for span in spans), max(span.end_s for span in spans)
    reach = f"runs from {start_s:g} s to {end_s:g} s, and {file.name} lasts {length_s:.1f} s"
    if end_s > _WRONG_UNIT * length_s or not within(spans, 0, length_s):
        raise DataError(
            f"{name} {reach}. Times are seconds from the first sample. For milliseconds, "
            "head the columns start_ms,end_ms; to shift them, give --offset."
        )
    if start_s < -_SLACK_S or end_s > length_s + _SLACK_S:
        log.warning(f"{name} {reach}. What lies outside is unused.")
    if any(gap.kind == "reset" for gap in file.gaps):
        log.warning(f"The clock of {file.name} was reset, so later labels may be out of step.")
    if _clash(spans):
        log.warning(
            f"{name}: different labels overlap. A window takes the one that covers most. Scored "
            "over time, each is true."
        )
    return spans


def shifted(spans: Iterable[Interval], by_s: float, scale: float = 1.0) -> list[Interval]:
    return [Interval(s.start_s * scale + by_s, s.end_s * scale + by_s, s.label) for s in spans]


def _inside_s(spans: Sequence[Interval], file: Timing, offset_s: float) -> float:
    return sum(span.end_s - span.start_s for span in within(spans, -offset_s, file.duration_s))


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
