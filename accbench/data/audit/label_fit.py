"""How well labels fit a wearer's movement, at every shift.

Nothing is assumed about what a label means. Labels fit where they divide the frames into groups
that differ: the fit is the likelihood ratio of a one-way analysis of variance.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from accbench.core.dataset import Interval
from accbench.data.audit.movement import ENERGIES, Movement

_MOST_LABELS = 12
_MIN_OVERLAP = 0.4
_TREND_RUNS = 8
_LEAST_VARIANCES = np.array([0.02] * ENERGIES + [0.1**2])
"""Of each log energy, and of the posture in g. Smaller differences tell no label from another."""
_WEIGHTS = np.array([2 / ENERGIES] * ENERGIES + [1])
"""The energies say much the same, so they share their weight."""


@dataclass(frozen=True, eq=False)
class Runs:
    """Labels as numbers, one after another: run n lasts from `edges_s[n]` to `edges_s[n + 1]`."""

    edges_s: np.ndarray
    classes: np.ndarray

    def part(self, first: int, stop: int) -> Runs:
        return Runs(self.edges_s[first : stop + 1], self.classes[first:stop])

    def by_chance(self, rng: np.random.Generator) -> Runs:
        """The same labels in the same order, with their changes at other times."""
        lengths = rng.permutation(np.diff(self.edges_s)) * rng.lognormal(0, 0.5, len(self.classes))
        shares = np.concatenate([[0], np.cumsum(lengths)]) / lengths.sum()
        return Runs(self.edges_s[0] + shares * np.ptp(self.edges_s), self.classes)


def runs_of(spans: Sequence[Interval], duration_s: float) -> Runs:
    """Unlabelled time is a class too. So are all rare labels together, as in a transcript."""
    spans = sorted((one for one in spans if one.end_s > one.start_s), key=lambda one: one.start_s)
    if not spans:
        return Runs(np.zeros(1), np.zeros(0, int))
    counts = Counter(span.label for span in spans)
    transcript = len(counts) > max(2 * _MOST_LABELS, len(spans) / 2)
    common = [] if transcript else counts.most_common(_MOST_LABELS)
    numbers = {name: number for number, (name, _) in enumerate(common, 2)}
    times = np.clip([(one.start_s, one.end_s) for one in spans], -3 * duration_s, 4 * duration_s)
    # Labels may cover a part of the recording only, so little is assumed beyond them.
    beyond_s = float(np.median(np.diff(times)))
    first_s, last_s = times.min(), times.max()
    ends = [
        min(first_s, max(0, first_s - beyond_s)),
        max(last_s, min(duration_s, last_s + beyond_s)),
    ]
    edges_s = np.unique(np.round(np.append(times, ends), 3))
    classes = np.zeros(len(edges_s) - 1, int)
    for span, (first, stop) in zip(spans, np.searchsorted(edges_s, times.round(3)), strict=True):
        classes[first:stop] = numbers.get(span.label, 1)
    # A sliver between two labels is an accident of the annotation tool.
    kept = np.flatnonzero(np.diff(edges_s) > 0.05)
    kept = kept[np.diff(classes[kept], prepend=-1) != 0]
    return Runs(np.append(edges_s[kept], edges_s[-1]), classes[kept])


class Fits:
    """The fit of `runs`, and of others over the same time, at each of `lags_s`."""

    def __init__(self, movement: Movement, runs: Runs, most_s: float = np.inf) -> None:
        from scipy import fft

        step_s, (start_s, end_s) = movement.step_s, runs.edges_s[[0, -1]]
        total = len(movement.values)
        low = int(np.clip((start_s - most_s) / step_s, 0, total - 1))
        high = int(np.clip((end_s + most_s) / step_s, low + 1, total))
        self.step_s, self.start_s = step_s, low * step_s
        self.known = movement.known[low:high]
        width = _TREND_RUNS * (end_s - start_s) / len(runs.classes) / step_s
        self.values = _without_trend(movement.values[low:high], self.known, width)
        first, stop = round(start_s / step_s), round(end_s / step_s)
        self._times_s = (np.arange(first, max(stop, first + 1)) + 0.5) * step_s
        count = len(self._times_s)
        self._length = fft.next_fast_len(len(self.known) + count, real=True)
        columns = np.column_stack([self.known, self.values, _by_group(self.values**2)])
        spectra = fft.rfft(columns.T, self._length)
        self._spectra = spectra[: 1 + self.values.shape[1]].astype(np.complex64)
        places = np.arange(1 - count, len(self.known))
        sums = fft.irfft(spectra * fft.rfft(np.ones(count), self._length).conj(), self._length)
        lags_s = (places + low - first) * step_s
        overlap = sums[0, places]
        kept = (overlap >= max(2, _MIN_OVERLAP * overlap.max())) & (np.abs(lags_s) <= most_s)
        self._places, self.lags_s = places[kept], lags_s[kept]
        self._frames, own, squares = np.split(sums[:, self._places].T, [1, len(self._spectra)], 1)
        self._of_mean = _by_group(own**2) / self._frames
        self._total = squares - self._of_mean + self._frames * _LEAST_VARIANCES

    def of(self, runs: Runs) -> np.ndarray:
        from scipy import fft

        at = np.searchsorted(runs.edges_s[1:-1], self._times_s)
        classes, explained = runs.classes[at], -self._of_mean
        for number in np.unique(classes):
            spectrum = fft.rfft((classes == number).astype(np.float32), self._length).conj()
            sums = fft.irfft(self._spectra * spectrum, self._length)[:, self._places].T
            explained = explained + _by_group(sums[:, 1:] ** 2) / np.maximum(sums[:, :1], 1)
        unexplained = np.clip(1 - explained / self._total, 1e-3, 1)
        return -np.log(unexplained) @ _WEIGHTS * self._frames[:, 0] / len(self._times_s)


def _by_group(squares: np.ndarray) -> np.ndarray:
    """The posture's three axes are summed, so that it does not matter how the sensor is worn."""
    return np.column_stack([squares[:, :ENERGIES], squares[:, ENERGIES:].sum(axis=1)])


def _without_trend(values: np.ndarray, known: np.ndarray, width: float) -> np.ndarray:
    """Less what changes far more slowly than the labels, such as walking among spoken turns."""
    from scipy.ndimage import uniform_filter1d

    trend = values.sum(axis=0) / max(1, known.sum())
    if 2 * width < len(values):
        both = np.column_stack([known, values])
        for _ in range(2):
            both = uniform_filter1d(both, max(5, round(width)), axis=0)
        trend = both[:, 1:] / np.maximum(both[:, :1], 1e-6)
    return (values - trend) * known[:, None]


def margin_s(fits: Fits, runs: Runs, lag_s: float) -> float:
    """How far the best lag moves in 95% of bootstrap samples of the runs."""
    from scipy.special import log_softmax

    _, classes = np.unique(runs.classes, return_inverse=True)
    edges = np.rint((runs.edges_s + lag_s - fits.start_s) / fits.step_s).astype(int)
    frames = np.arange(len(fits.known))
    used = fits.known & (frames >= edges[0]) & (frames < edges[-1])
    own = classes[np.searchsorted(edges[1:-1], frames[used], "right")]
    if not used.any():
        return float(np.ptp(runs.edges_s))
    members = np.eye(classes.max() + 1)[own]
    means = members.T @ fits.values[used] / np.maximum(members.sum(axis=0), 1)[:, None]
    spread = _by_group((fits.values[used] - means[own]) ** 2).mean(axis=0) + _LEAST_VARIANCES
    distances = [_by_group((fits.values - mean) ** 2) @ (_WEIGHTS / spread) for mean in means]
    # No single frame may outweigh many, however badly it fits its label.
    belief = np.maximum(log_softmax(-0.5 * np.array(distances), axis=0), -5)
    belief = np.where(fits.known, belief - belief[own, frames[used]].mean(), 0)
    totals = np.pad(belief.cumsum(axis=1), ((0, 0), (1, 0)))
    reach = int(np.clip(np.median(np.diff(edges)) / 2, 10, 150))
    shifts = np.arange(-reach, reach + 1)
    at = np.clip(edges[:, None] + shifts, 0, len(frames))
    by_run = totals[classes[:, None], at[1:]] - totals[classes[:, None], at[:-1]]
    weights = np.random.default_rng(0).exponential(size=(200, len(classes)))
    moved = np.abs(shifts[(weights @ by_run).argmax(axis=1)])
    return float(np.quantile(moved, 0.95) + 1) * fits.step_s
