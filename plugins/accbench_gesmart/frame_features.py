"""GeSmart's 33 features of a frame."""

from functools import cache

import numpy as np
from scipy.fft import dct

SCORE_PREFIX = "change_"
GOERTZEL_HZ = (1, 2, 3, 4, 5)
_CEPSTRA, _FILTERS = 12, 16
_MIN_BINS = 64
# In g², far below any sensor's noise: it keeps the logarithm of a flat frame finite.
_POWER_FLOOR = 1e-12

NAMES = (
    *(f"{name}_{axis}" for name in ("mean", "var", "std", "max", "min") for axis in "xyz"),
    "magnitude",
    *(f"goertzel_{hz}hz" for hz in GOERTZEL_HZ),
    *(f"mfcc_{number}" for number in range(1, _CEPSTRA + 1)),
)


def frame_features(frames: np.ndarray, rate_hz: float) -> np.ndarray:
    """From (frames, 3, samples) to (frames, 33), in the order of `NAMES`.

    The Goertzel coefficients and the cepstrum describe the magnitude, less its mean.
    """
    frames = np.ascontiguousarray(frames, dtype=np.float64)
    variance = frames.var(axis=2)
    magnitude = np.sqrt(np.einsum("fas,fas->fs", frames, frames))
    # Taken from the first sample first, so that a flat frame leaves no rounding noise.
    moving = magnitude - magnitude[:, :1]
    moving -= moving.mean(axis=1, keepdims=True)
    columns = [
        frames.mean(axis=2),
        variance,
        np.sqrt(variance),
        frames.max(axis=2),
        frames.min(axis=2),
        magnitude.mean(axis=1),
        _goertzel(moving, rate_hz),
        _cepstrum(moving, rate_hz),
    ]
    return np.column_stack(columns)


def _goertzel(frames: np.ndarray, rate_hz: float) -> np.ndarray:
    """Amplitudes in g. Goertzel's recursion gives one Fourier term; a product gives all at once."""
    samples = frames.shape[1]
    phase = 2 * np.pi * np.outer(np.arange(samples), GOERTZEL_HZ) / rate_hz
    return np.hypot(frames @ np.cos(phase), frames @ np.sin(phase)) * 2 / samples


def _cepstrum(frames: np.ndarray, rate_hz: float) -> np.ndarray:
    samples = frames.shape[1]
    points = max(samples, _MIN_BINS)
    spectrum = np.fft.rfft(frames * np.hamming(samples), points) / samples
    power = (spectrum.real**2 + spectrum.imag**2) @ _mel_filters(points, rate_hz)
    return dct(np.log1p(power / _POWER_FLOOR), norm="ortho")[:, 1 : _CEPSTRA + 1]


@cache
def _mel_filters(points: int, rate_hz: float) -> np.ndarray:
    """Triangles up to half the rate, of shape (bins, filters)."""
    mel = np.log1p(np.fft.rfftfreq(points, 1 / rate_hz) / 700)
    peaks, spacing = np.linspace(0, np.log1p(rate_hz / 2 / 700), _FILTERS + 2, retstep=True)
    return np.maximum(0, 1 - np.abs(mel[:, None] - peaks[1:-1]) / spacing)
