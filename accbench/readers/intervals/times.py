"""Turns the times in a label file into seconds."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from accbench.core.errors import DataError
from accbench.readers.dates import WallClock
from accbench.readers.signals.cells import decimal_mark, number, quoted
from accbench.readers.signals.names import words

FRAMES = math.nan
"""The scale of times that count frames or samples, until their rate is known."""
_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):([0-5]\d(?:[.,]\d*)?)")
_TIMECODE = re.compile(r"(\d\d):([0-5]\d):([0-5]\d):(\d\d)")
_DATE = re.compile(r"\d+[-/. ]+\w+[-/., ]+\d+\D+\d+:\d|[A-Za-z]{3}.* \d+:\d")
_WITH_SECONDS = re.compile(r"(?<=\d) ?(s|secs?)$")
_UNITS = (
    (r"t min|x min|.*\b(ss|sec ms|sec msec)\b.*", 1.0),
    (r".*\b(frames?|frame ?(no|num\w*|idx|index)|samples?|idx|index|row)\b.*", FRAMES),
    (r".*\b(ms|msecs?|millis\w*)", 1e-3),
    (r".*\b(us|μs|usecs?|micros\w*)", 1e-6),
    (r".*\b(ns|nanos\w*)", 1e-9),
    (r".*\b(s|secs?|seconds?)", 1.0),
    (r".*\b(mins?|minutes?)", 60.0),
    (r".*\b(h|hrs?|hours?)", 3600.0),
)
_SAMPLED_ROWS = 1000
_DAYS = re.compile(r"[45]\d{4}(\.\d+)?", re.ASCII)
_DAYS_TO_1970 = 25569


def unit_s(header: str) -> float | None:
    """The seconds in the unit that a column's name states, if it states one."""
    name = words(header)
    return next((scale for pattern, scale in _UNITS if re.fullmatch(pattern, name)), None)


@dataclass(frozen=True)
class Times:
    """How one file writes its times. `fps` and `date_order` are the user's word."""

    fps: float | None = None
    date_order: str | None = None
    decimal: str = "."
    spreadsheet_days: bool = False

    def settled_by(self, rows: Sequence[Sequence[str]], scale: float = 1.0) -> Times:
        """With the decimal mark and the order of day and month that these cells show."""
        with_commas = [row for row in rows if any("," in cell for cell in row)]
        # In seconds, 22.500 is never twenty-two thousand.
        sample = [*rows[:_SAMPLED_ROWS], *with_commas[:_SAMPLED_ROWS]]
        decimal = decimal_mark(sample) if with_commas or (sample and scale < 1) else "."
        order = self.date_order
        if rows and _DATE.match(rows[0][0]) and not re.match(r"\d{4}-", rows[0][0]):
            order = WallClock(order=order).settled_by(cell for row in rows for cell in row).order
        cells = [cell.replace(",", ".") for row in rows[:_SAMPLED_ROWS] for cell in row]
        # A spreadsheet shows a date that lost its format as days since 1900.
        in_days = scale == 1 and bool(cells) and all(map(_DAYS.fullmatch, cells))
        in_days = in_days and max(map(len, cells)) > 10
        in_days = in_days and _all_brief(cells)
        return replace(self, decimal=decimal, date_order=order, spreadsheet_days=in_days)

    def read(self, cell: str, scale: float = 1.0) -> tuple[float, bool]:
        """The seconds, and whether they are of a date without a zone, which is read as UTC."""
        if (value := number(cell, self.decimal) if ":" not in cell else None) is not None:
            if self.spreadsheet_days and math.isfinite(value):
                return round((value - _DAYS_TO_1970) * 86400, 3), True
            if math.isfinite(value):
                return (self.of_frames(value) if math.isnan(scale) else value * scale), False
        elif clock := _CLOCK.fullmatch(cell):
            whole = 3600 * int(clock[1] or 0) + 60 * int(clock[2])
            return whole + float(clock[3].replace(",", ".")), False
        elif code := _TIMECODE.fullmatch(cell):
            hours, minutes, seconds, frames = map(int, code.groups())
            return 3600 * hours + 60 * minutes + seconds + self.of_frames(frames), False
        elif _WITH_SECONDS.search(cell) and len(cell) < 40:
            return self.read(_WITH_SECONDS.sub("", cell))
        elif moment := self._moment(cell):
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(), not moment.tzinfo
        raise DataError(
            f"{quoted(cell)} for a time. Write seconds, h:mm:ss, or a date as in "
            "2024-01-31 09:30:00."
        )

    def _moment(self, cell: str) -> datetime | None:
        try:
            return datetime.fromisoformat(cell)
        except ValueError:
            if not _DATE.match(cell[:100]):
                return None
        try:
            return WallClock(order=self.date_order).read(cell)
        except DataError as error:
            raise DataError(f"an unclear date. {error}") from error

    def of_frames(self, frames: float) -> float:
        if not self.fps:
            raise DataError(
                "times in frames or samples, and no frame rate is stated. Give it with --fps, or "
                "write seconds."
            )
        return frames / self.fps

    def span(
        self,
        place: str,
        start: str,
        end: str,
        scales: Sequence[float] = (1, 1),
        lasts: bool = False,
    ) -> tuple[float, float, bool]:
        """The start, the end, and whether they are dates without a zone.

        With `lasts`, the second cell is a duration. An error starts with `place`.
        """
        try:
            start_s, local = self.read(start, scales[0])
            end_s = self.read(end, scales[1])[0] + (start_s if lasts else 0)
        except DataError as error:
            raise DataError(f"{place} has {error}") from error
        if not 0 <= end_s - start_s < math.inf:
            raise DataError(f"{place} ends at {end_s:g} s, before it starts at {start_s:g} s.")
        return start_s, end_s, local


def _all_brief(starts_and_ends: Sequence[str]) -> bool:
    values = list(map(float, starts_and_ends))
    return all(end - start < 0.5 for start, end in zip(values[::2], values[1::2], strict=True))


def is_time(cell: str) -> bool:
    try:
        Times(fps=1).read(cell)
    except DataError:
        return bool(_DATE.match(cell[:100]))
    return True
