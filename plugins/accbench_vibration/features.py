"""Band statistics of the magnitude's summed spectra."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from scipy import fft
from scipy.signal import get_window

from accbench import AccbenchError, Features, NotApplicable, Windows

Statistic = Literal["integral", "mean", "max", "min"]

# Far below any accelerometer's noise, in g²/Hz.
_LOG_FLOOR = 1e-15


def parse_bands(bands: str) -> list[tuple[float, float]]:
    """The edges in Hz of bands written as "80-256" or "80-150+150-256"."""
    found = []
    for band in bands.split("+"):
        try:
            low, high = map(float, band.split("-"))
        except ValueError:
            low = high = math.nan
        if not 0 <= low < high < math.inf:
            raise AccbenchError(
                f"Cannot read the band '{band}'. Write its edges in Hz, the lower first: 80-256."
            )
        found.append((low, high))
    return list(dict.fromkeys(found))


@dataclass(frozen=True)
class Vibration:
    """The features of Matic, Osmani and Mayora (2012).

    A window's spectrum is the sum of the power spectral densities of its consecutive segments.
    The window is divided evenly into as many as `segment_s` allows, and at least one. Bands
    include both edges. Over one band the integral is the mean times a constant.
    """

    bands: str = "80-256"
    statistics: tuple[Statistic, ...] = get_args(Statistic)
    segment_s: float = 2.0
    taper: Literal["hann", "boxcar"] = "hann"
    log: bool = False

    def __post_init__(self) -> None:
        parse_bands(self.bands)
        if not 0 < self.segment_s < math.inf:
            raise AccbenchError(f"segment_s must be positive, not {self.segment_s}.")
        if not self.statistics or len(set(self.statistics)) < len(self.statistics):
            raise AccbenchError("statistics must name one or more, and each once: integral+mean.")

    @property
    def min_rate_hz(self) -> float:
        return 2 * max(high for _, high in parse_bands(self.bands))

    def transform(self, windows: Windows) -> Features:
        rate_hz, bands = windows.rate_hz, parse_bands(self.bands)
        if rate_hz < self.min_rate_hz:
            raise NotApplicable(
                f"The band {self.bands} Hz needs a rate of {self.min_rate_hz:g} Hz or more, and "
                f"the data has {rate_hz:g} Hz."
            )
        segments = max(1, windows.length // max(1, round(self.segment_s * rate_hz)))
        size = windows.length // segments
        bins = [_bins(low, high, size, rate_hz) for low, high in bands]
        names = [f"{name}_{low:g}-{high:g}Hz" for low, high in bands for name in self.statistics]
        parts = [np.empty((0, len(names)))]
        for batch in windows.batches():
            magnitude = np.sqrt(np.einsum("wsa,wsa->ws", batch, batch))
            pieces = magnitude[:, : segments * size].reshape(len(batch), segments, size)
            spectrum = self._summed_spectrum(pieces, rate_hz)
            columns = [
                _statistic(name, spectrum[:, band], rate_hz / size)
                for band in bins
                for name in self.statistics
            ]
            parts.append(np.column_stack(columns))
        values = np.concatenate(parts)
        if self.log:
            return Features(np.log10(values + _LOG_FLOOR), [f"log_{name}" for name in names])
        return Features(values, names)

    def _summed_spectrum(self, pieces: np.ndarray, rate_hz: float) -> np.ndarray:
        """One-sided, in g²/Hz, from pieces of shape (windows, segments, samples).

        It is the sum of SciPy's periodograms, in half the time.
        """
        size = pieces.shape[-1]
        taper = get_window(self.taper, size)
        waves = fft.rfft((pieces - pieces.mean(axis=-1, keepdims=True)) * taper)
        power = (waves.real**2 + waves.imag**2).sum(axis=1) / (rate_hz * (taper**2).sum())
        power[:, 1 : (size + 1) // 2] *= 2
        return power


def _bins(low_hz: float, high_hz: float, size: int, rate_hz: float) -> slice:
    step_hz = rate_hz / size
    first, last = math.ceil(low_hz / step_hz - 1e-9), math.floor(high_hz / step_hz + 1e-9)
    if last < first:
        raise NotApplicable(
            f"Segments of {size / rate_hz:g} s have a frequency every {step_hz:g} Hz, and none "
            f"in {low_hz:g}-{high_hz:g} Hz. Widen the band or lengthen the window."
        )
    return slice(first, last + 1)


def _statistic(name: Statistic, band: np.ndarray, step_hz: float) -> np.ndarray:
    if name == "integral":
        return band.sum(axis=1) * step_hz
    return getattr(band, name)(axis=1)
