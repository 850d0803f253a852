"""Straightens clocks that jump while the recording runs on: counters, midnight, summer time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from accbench.readers.dates.column import DateReader
from accbench.readers.dates.grammar import DAY_S
from accbench.readers.signals.types import Notes, SampleBlock

_MIDNIGHTS = (DAY_S, DAY_S * 1e3, DAY_S * 1e6)
_TURNS = np.array([*_MIDNIGHTS, 2.0**16, 2.0**24, 2.0**31, 2.0**32, 2.0**32 / 1e3, 2.0**32 / 1e6])
_NEAR = 0.01
_HOUR_S, _SLACK_S = 3600.0, 3.0
_NIGHT_HOURS, _WEEKEND, _MONTHS = (23, 0, 1, 2, 3, 4), (3, 4, 5, 6), (2, 3, 4, 9, 10, 11)

_Jump = Callable[[float, float, float], float]
"""What to add from here on, given the stamps on each side of a long step and the sum so far."""


def unwrapped(blocks: Iterable[SampleBlock], notes: Notes) -> Iterator[SampleBlock]:
    """For numeric stamps, which may reach midnight or the end of their counter."""

    def jump(before: float, after: float, added: float) -> float:
        # Jitter may carry a stamp back across the turn.
        if after > before and not added:
            return 0.0
        sign, high, low = 1 if after < before else -1, max(before, after), min(before, after)
        for turn in _TURNS[np.abs(high - low - _TURNS) < _NEAR * _TURNS]:
            if (low >= 0 and high <= turn) or (low >= -turn / 2 and high <= turn / 2):
                at = "midnight" if turn in _MIDNIGHTS else f"{turn:,.0f}"
                notes.guess(f"The timestamps start again at {at}. That was read as no break.")
                return float(sign * turn)
        return 0.0

    return _straightened(blocks, (1 - _NEAR) * _TURNS.min(), jump)


def without_summer_time(
    blocks: Iterable[SampleBlock], dates: DateReader, notes: Notes
) -> Iterator[SampleBlock]:
    """For written times without a zone, which may jump by an hour on two nights a year."""

    def jump(before: float, after: float, added: float) -> float:
        hours = 1 if after > before else -1
        hour = round(after / _HOUR_S)
        exact = abs(after - before - hours * _HOUR_S) < _SLACK_S > abs(after - hour * _HOUR_S)
        if not exact or hour % 24 not in _NIGHT_HOURS or dates.utc_offset_s is not None:
            return 0.0
        if dates.origin is not None and 0 < dates.origin + after < 1e10:
            day = datetime.fromtimestamp(dates.origin + after, UTC)
            if day.weekday() not in _WEEKEND or day.month not in _MONTHS:
                return 0.0
        notes.guess(
            f"The clock goes {'forward' if hours > 0 else 'back'} one hour, to {hour % 24:02}:00. "
            "That was read as a change for daylight saving time, and as no break in the signal.",
            risky=True,
        )
        return -hours * _HOUR_S

    return _straightened(blocks, _HOUR_S - _SLACK_S, jump)


def _straightened(
    blocks: Iterable[SampleBlock], least: float, jump: _Jump
) -> Iterator[SampleBlock]:
    last, added = None, 0.0
    for block in blocks:
        stamps = block.stamps
        assert stamps is not None
        steps = np.diff(stamps, prepend=stamps[0] if last is None else last)
        long = np.flatnonzero(np.abs(steps) > max(least, 4 * np.median(steps[:99])))
        last = stamps[-1]
        if added or len(long):
            shifts = np.zeros(len(stamps))
            shifts[0] = added
            for row in long:
                change = jump(stamps[row] - steps[row], stamps[row], added)
                shifts[row] += change
                added += change
            block = replace(block, stamps=stamps + np.cumsum(shifts))
        yield block
