"""`resample` in NumPy alone, for recordings that are done sooner than SciPy is imported."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from accbench.data.resampling import rate_ratio, resampled_length

MOST_SAMPLES = 1 << 19
"""For longer recordings SciPy makes up for its import."""
_TAPS_A_STEP = 1 << 18


def resample_briefly(signal: np.ndarray, from_hz: float, to_hz: float) -> np.ndarray:
    up, down = rate_ratio(from_hz, to_hz).as_integer_ratio()
    if up == down or not len(signal):
        return signal
    phases, half = _phases(up, down)
    taps, mean = phases.shape[1], signal.mean(axis=0, dtype=np.float64)
    padded = np.pad((signal - mean).T, ((0, 0), (taps, taps)), "edge")
    spans = sliding_window_view(padded, taps, axis=1)
    last, phase = np.divmod(
        np.arange(resampled_length(len(signal), from_hz, to_hz)) * down + half, up
    )
    out, size = np.empty((len(last), 3)), 1 + _TAPS_A_STEP // taps
    for part in (slice(first, first + size) for first in range(0, len(out), size)):
        out[part] = np.einsum("ant,nt->na", spans[:, last[part] + 1], phases[phase[part]])
    return (out + mean).astype(signal.dtype)


@lru_cache(maxsize=4)
def _phases(up: int, down: int) -> tuple[np.ndarray, int]:
    """The filter of `scipy.signal.resample_poly`, a row for each phase, and its delay."""
    half = 10 * max(up, down)
    taps = np.sinc(np.arange(-half, half + 1) / max(up, down)) * np.kaiser(2 * half + 1, 5.0)
    taps = np.pad(up * taps / taps.sum(), (0, -len(taps) % up))
    return taps.reshape(-1, up).T[:, ::-1], half
