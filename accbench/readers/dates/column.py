"""Reads a long column of written times as seconds, a batch at a time."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from accbench.readers.dates.grammar import DAY_S, MINUTES, STAMP, days_by_order, offset_s


@dataclass
class DateReader:
    """Turns the batches of one column into seconds from the midnight before its first date.

    Counting from there lets 01/02/2024 stay undecided until a later date settles it.
    """

    order: str | None = None
    first: dict[str, int] = field(default_factory=dict)
    utc_offset_s: float | None = None
    _last: float | None = None
    _turned_s: float = 0.0

    @property
    def undecided(self) -> bool:
        return self.order is None and len(set(self.first.values())) > 1

    @property
    def origin(self) -> float | None:
        """That midnight in seconds since 1970, if it is known."""
        if not self.first or self.undecided:
            return None
        return DAY_S * self.first.get(self.order or "", next(iter(self.first.values())))

    def seconds(self, cells: pa.Array) -> np.ndarray:
        """NaN where a cell is not a time."""
        short = pc.extract_regex(cells[:20], MINUTES)
        if short.null_count < len(short) / 2:
            short = pc.extract_regex(cells, MINUTES)
            found = 60 * _floats(short, "m") + _floats(short, "s")
            return self._unwrapped(np.where(short.is_valid(), found, np.nan), 3600.0)
        if not self.first:
            self._parsed(cells[:1])
        if self.origin is not None and (quick := self._iso(cells)) is not None:
            return quick - self.origin
        if apart := _minutes_and_seconds(cells):
            minutes, seconds = apart
            found = self._parsed(minutes.dictionary)[minutes.indices.to_numpy()] + seconds
        else:
            found = self._parsed(cells)
        return found if self.first else self._unwrapped(found, DAY_S)

    def _parsed(self, cells: pa.Array) -> np.ndarray:
        parts = pc.extract_regex(cells, STAMP)
        hours, half = _floats(parts, "h"), _each(parts.field("half"), _half_day)
        found = np.where(np.isnan(half), hours, hours % 12 + half) * 3600
        found += 60 * _floats(parts, "m") + _floats(parts, "s")
        found += _floats(parts, "f") / 10.0 ** pc.utf8_length(parts.field("f")).to_numpy(False)
        found -= np.nan_to_num(_each(parts.field("zone"), self._zone))
        found[~parts.is_valid().to_numpy(False)] = np.nan
        days = pc.binary_join_element_wise(parts.field("day"), parts.field("year"), " ")
        dated = _each(days, self._days)
        return found + DAY_S * dated if self.first else found

    def _iso(self, cells: pa.Array) -> np.ndarray | None:
        zone = None if self.utc_offset_s is None else "UTC"
        try:
            # Arrow is slow to fail on a whole column.
            cells[:1].cast(pa.timestamp("ns", zone))
            stamps = cells.cast(pa.timestamp("ns", zone))
        except pa.ArrowException:
            return None
        return stamps.cast(pa.int64()).to_numpy(zero_copy_only=False) / 1e9

    def _zone(self, text: str) -> float | None:
        offset = offset_s(text)
        if self.utc_offset_s is None:
            self.utc_offset_s = offset
        return offset

    def _days(self, text: str) -> float | None:
        readings = days_by_order(text)
        self.first = self.first or readings
        steps = {
            order: day - self.first[order] for order, day in readings.items() if order in self.first
        }
        if self.order in steps or not steps:
            return steps.get(self.order or "")
        order = min(steps, key=lambda order: abs(steps[order]))
        if len(steps) == 1 or len(set(steps.values())) > 1:
            self.order = order
        return steps[order]

    def _unwrapped(self, seconds: np.ndarray, turn_s: float) -> np.ndarray:
        """A clock without a date starts again at midnight."""
        known = np.flatnonzero(~np.isnan(seconds))
        if len(known):
            values = seconds[known]
            steps = np.diff(values, prepend=values[0] if self._last is None else self._last)
            turned = self._turned_s + turn_s * np.cumsum(steps < -0.9 * turn_s)
            self._last, self._turned_s = values[-1], turned[-1]
            seconds[known] += turned
        return seconds


def _minutes_and_seconds(cells: pa.Array) -> tuple[pa.DictionaryArray, np.ndarray] | None:
    """The stamps with their seconds zeroed, which are few and so quick to parse, and the seconds.

    None unless every stamp has its seconds at the same distance from its end.
    """
    first = cells[0].as_py() or ""
    found = re.match(STAMP, first, re.A)
    if not (found and found["s"] and first.isascii()) or cells.null_count or cells.offset:
        return None
    offsets = np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1)
    if np.diff(offsets).min() <= len(first) - found.start("s"):
        return None
    text = np.frombuffer(cells.buffers()[2], np.uint8).copy()
    seconds, ends = np.zeros(len(cells)), offsets[1:].astype(np.intp) - len(first)
    for power, place in enumerate([*range(*found.span("s")), *range(*found.span("f"))]):
        digits = text[ends + place] - np.uint8(ord("0"))
        if digits.max() > 9:
            return None
        seconds += digits * 10.0 ** (1 - power)
        text[ends + place] = ord("0")
    zeroed = pa.StringArray.from_buffers(len(cells), cells.buffers()[1], pa.py_buffer(text))
    minutes = zeroed.dictionary_encode()
    for minute in minutes.dictionary.to_pylist():
        again = re.match(STAMP, minute, re.A)
        if not again or any(
            len(again[part] or "") != len(found[part] or "") or int(again[part] or 0)
            for part in "sf"
        ):
            return None
    return minutes, seconds


def _half_day(text: str) -> float | None:
    return {"a": 0.0, "p": 12.0}.get(text[:1].lower())


def _each(cells: pa.Array, read: Callable[[str], float | None]) -> np.ndarray:
    """`read` of every cell, called once for each distinct one. None becomes NaN."""
    coded = cells.fill_null("").dictionary_encode()
    values = np.array([read(text) for text in coded.dictionary.to_pylist()], dtype=np.float64)
    return values[coded.indices.to_numpy()]


def _floats(parts: pa.StructArray, name: str) -> np.ndarray:
    cells = pc.utf8_lpad(pc.replace_substring(parts.field(name).fill_null(""), ",", "."), 1, "0")
    return cells.cast(pa.float64()).to_numpy()
