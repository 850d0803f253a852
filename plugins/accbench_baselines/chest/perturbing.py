"""Makes training signals look like those of other people, mounts and sensors."""

import numpy as np
from scipy import fft
from scipy.spatial.transform import Rotation

from accbench_baselines.chest.frames import RATE_HZ

# Standard deviations: of the log gain, of its slope by octave, and of the leak between axes.
_LOG_GAIN, _LOG_TILT, _LEAK = 0.18, 0.1, 0.08
# Shares of the stretches.
_LOOSE, _KNOCKED, _NOISY, _COARSE, _SLOWER = 0.25, 0.3, 0.45, 0.35, 0.15


def perturbed(signals: np.ndarray, samples: int, rng: np.random.Generator) -> np.ndarray:
    """Signals of shape (stretches, 3, any length), played faster or slower to last `samples`."""
    count = len(signals)

    def some(share: float) -> np.ndarray:
        return rng.random((count, 1, 1)) < share

    gravity = signals.mean(axis=-1, keepdims=True)
    # The cosine transform changes speed and filters with no jump between the two ends.
    cosines = fft.dct(signals - gravity, norm="forward")[..., :samples]
    cosines = np.pad(cosines, ((0, 0), (0, 0), (0, samples - cosines.shape[-1])))
    frequency_hz = np.arange(samples) * RATE_HZ / (2 * samples)
    cosines *= _response(frequency_hz, count, rng).astype(np.float32)
    mixing = np.eye(3) + rng.normal(0, _LEAK, (count, 3, 3))
    motion = mixing.astype(np.float32) @ fft.idct(cosines, norm="forward")
    _add_knocks(motion, rng)
    # The inputs ignore a turn, but rounding to a coarse step does not.
    turns = Rotation.from_quat(rng.normal(size=(count, 4))).as_matrix().astype(np.float32)
    signals = turns @ (motion + gravity)

    noise_g = (some(_NOISY) * rng.normal(0, 0.005, (count, 1, 1))).astype(np.float32)
    signals += noise_g * rng.standard_normal(signals.shape, np.float32)
    for row in np.flatnonzero(some(_COARSE)):
        step_g = rng.uniform(0.004, 0.024)
        signals[row] = np.rint(signals[row] / step_g) * step_g
    for row in np.flatnonzero(some(_SLOWER)):
        signals[row] = _slower(signals[row], rng)
    return signals


def _response(frequency_hz: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """A gain for each stretch and frequency: the wearer's vigour, and how the sensor is held."""
    shape = (count, 1, 1)
    octaves = np.log2(np.maximum(frequency_hz, 0.5) / 2)
    gain = np.exp(rng.normal(0, _LOG_GAIN, shape) + rng.normal(0, _LOG_TILT, shape) * octaves)
    # A loose mount is a damped spring: it rings at one frequency and passes little above it.
    ratio = frequency_hz / rng.uniform(4, 14, shape)
    friction = (2 * rng.uniform(0.25, 0.8, shape) * ratio) ** 2
    spring = 1 / np.sqrt((1 - ratio**2) ** 2 + friction)
    return gain * np.where(rng.random(shape) < _LOOSE, spring, 1)


def _add_knocks(motion: np.ndarray, rng: np.random.Generator) -> None:
    """Jolts that ring and die away, and shifts of the sensor. Neither changes the label."""
    time_s = np.arange(round(RATE_HZ)) / RATE_HZ
    for row in np.flatnonzero(rng.random(len(motion)) < _KNOCKED):
        for start in rng.integers(motion.shape[-1] - len(time_s), size=rng.integers(1, 5)):
            size_g = np.exp(rng.uniform(np.log(0.02), np.log(0.5)))
            phase = 2 * np.pi * (rng.uniform(2, 12) * time_s + rng.random((3, 1)))
            ring = np.sin(phase) * np.exp(-time_s / rng.uniform(0.04, 0.25))
            motion[row, :, start : start + len(time_s)] += size_g * rng.normal(size=(3, 1)) * ring
            motion[row, :, start:] += 0.05 * size_g * rng.normal(size=(3, 1))


def _slower(signal: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """As recorded at a lower rate, with or without a filter against aliasing, and upsampled."""
    samples = signal.shape[-1]
    if rng.random() < 0.4:
        cosines = fft.dct(signal[:, ::2], norm="forward")
    else:
        rate_hz = rng.choice([12.5, 12.5, 16, 20])
        cosines = fft.dct(signal, norm="forward")[:, : round(samples * rate_hz / RATE_HZ)]
    return fft.idct(cosines, n=samples, norm="forward")
