"""Finds where a column of stamps shows lost samples, gaps and clock resets."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from accbench.core.errors import DataError
from accbench.readers.signals.pace import Pace
from accbench.readers.signals.spool import CHUNK_ROWS
from accbench.readers.signals.types import Notes

MAX_STRETCHES = 100_000
_STEADY_GAP_S, _JITTERY_GAP_S, _GAP_PERIODS = 0.1, 0.5, 5
_CATCH_UP_ROWS = 1 << 13

Seconds = Callable[[int, int], np.ndarray]
"""The stamps of rows `first` to `stop`, in seconds."""


def default_gap_s(period_s: float, steady: bool) -> float:
    """The longest loss that does not split the signal."""
    return max(_STEADY_GAP_S if steady else _JITTERY_GAP_S, _GAP_PERIODS * period_s)


def check_breaks(count: int) -> None:
    if count >= MAX_STRETCHES:
        raise DataError(
            f"Its timestamps break it into over {MAX_STRETCHES:,} pieces. Sort its rows by time, "
            "or give --max-gap, or --rate with --time-column none."
        )


def find_breaks(
    seconds: Seconds, rows: int, pace: Pace, gap_s: float, notes: Notes
) -> tuple[list[int], set[int], np.ndarray]:
    """The rows that follow a break, those that follow a reset, and (row, samples lost before)."""
    cuts: list[int] = []
    resets, holes = set(), [np.empty((0, 2), np.int64)]
    back_s = max(min(gap_s, _JITTERY_GAP_S), 1.5 * pace.tick)
    long_s = 1.6 * pace.tick if pace.steady else max(gap_s, 1.6 * pace.tick)
    for first in range(0, rows, CHUNK_ROWS):
        origin = max(first - 2, 0)
        stamps = seconds(origin, first + CHUNK_ROWS + _CATCH_UP_ROWS)
        steps = np.diff(stamps)
        own = slice(first - origin, first - origin + CHUNK_ROWS)
        odd = np.flatnonzero((steps[own] > long_s) | (steps[own] < 0)) + own.start
        if pace.packet_rows:
            short = _before_short_packets(steps, pace, gap_s)
            cuts += (origin + 1 + short[(own.start <= short) & (short < own.stop)]).tolist()
        lost = []
        for at in odd.tolist():
            row, step = origin + at + 1, steps[at]
            if -back_s <= step < 0 or _is_glitch(steps, at, back_s):
                notes.count(
                    "Timestamps out of order, whose samples kept their place", int(step < 0)
                )
            elif step < 0:
                cuts.append(row)
                resets.add(row)
            elif (lost_s := _lost_s(stamps, at, pace, back_s)) > max(gap_s, 0.3 * step):
                cuts.append(row)
            elif pace.steady and lost_s > 0.6 * pace.period and step < 2 * gap_s + pace.period:
                lost.append((row, round(lost_s / pace.period)))
        holes.append(np.array(lost, np.int64).reshape(-1, 2))
        check_breaks(len(cuts))
    return sorted(set(cuts)), resets, np.concatenate(holes)


def _before_short_packets(steps: np.ndarray, pace: Pace, gap_s: float) -> np.ndarray:
    """The steps that lead to a packet with rows missing. Which rows, nothing says."""
    leads = np.flatnonzero(steps > pace.tick / 2)
    missing = pace.packet_rows - np.diff(leads)
    short = (missing > 1) & (missing * pace.period > gap_s)
    # One that a long step or a second short packet follows is only the near edge of the loss.
    edge = np.append(short[1:], False) & ~np.append(False, short[:-1]) if len(short) else short
    return leads[:-1][short & ~edge & (steps[leads[1:]] < 1.6 * pace.tick)]


def _is_glitch(steps: np.ndarray, at: int, back_s: float) -> bool:
    """Whether a step leads to or from one wild stamp, after which the clock goes on as before."""
    beside = [steps[other] for other in (at - 1, at + 1) if 0 <= other < len(steps)]
    return any(
        abs(step) > back_s > abs(step + steps[at]) and step * steps[at] < 0 for step in beside
    )


def _lost_s(stamps: np.ndarray, at: int, pace: Pace, back_s: float) -> float:
    """The time that a long step loses for good.

    A radio link stalls and then delivers its backlog at once, which loses nothing.
    """
    step = stamps[at + 1] - stamps[at]
    after = stamps[at + 1 : at + 3 + int(min(2 * step / pace.period, _CATCH_UP_ROWS - 2))]
    after = after[: 1 + np.argmax(np.append(np.diff(after) < -back_s, True))]
    # A backlog comes much faster than the sensor samples; a faster stretch is not one.
    after = after[: 1 + np.argmax(np.append(_at_pace(after, pace), True))]
    before = stamps[at]
    if at and not pace.packets:
        before = max(before, min(stamps[at - 1] + pace.period, before + pace.period))
    return float((after - pace.period * np.arange(1, len(after) + 1)).min() - before)


def _at_pace(stamps: np.ndarray, pace: Pace) -> np.ndarray:
    """For each step, whether the eight from there on take their usual time or more."""
    if pace.packets or len(stamps) <= 8:
        return np.zeros(len(stamps) - 1, bool)
    return np.append(stamps[8:] - stamps[:-8] > 6.4 * pace.period, np.zeros(7, bool))
