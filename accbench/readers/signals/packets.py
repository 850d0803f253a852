"""Lays out a file that has one stamp for each packet, without a pass over its samples."""

from __future__ import annotations

import itertools

import numpy as np

from accbench.readers.signals.breaks import check_breaks, default_gap_s
from accbench.readers.signals.pace import RATE_AGREEMENT, UselessStamps
from accbench.readers.signals.timing import (
    STRAY_S,
    Stretch,
    Timing,
    in_sequence,
    measured_rate,
    note_filled,
    note_resampled,
)
from accbench.readers.signals.types import Notes, ReadOptions

_KNOT_S = 20.0


def lay_out_packets(
    stamps_s: np.ndarray,
    sizes: np.ndarray,
    stated_hz: float | None,
    options: ReadOptions,
    notes: Notes,
) -> Timing:
    rows, steps = np.concatenate([[0], np.cumsum(sizes)]), np.diff(stamps_s)
    period = _period(steps / sizes[:-1], stated_hz)
    if options.rate_hz and abs(np.log(period * options.rate_hz)) > np.log(RATE_AGREEMENT):
        raise UselessStamps(f"give {1 / period:.4g} Hz, which is not the --rate given")
    lost_s, jitter_s = steps - sizes[:-1] * period, default_gap_s(period, steady=True)
    gap_s = options.max_gap_s or jitter_s
    back, broken = lost_s < -jitter_s, lost_s > gap_s
    cuts = np.flatnonzero(back | broken) + 1
    check_breaks(len(cuts))
    usual = np.abs(lost_s) <= min(jitter_s, gap_s)
    rate_hz = options.rate_hz or 1 / period
    if not options.rate_hz and usual.any():
        rate_hz = measured_rate(
            int(sizes[:-1][usual].sum()), float(steps[usual].sum()), len(cuts) + 1
        )
    holes = np.where(usual | back | broken, 0, np.rint(lost_s * rate_hz)).astype(np.int64)
    stretches = [
        _stretch(stamps_s[a:b], rows[a : b + 1], holes[a : b - 1], rate_hz, options, notes)
        for a, b in itertools.pairwise([0, *cuts.tolist(), len(sizes)])
    ]
    timing = in_sequence(stretches, set(rows[1:-1][back].tolist()), rate_hz, notes)
    note_filled(int(holes.sum()), gap_s, notes)
    return timing


def _period(periods: np.ndarray, stated_hz: float | None) -> float:
    """A device's true rate is a little off the one it was set to."""
    likely = periods[periods > 0]
    if stated_hz:
        likely = likely[np.abs(np.log(likely * stated_hz)) < np.log(RATE_AGREEMENT)]
        if not len(likely):
            return 1 / stated_hz
    if not len(likely):
        raise UselessStamps("never advance")
    return float(np.median(likely))


def _stretch(
    stamps_s: np.ndarray,
    rows: np.ndarray,
    holes: np.ndarray,
    rate_hz: float,
    options: ReadOptions,
    notes: Notes,
) -> Stretch:
    """`rows` has each packet's first, and then the stop. `holes` are samples lost after each."""
    first, stop = int(rows[0]), int(rows[-1])
    filled = np.concatenate([[0], np.cumsum(holes)])
    samples = (rows[:-1] - first + filled).astype(float)
    lag = (stamps_s - stamps_s[0]) * rate_hz - samples
    stray_s = 0.0 if options.rate_hz else float(np.abs(lag).max()) / rate_hz
    if stray_s <= STRAY_S and not filled[-1]:
        return Stretch(first, stop, stop - first, float(stamps_s[0]))
    if stray_s > STRAY_S:
        note_resampled(rate_hz, stray_s, notes)
        # Knots far apart follow the drift and not the jitter.
        apart = max(1, round(_KNOT_S * rate_hz / np.median(np.diff(rows))))
        few = np.append(np.arange(0, len(samples) - 1, apart), len(samples) - 1)
        samples += np.interp(samples, samples[few], lag[few])
    # A packet's last row anchors the near side of a hole, and the end.
    ends = np.flatnonzero(np.append(holes, 1))
    knot_rows = np.concatenate([rows[:-1], rows[ends + 1] - 1]).astype(float)
    knot_samples = np.concatenate([samples, samples[ends] + np.diff(rows)[ends] - 1])
    knot_rows, order = np.unique(knot_rows, return_index=True)
    knots = np.maximum.accumulate(knot_samples[order]), knot_rows
    return Stretch(first, stop, int(knots[0][-1] + 0.5) + 1, float(stamps_s[0]), knots=knots)
