"""Finds recordings of one movement that do not share their samples.

A second sensor on the same body, or a copy that was resampled, rotated or given noise, keeps
the fine irregularities of the movement. Two takes of one activity share only its rhythm. So each
signal is whitened, which leaves a rhythm no more weight than anything else. Excerpts around its
sharpest movements propose a partner and a shift, and cross-correlation then judges each proposal.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from accbench.data.resampling import resample

_RATE_HZ = 25.0
_BAND_HZ = (0.15, 5.0)
_FRAME = 128
_CHUNK = 1 << 18
_SHORTEST = round(6 * _RATE_HZ)
_EXCERPT = np.arange(-96, 96, 2)
_ALL_EXCERPTS = 36_000
"""Shared among the recordings. Every excerpt meets every other, so this bounds the time."""
_EXCERPTS_EACH = (10, 1500)
_ROWS = 256
_LIKENESS = 0.38
_MOST_HITS = 20_000
_PROPOSALS = 6
_JUDGED = round(60 * _RATE_HZ)
"""On each side of an excerpt. Two clocks stay in step for this long."""
_SIDE_LAGS = round(4 * _RATE_HZ)
_PEAK_LAGS = 6
_MIN_CORRELATION = 0.28
_MIN_PROMINENCE = 2.2
"""Over the best other shift, in Fisher's z. A rhythm fits again one period later."""
_MIN_EVIDENCE = 14.5
"""Fisher's z times the root of the samples. One person singing one song twice reaches 12."""


@dataclass(frozen=True)
class Match:
    """A movement comes `shift_s` later in the second recording than in the first."""

    first: int
    second: int
    shift_s: float
    correlation: float


class NearCopies:
    """Takes signals one by one, numbered from 0. They wait in `scratch`, 150 bytes a second."""

    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._starts = [0]
        self._peaks: list[np.ndarray] = []

    def add(self, signal: np.ndarray, rate_hz: float) -> None:
        white, peaks = np.empty((0, 3)), np.empty(0, np.intp)
        if len(signal) / rate_hz * _RATE_HZ >= _SHORTEST and rate_hz >= 1:
            even = resample(signal, rate_hz, _RATE_HZ)
            parts = np.array_split(even, -(-len(even) // _CHUNK))
            both = [_whitened(part, rate_hz / 2) for part in parts]
            white, strength = map(np.concatenate, zip(*both, strict=True))
            peaks = _peaks(strength)
        self._scratch.write(white.astype(np.float16).tobytes())
        self._starts.append(self._starts[-1] + len(white))
        self._peaks.append(peaks)

    def matches(self) -> list[Match]:
        each = int(np.clip(_ALL_EXCERPTS // max(1, len(self._peaks)), *_EXCERPTS_EACH))
        peaks = [found[:each] for found in self._peaks]
        if sum(len(found) > 0 for found in peaks) < 2:
            return []
        self._scratch.flush()
        stored = np.asarray(np.memmap(self._scratch, np.float16, "r")).reshape(-1, 3)
        signals = np.split(stored, self._starts[1:-1])
        shapes = np.concatenate(list(map(_excerpts, signals, peaks)))
        owners = np.repeat(np.arange(len(peaks)), list(map(len, peaks)))
        found: dict[tuple[int, int], Match] = {}
        for a, b, at, shift in _proposals(shapes, owners, np.concatenate(peaks)):
            if (a, b) not in found and (judged := _judged(signals[a], signals[b], at, shift)):
                found[a, b] = Match(a, b, *judged)
        return list(found.values())


def _whitened(signal: np.ndarray, highest_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """The signal with equal power at every time and frequency of the band, and its jerk's size.

    All three axes get one gain, so a rotated signal gives the same result, rotated.
    """
    from scipy import fft

    hop, samples = _FRAME // 4, len(signal)
    window = np.hanning(_FRAME + 1)[:-1].astype(np.float32)
    padded = np.pad(signal.T, ((0, 0), (_FRAME, _FRAME)), mode="reflect")
    frames = np.lib.stride_tricks.sliding_window_view(padded, _FRAME, axis=1)[:, ::hop]
    hertz = fft.rfftfreq(_FRAME, 1 / _RATE_HZ).astype(np.float32)
    inside = (hertz > _BAND_HZ[0]) & (hertz < min(_BAND_HZ[1], highest_hz))
    spectra = fft.rfft((frames - frames.mean(axis=2, keepdims=True)) * window) * inside
    size = np.linalg.norm(spectra, axis=0)

    def joined(values: np.ndarray) -> np.ndarray:
        pieces = (fft.irfft(values) * window).reshape(3, -1, 4, hop)
        count = pieces.shape[1] - 3
        whole = sum(pieces[:, 3 - n : 3 - n + count, n] for n in range(4))
        return np.reshape(whole, (3, -1))[:, hop : hop + samples].T

    # The floor keeps rounding errors of a flat or computed signal from being raised to a pattern.
    floor = 1e-3 * size.max(axis=1) + 1e-4 * np.abs(frames[:, :, 0]).max(axis=0) + 1e-12
    white = joined(spectra / (size + floor[:, None]))
    return white, np.linalg.norm(joined(spectra * np.sqrt(hertz)), axis=1)


def _peaks(strength: np.ndarray) -> np.ndarray:
    """The sharpest movement of each second or so, the strongest first."""
    from scipy.ndimage import maximum_filter1d

    peaks = np.flatnonzero((strength == maximum_filter1d(strength, 25)) & (strength > 1e-5))
    return peaks[np.argsort(-strength[peaks], kind="stable")[: _EXCERPTS_EACH[1]]]


def _excerpts(white: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Unit vectors of the movement along the direction that it has at each peak."""
    at = peaks[:, None] + _EXCERPT
    around = white[np.clip(at, 0, len(white) - 1)].astype(np.float32)
    shapes = np.einsum("ptk,pk->pt", around, white[peaks].astype(np.float32))
    # Every excerpt has the peak itself, which would make all of them a little alike.
    shapes *= (at >= 0) & (at < len(white)) & (np.abs(_EXCERPT) > 2)
    return shapes / np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1e-20)


def _proposals(
    shapes: np.ndarray, owners: np.ndarray, peaks: np.ndarray
) -> Iterator[tuple[int, int, int, int]]:
    """Two recordings, a place in the first and the shift to the second, where excerpts agree."""
    first = 0
    while first < len(shapes):
        stop = np.searchsorted(owners, owners[min(first + _ROWS, len(shapes)) - 1], "right")
        later = np.searchsorted(owners, owners[first], "right")
        likeness = (shapes[first:stop] @ shapes[later:].T).ravel()
        hits = np.flatnonzero(likeness > _LIKENESS)
        if len(hits) > _MOST_HITS:
            hits = hits[np.argpartition(-likeness[hits], _MOST_HITS)[:_MOST_HITS]]
        hits = hits[np.argsort(-likeness[hits], kind="stable")]
        rows, columns = np.divmod(hits, max(1, len(shapes) - later))
        a, b, at = owners[first + rows], owners[later + columns], peaks[first + rows]
        shift = peaks[later + columns] - at
        keys = np.column_stack([a, b, np.rint(shift / 8).astype(int)])
        _, best, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        votes = np.bincount(group.ravel(), (likeness[hits] - _LIKENESS + 0.05) ** 2)
        best = best[np.argsort(-votes, kind="stable")]
        best = best[a[best] < b[best]]
        for owner in np.unique(a[best]):
            own = best[a[best] == owner]
            # A long recording has many excerpts, and can afford as many more proposals.
            for n in own[: _PROPOSALS + np.count_nonzero(owners[first:stop] == owner) // 10]:
                yield int(a[n]), int(b[n]), int(at[n]), int(shift[n])
        first = int(stop)


def _judged(a: np.ndarray, b: np.ndarray, at: int, shift: int) -> tuple[float, float] | None:
    """The shift in seconds and the correlation, if that shift alone makes the signals agree."""
    first, stop = max(0, -shift, at - _JUDGED), min(len(a), len(b) - shift, at + _JUDGED)
    if stop - first < _SHORTEST:
        return None
    x, y = a[first:stop].astype(np.float32), b[first + shift : stop + shift].astype(np.float32)
    scale = float(np.linalg.norm(x) * np.linalg.norm(y)) + 1e-20
    needed = max(_MIN_CORRELATION, np.tanh(_MIN_EVIDENCE / np.sqrt(len(x))))
    # The best rotation, by orthogonal Procrustes.
    left, sizes, right = np.linalg.svd(x.T @ y)
    if sizes.sum() / scale < 0.7 * needed:
        return None
    from scipy import fft

    length = fft.next_fast_len(len(x) + _SIDE_LAGS, real=True)
    cross = fft.rfft(x @ left @ right, length, axis=0).conj() * fft.rfft(y, length, axis=0)
    lags = np.arange(-_SIDE_LAGS, _SIDE_LAGS + 1)
    curve = fft.irfft(cross.sum(axis=1), length)[lags] / scale
    peak = np.argmax(np.where(np.abs(lags) <= 2, curve, -1))
    elsewhere = np.abs(curve[np.abs(lags - lags[peak]) > _PEAK_LAGS]).max()
    if curve[peak] < max(needed, np.tanh(_MIN_PROMINENCE * np.arctanh(min(elsewhere, 0.99)))):
        return None
    return float(shift + lags[peak]) / _RATE_HZ, float(curve[peak])
