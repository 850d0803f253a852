"""The detector's windows, called frames, and the featurizer that gives their samples."""

from dataclasses import dataclass

import numpy as np

from accbench import Features, Windows

RATE_HZ = 25.0
FRAME_SAMPLES = 10
FRAME_S = FRAME_SAMPLES / RATE_HZ
# Half the width of the resampling filter.
RESAMPLING_REACH_S = 0.4


@dataclass(frozen=True)
class FrameSamples:
    """Each window's samples at 25 Hz, as x, y and z of the first, then of the second, and so on."""

    min_rate_hz = 12.5
    window_s = FRAME_S
    hop_s = FRAME_S

    def reach_s(self, rate_hz: float, window_s: float) -> float:
        return 0.0 if rate_hz == RATE_HZ else RESAMPLING_REACH_S + 1 / rate_hz

    def transform(self, windows: Windows) -> Features:
        # At many rates a window of whole samples is a little longer or shorter than a frame.
        is_frame = windows.length == round(FRAME_S * windows.rate_hz)
        count = FRAME_SAMPLES if is_frame else max(1, round(windows.window_s * RATE_HZ))
        resampled = windows.rate_hz != RATE_HZ
        offsets, weights = _resampler(windows, count) if resampled else (np.arange(count), None)
        values = np.empty((len(windows), count, 3), np.float32)
        size = max(1, (1 << 19) // len(offsets))
        for index in np.unique(windows.recording):
            own = np.flatnonzero(windows.recording == index)
            for rows in np.split(own, range(size, len(own), size)):
                places = windows.start[rows, None] + offsets
                samples = windows.signals[index].take(places, axis=0, mode="clip")
                values[rows] = samples if weights is None else weights @ samples
        return Features(values.reshape(-1, 3 * count), sample_names(count))


def sample_names(count: int = FRAME_SAMPLES) -> list[str]:
    return [f"{axis}[{n}]" for n in range(count) for axis in "xyz"]


def _resampler(windows: Windows, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Which samples a window reads, counted from its first, and their weights in each output.

    A short windowed sinc. Filtering the whole recording would let a window depend on where the
    recording was cut.
    """
    reach = int(RESAMPLING_REACH_S * windows.rate_hz)
    offsets = np.arange(-reach, windows.length + reach)
    apart_s = offsets / windows.rate_hz - np.arange(count)[:, None] / RATE_HZ
    taper = np.cos(np.pi / 2 * np.clip(apart_s / RESAMPLING_REACH_S, -1, 1)) ** 2
    weights = np.sinc(apart_s * min(RATE_HZ, windows.rate_hz)) * taper
    return offsets, weights / weights.sum(axis=1, keepdims=True)
