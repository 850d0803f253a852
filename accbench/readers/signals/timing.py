"""Cuts the samples into unbroken stretches, and lays each on an even grid."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from accbench.readers.signals.breaks import Seconds, default_gap_s, find_breaks
from accbench.readers.signals.pace import Pace, UselessStamps
from accbench.readers.signals.spool import CHUNK_ROWS
from accbench.readers.signals.types import RATES_HZ, Gap, Notes

_KNOT_S = 2.0
STRAY_S = 0.5


@dataclass(frozen=True, eq=False)
class Stretch:
    """Rows `first` to `stop` of the file, as `length` evenly spaced samples.

    `stamp_s` is the file's clock at the first sample. Where rows and samples are not one to
    one, `knots` pairs some sample numbers with row numbers, and the rest lie between them.
    """

    first: int
    stop: int
    length: int
    stamp_s: float = 0.0
    start_s: float = 0.0
    knots: tuple[np.ndarray, np.ndarray] | None = None

    def sample_at(self, rows: np.ndarray) -> np.ndarray:
        if self.knots is None:
            return rows - self.first
        return np.where(rows >= self.stop, self.length, np.interp(rows, *self.knots[::-1]))


@dataclass(frozen=True)
class Timing:
    rate_hz: float
    stretches: tuple[Stretch, ...]
    gaps: tuple[Gap, ...] = ()


def lay_out(
    seconds: Seconds,
    rows: int,
    pace: Pace,
    rate_hz: float | None,
    max_gap_s: float | None,
    notes: Notes,
) -> Timing:
    """A given `rate_hz` is believed, and the stamps then show only the gaps."""
    gap_s = max_gap_s or default_gap_s(pace.period, pace.steady)
    cuts, resets, holes = find_breaks(seconds, rows, pace, gap_s, notes)
    filled = [_with_holes(a, b, holes) for a, b in itertools.pairwise([0, *cuts, rows])]
    spans = [_span(seconds, stretch, pace) for stretch in filled]
    samples, span_s = (sum(span[part] for span in spans) for part in (1, 2))
    rate = rate_hz or measured_rate(samples, span_s, len(spans))
    stretches = [replace(one, stamp_s=span[0]) for one, span in zip(filled, spans, strict=True)]
    if rate_hz is None:
        stretches = [_following_the_clock(seconds, one, pace, rate, notes) for one in stretches]
    timing = in_sequence(stretches, resets, rate, notes)
    note_filled(int(holes[:, 1].sum()), gap_s, notes)
    return timing


def measured_rate(samples: float, span_s: float, stretches: int) -> float:
    if not (span_s > 0 and RATES_HZ[0] <= samples / span_s <= RATES_HZ[1]):
        raise UselessStamps("give no likely rate")
    # Stamps near 1.7e9 s carry float error, which must not turn 25 Hz into 24.9999996.
    measured = samples / span_s
    near = round(measured, 2)
    exact = near > 0 and abs(samples / near - span_s) < 1e-6 * stretches
    return near if exact else float(f"{measured:.9g}")


def in_sequence(unplaced: list[Stretch], resets: set[int], rate_hz: float, notes: Notes) -> Timing:
    """Places each stretch in time. `resets` are the rows at which the clock starts again."""
    stretches, gaps = unplaced[:1], []
    for stretch in unplaced[1:]:
        before = stretches[-1]
        end_s = start_s = before.start_s + before.length / rate_hz
        if stretch.first not in resets:
            start_s = max(end_s, before.start_s + stretch.stamp_s - before.stamp_s)
        kind: Literal["gap", "reset"] = "reset" if stretch.first in resets else "gap"
        gaps.append(Gap(round(end_s, 6), round(start_s, 6), kind))
        stretches.append(replace(stretch, start_s=round(start_s, 6)))
    for gap in gaps:
        if gap.kind == "gap":
            where = f"{gap.end_s - gap.start_s:.6g} s long, at {gap.start_s:.2f} s"
            notes.count("Gaps, at which the signal was split", 1, where)
        else:
            where = f"at {gap.start_s:.2f} s"
            notes.count("Clock resets, at which the signal was split", 1, where)
    return Timing(rate_hz, tuple(stretches), tuple(gaps))


def note_filled(samples: int, gap_s: float, notes: Notes) -> None:
    notes.count(
        f"Lost samples filled in from their neighbours, in holes under {gap_s:.3g} s (--max-gap)",
        samples,
    )


def note_resampled(rate_hz: float, stray_s: float, notes: Notes) -> None:
    notes.count(
        f"Stretches resampled to {rate_hz:.4g} Hz because their rate varies (no action is needed "
        "unless the timestamps are wrong: --rate ignores them)",
        1,
        f"up to {stray_s:.3g} s off an even grid",
    )


def _with_holes(first: int, stop: int, holes: np.ndarray) -> Stretch:
    inside = slice(*np.searchsorted(holes[:, 0], [first + 1, stop]))
    after, lost = holes[inside].T
    if not len(lost):
        return Stretch(first, stop, stop - first)
    shift = np.cumsum(lost)
    rows = np.concatenate([[first], np.column_stack([after - 1, after]).ravel(), [stop - 1]])
    shifts = np.concatenate([[0], np.column_stack([shift - lost, shift]).ravel(), shift[-1:]])
    knots = (rows - first + shifts).astype(float), rows.astype(float)
    return Stretch(first, stop, stop - first + int(shift[-1]), knots=knots)


def _span(seconds: Seconds, stretch: Stretch, pace: Pace) -> tuple[float, int, float]:
    """The clock at the first sample, and a count of samples with the time that they took."""
    reach = min(int(3 * pace.tick / pace.period) + 2, stretch.stop - stretch.first)
    opening = seconds(stretch.first, stretch.first + reach)
    closing = seconds(stretch.stop - reach, stretch.stop)
    if not pace.packets:
        return float(opening[0]), stretch.length - 1, float(closing[-1] - opening[0])
    # The first and last packets may be partial, so count from one packet's start to another's.
    early, late = (np.flatnonzero(np.diff(end) > pace.tick / 2) + 1 for end in (opening, closing))
    if not len(early) or not len(late):
        return float(opening[0]), 0, 0.0
    samples = int(stretch.length - reach + late[-1] - early[0])
    start_s = max(opening[0], opening[early[0]] - max(early[0] * pace.period, 0))
    if early[0] >= (pace.packet_rows or 0.8 * pace.tick / pace.period):
        start_s = opening[0]
    return float(start_s), samples, float(closing[late[-1]] - opening[early[0]])


def _following_the_clock(
    seconds: Seconds, stretch: Stretch, pace: Pace, rate_hz: float, notes: Notes
) -> Stretch:
    """Jitter leaves the samples as they are. A rate that changes or drifts does not."""
    size = min(max(16, int(max(_KNOT_S, 4 * pace.tick) * rate_hz)), CHUNK_ROWS)
    if stretch.stop - stretch.first < 2 * size:
        size = (stretch.stop - stretch.first) // 2
        if size < 8 or pace.packets:
            return stretch
    rows, times = np.concatenate(list(_knots(seconds, stretch, size, pace.period)), axis=1)
    lag = times - stretch.stamp_s - stretch.sample_at(rows) / rate_hz
    stray_s = float(np.abs(lag).max(initial=0))
    if stray_s <= max(STRAY_S, 2 * pace.tick):
        return stretch
    last = stretch.stop - 1
    end_s = seconds(last, last + 1)[0] + (pace.tick - pace.period if pace.packets else 0)
    times = np.concatenate([[0], times - stretch.stamp_s, [end_s - stretch.stamp_s]])
    rows = np.concatenate([[stretch.first], rows, [last]])
    samples = np.maximum.accumulate(times) * rate_hz + 1e-6 * np.arange(len(rows))
    if samples[-1] > 100 * stretch.length:
        raise UselessStamps("are too uneven to give a rate")
    note_resampled(rate_hz, stray_s, notes)
    return replace(stretch, length=int(samples[-1] + 0.5) + 1, knots=(samples, rows))


def _knots(seconds: Seconds, stretch: Stretch, size: int, period: float) -> Iterator[np.ndarray]:
    """The middle row and the median stamp of each `size` rows."""
    step = CHUNK_ROWS // size * size
    for first in range(stretch.first, stretch.stop - size + 1, step):
        stamps = seconds(first, min(first + step, stretch.stop))
        blocks = stamps[: len(stamps) // size * size].reshape(-1, size)
        middle, later = np.sort(blocks, axis=1)[:, [size // 2, 3 * size // 4]].T
        # A backlog is stamped on arrival, which says nothing of when it was sampled.
        timely = later - middle > 0.05 * size * period
        yield np.array([first + size // 2 + size * np.arange(len(blocks)), middle])[:, timely]
