"""Cuts recordings into a model's windows, in batches of bounded size."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from accbench.core.featurizer import Windowing, Windows, window_starts
from accbench.core.model import Order
from accbench.data.resampling import rate_ratio, resample, resampled_length
from accbench.readers.signals.stream import SensorStream
from accbench.readers.signals.timing import Stretch

BATCH_WINDOWS = 1 << 14
BATCH_SAMPLES = 1 << 21
_PIECES_A_BATCH = 32
_FILTER_REACH = 12
"""Samples at the slower rate that the resampling filter reads on either side."""


@dataclass(frozen=True, eq=False)
class Run:
    """An unbroken stretch of a recording, at a model's rate. `row` numbers its first window."""

    stream: SensorStream
    stretch: Stretch
    about: Windowing
    row: int = 0

    @cached_property
    def ratio(self) -> Fraction:
        return rate_ratio(self.stream.rate_hz, self.about.rate_hz)

    @property
    def rate_hz(self) -> float:
        """The ratio is rounded, so this differs slightly from the model's. Times follow it."""
        return self.stream.rate_hz * float(self.ratio)

    @property
    def samples(self) -> int:
        return resampled_length(self.stretch.length, self.stream.rate_hz, self.about.rate_hz)

    @cached_property
    def starts(self) -> np.ndarray:
        hop = self.about.hop_s * self.about.rate_hz
        return window_starts(self.samples, self.about.window_samples, hop)

    @property
    def rows(self) -> slice:
        return slice(self.row, self.row + len(self.starts))

    @property
    def start_s(self) -> np.ndarray:
        return self.stretch.start_s + self.starts / self.rate_hz

    @property
    def window_s(self) -> float:
        return self.about.window_samples / self.rate_hz

    def signal(self, first: int, stop: int) -> np.ndarray:
        """Samples `first` to `stop`, as resampling the whole stretch would give them."""
        up, down = self.ratio.numerator, self.ratio.denominator
        reach = _FILTER_REACH * max(1, math.ceil(up / down))
        # Both grids meet every `up` samples, and the filter must start at such a point.
        cycle = max(first - reach, 0) // up
        raw = self.stream.read(self.stretch, cycle * down, math.ceil((stop + reach) * down / up))
        signal = resample(raw, self.stream.rate_hz, self.about.rate_hz)
        return signal[first - cycle * up : stop - cycle * up]


@dataclass(frozen=True, eq=False)
class Piece:
    """Windows `first` to `stop` of a run."""

    run: Run
    first: int
    stop: int

    @property
    def rows(self) -> np.ndarray:
        return self.run.row + np.arange(self.first, self.stop)

    def widened(self, windows: int) -> Piece:
        stop = min(self.stop + windows, len(self.run.starts))
        return Piece(self.run, max(self.first - windows, 0), stop)


def runs_of(streams: Sequence[SensorStream], about: Windowing) -> list[Run]:
    runs, row = [], 0
    for stream in streams:
        for stretch in stream.stretches:
            runs.append(Run(stream, stretch, about, row))
            row += len(runs[-1].starts)
    return runs


def batches(runs: Sequence[Run]) -> list[list[Piece]]:
    """One batch if everything fits in it. Otherwise each takes pieces from all over.

    Any batch then stands for the whole person, to a featurizer that standardises by person or
    a model that adapts to one.
    """
    runs = [run for run in runs if len(run.starts)]
    if not runs:
        return []
    about = runs[0].about
    fastest_hz = max(about.rate_hz, *(run.stream.rate_hz / _PIECES_A_BATCH for run in runs))
    size = max(1, min(BATCH_WINDOWS, int(BATCH_SAMPLES / (about.hop_s * fastest_hz))))
    windows = sum(len(run.starts) for run in runs)
    raw_fits = all(run.stretch.length <= BATCH_SAMPLES for run in runs)
    step = size if windows <= size and raw_fits else max(1, size // _PIECES_A_BATCH)
    pieces = [
        Piece(run, first, min(first + step, len(run.starts)))
        for run in runs
        for first in range(0, len(run.starts), step)
    ]
    count = min(math.ceil(windows / size), len(pieces))
    return [pieces[number::count] for number in range(count)]


def cut(pieces: Sequence[Piece], reach: int) -> tuple[Windows, Order]:
    """The pieces' windows, with `reach` samples of signal around them."""
    about = pieces[0].run.about
    signals, starts, start_s, duration_s = [], [], [], []
    for piece in pieces:
        run, own = piece.run, piece.run.starts[piece.first : piece.stop]
        first = max(int(own[0]) - reach, 0)
        stop = min(int(own[-1]) + about.window_samples + reach, run.samples)
        signals.append(run.signal(first, run.samples if piece.stop == len(run.starts) else stop))
        starts.append(own - first)
        start_s.append(own / about.rate_hz)
        duration_s.append(np.full(len(own), run.samples / about.rate_hz))
    recording = np.repeat(np.arange(len(pieces)), [len(own) for own in starts])
    windows = Windows(
        tuple(signals), recording, np.concatenate(starts), about.window_samples, about.rate_hz
    )
    order = Order(recording, np.concatenate(start_s), np.concatenate(duration_s), about.hop_s)
    return windows, order
