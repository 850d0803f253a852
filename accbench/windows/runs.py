"""The one window cutter: `evaluate`, `train` and `predict` all get their windows here."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from accbench.core.featurizer import Windowing, Windows, window_starts
from accbench.core.model import Order
from accbench.data.resampling import rate_ratio, resample, resampled_length

_FILTER_REACH = 12
"""Samples at the slower rate that the resampling filter reads on either side."""


@dataclass(frozen=True, eq=False)
class Samples:
    """An unbroken signal, in memory or in a file. `read(first, stop)` gives a part of it, in g.

    `start_s` is its place in its file. Finding where the windows lie needs no `read`.
    """

    length: int
    rate_hz: float
    read: Callable[[int, int], np.ndarray] | None = None
    start_s: float = 0.0
    resample: Callable[[np.ndarray, float, float], np.ndarray] = resample

    @classmethod
    def of(cls, signal: np.ndarray, rate_hz: float) -> Samples:
        return cls(len(signal), rate_hz, partial(_part, signal))


def _part(signal: np.ndarray, first: int, stop: int) -> np.ndarray:
    return signal[first:stop]


@dataclass(frozen=True, eq=False)
class Run:
    """An unbroken signal at a model's rate, and its windows. `row` numbers the first of them."""

    source: Samples
    windowing: Windowing
    row: int = 0

    @cached_property
    def ratio(self) -> Fraction:
        return rate_ratio(self.source.rate_hz, self.windowing.rate_hz)

    @property
    def rate_hz(self) -> float:
        """The ratio is rounded, so this differs slightly from the model's. Times follow it."""
        return self.source.rate_hz * float(self.ratio)

    @cached_property
    def samples(self) -> int:
        return resampled_length(self.source.length, self.source.rate_hz, self.windowing.rate_hz)

    @cached_property
    def starts(self) -> np.ndarray:
        hop = self.windowing.hop_s * self.windowing.rate_hz
        return window_starts(self.samples, self.windowing.window_samples, hop)

    @property
    def rows(self) -> slice:
        return slice(self.row, self.row + len(self.starts))

    @property
    def start_s(self) -> np.ndarray:
        return self.source.start_s + self.starts / self.rate_hz

    @property
    def window_s(self) -> float:
        return self.windowing.window_samples / self.rate_hz

    @property
    def whole(self) -> Piece:
        return Piece(self, 0, len(self.starts))

    def signal(self, first: int, stop: int) -> np.ndarray:
        """Samples `first` to `stop`, as resampling the whole signal would give them."""
        assert self.source.read
        up, down = self.ratio.numerator, self.ratio.denominator
        reach = _FILTER_REACH * max(1, math.ceil(up / down))
        # Both grids meet every `up` samples, and the filter must start at such a point.
        cycle = max(first - reach, 0) // up
        raw = self.source.read(cycle * down, math.ceil((stop + reach) * down / up))
        signal = self.source.resample(raw, self.source.rate_hz, self.windowing.rate_hz)
        return signal[first - cycle * up : stop - cycle * up]


@dataclass(frozen=True, eq=False)
class Piece:
    """Windows `first` to `stop` of a run."""

    run: Run
    first: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.first

    @property
    def rows(self) -> np.ndarray:
        return self.run.row + np.arange(self.first, self.stop)

    def widened(self, windows: int) -> Piece:
        stop = min(self.stop + windows, len(self.run.starts))
        return Piece(self.run, max(self.first - windows, 0), stop)


def runs_of(signals: Iterable[Samples], windowing: Windowing) -> list[Run]:
    runs, row = [], 0
    for samples in signals:
        runs.append(Run(samples, windowing, row))
        row = runs[-1].rows.stop
    return runs


def cut_windows(
    pieces: Sequence[Piece], windowing: Windowing, reach: int = 0
) -> tuple[Windows, Order]:
    """The pieces' windows, with `reach` samples of signal around them."""
    length, rate_hz = windowing.window_samples, windowing.rate_hz
    pieces = [piece for piece in pieces if len(piece)]
    signals, starts, in_run = [], [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for piece in pieces:
        run, own = piece.run, piece.run.starts[piece.first : piece.stop]
        first = max(int(own[0]) - reach, 0)
        stop = min(int(own[-1]) + length + reach, run.samples)
        signals.append(run.signal(first, run.samples if piece.stop == len(run.starts) else stop))
        starts.append(own - first)
        in_run.append(own)
    number = np.repeat(np.arange(len(pieces)), [len(piece) for piece in pieces])
    duration_s = np.array([piece.run.samples / rate_hz for piece in pieces])[number]
    return (
        Windows(tuple(signals), number, np.concatenate(starts), length, rate_hz),
        Order(number, np.concatenate(in_run) / rate_hz, duration_s, windowing.hop_s),
    )
