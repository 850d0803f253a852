"""What the network sees of each frame. None of it changes when the sensor is turned or mirrored.

Vectors have the shape (3, series, stretches, frames). They are measured along two directions that
the signal itself gives: that of gravity, and the level one in which breathing rocks the sensor.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from accbench_baselines.chest.frames import FRAME_SAMPLES, RATE_HZ

# How far each moving average reads to either side.
_GRAVITY_FRAMES, _ROCKING_FRAMES, _ENERGY_FRAMES, _BACKGROUND_FRAMES = 6, 10, 2, 20
REACH_FRAMES = 1 + _GRAVITY_FRAMES + _ENERGY_FRAMES + _BACKGROUND_FRAMES
COUNT = 114

# Typical sizes in a resting person, which bring the inputs to about 1.
_NOISE_G, _QUIET_G, _TILT_G, _SLOPE_G_PER_S = 0.002, 0.005, 0.01, 0.03
_WAVES_HZ = np.arange(1.875, 12.5, 1.25)
# Averages those nine waves into six bands.
_BANDS = (np.array([0, 1, 2, 3, 3, 4, 4, 5, 5]) == np.arange(6)[:, None]).astype(np.float32)
_BANDS /= _BANDS.sum(axis=1, keepdims=True)


def _filters() -> np.ndarray:
    """A row of weights for each series, on the samples of a frame and its two neighbours."""
    time_s = (np.arange(3 * FRAME_SAMPLES) - (3 * FRAME_SAMPLES - 1) / 2) / RATE_HZ

    def bells(count: int, width_s: float) -> np.ndarray:
        centres_s = (np.arange(count) - (count - 1) / 2) * FRAME_SAMPLES / count / RATE_HZ
        bell = np.exp(-(((time_s - centres_s[:, None]) / width_s) ** 2) / 2)
        return bell / bell.sum(axis=1, keepdims=True)

    def slopes(count: int, width_s: float) -> np.ndarray:
        bell = bells(count, width_s)
        apart_s = time_s - (bell @ time_s)[:, None]
        return bell * apart_s / (bell * apart_s**2).sum(axis=1, keepdims=True)

    own = np.eye(3 * FRAME_SAMPLES)[FRAME_SAMPLES : 2 * FRAME_SAMPLES]
    taper = np.cos(np.pi * np.clip(time_s / 0.8, -0.5, 0.5)) ** 2
    waves = taper * np.exp(2j * np.pi * _WAVES_HZ[:, None] * time_s)
    waves -= waves.sum(axis=1, keepdims=True) * taper / taper.sum()
    waves /= np.linalg.norm(waves, axis=1, keepdims=True)
    slow = [bells(1, 0.16), slopes(2, 0.16), slopes(5, 0.07) / 2]
    fast = [own - bells(FRAME_SAMPLES, 0.07), waves.real, waves.imag]
    return np.concatenate([*slow, *fast], dtype=np.float32)


_FILTERS = _filters()
_LEVEL, _SLOW_SLOPES, _SLOPES, _FAST = slice(0, 1), slice(1, 3), slice(1, 8), slice(8, 18)
_COSINES, _SINES = slice(18, 27), slice(27, 36)


def describe(signals: np.ndarray) -> np.ndarray:
    """From (stretches, 3, samples) in g to (`COUNT`, stretches, frames)."""
    padded = np.pad(signals, ((0, 0), (0, 0), (FRAME_SAMPLES, FRAME_SAMPLES)), "symmetric")
    patches = sliding_window_view(padded, 3 * FRAME_SAMPLES, axis=-1)[:, :, ::FRAME_SAMPLES]
    patches = np.ascontiguousarray(patches.transpose(1, 0, 2, 3)).reshape(3, -1, 3 * FRAME_SAMPLES)
    series = (_FILTERS @ patches.transpose(0, 2, 1)).reshape(3, len(_FILTERS), len(signals), -1)

    gravity = _smoothed(series[:, _LEVEL], _GRAVITY_FRAMES)
    series[:, _LEVEL] -= gravity
    up = gravity / np.sqrt(_dot(gravity, gravity) + _NOISE_G**2)
    along = _dot(series, up)
    across = series - up * along
    direction = _rocking_direction(across[:, _SLOW_SLOPES])
    rocking, square = _dot(across, direction), _dot(across, across)
    views = np.stack([along, rocking, np.sqrt(square)])

    def by_band(values: np.ndarray) -> np.ndarray:
        return np.tensordot(_BANDS, values[_COSINES] + values[_SINES], 1)

    powers = np.stack([by_band(values) for values in (along**2, rocking**2, square)]) + _NOISE_G**2
    vertical, _, level = powers
    turning = along[_COSINES] * rocking[_SINES] - along[_SINES] * rocking[_COSINES]
    coherency = [by_band(along * rocking), np.tensordot(_BANDS, turning, 1)]
    fast_g = np.sqrt((vertical + level).mean(axis=0))
    slow = (square[_SLOW_SLOPES] + along[_SLOW_SLOPES] ** 2).mean(axis=0, keepdims=True)
    return np.concatenate(
        [
            *np.arcsinh(views[:, _LEVEL] / _TILT_G),
            *np.arcsinh(views[:, _SLOPES] / _SLOPE_G_PER_S),
            *(views[:, _FAST] / fast_g),
            *(np.log(powers / _TILT_G**2) / 2),
            *(np.stack(coherency) / np.sqrt(vertical * level)),
            *_against_background(np.concatenate([vertical, level, slow / 25 + _NOISE_G**2])),
            *_vibration_axis(series[:, _FAST] * (_QUIET_G / fast_g**2), up, direction),
        ]
    )


def _rocking_direction(slopes: np.ndarray) -> np.ndarray:
    """The main axis of the slow tilting, pointing the way in which it is quicker.

    Speech draws breath quickly and lets it out slowly. Where neither way is quicker the vector
    shrinks to nothing, so that it never flips on a rounding error.
    """
    speed = np.sqrt(_dot(slopes, slopes) + _SLOPE_G_PER_S**2)
    # Compressed, so that one cough does not decide the direction for the seconds around it.
    bounded = slopes * (np.log1p(speed / _SLOPE_G_PER_S) / speed)
    skew = (bounded * _dot(bounded, bounded)).mean(axis=1, keepdims=True)
    scatter = _scatter(bounded, _ROCKING_FRAMES)
    spread = np.trace(scatter) + 1e-6
    direction = _smoothed(skew, _ROCKING_FRAMES) / spread**1.5
    for _ in range(2):
        direction = _dot(scatter, direction)[:, None] / spread
    return direction / np.sqrt(_dot(direction, direction) + 0.03**2)


def _against_background(powers: np.ndarray) -> list[np.ndarray]:
    """Each power over its quietest level nearby, and that level: heartbeat and sensor noise."""
    powers = _smoothed(powers, _ENERGY_FRAMES)
    background = _smoothed(powers**-2, _BACKGROUND_FRAMES) ** -0.5
    return [np.log(powers / background) - 1, np.log(background / _QUIET_G**2)]


def _vibration_axis(fast: np.ndarray, up: np.ndarray, rocking: np.ndarray) -> list[np.ndarray]:
    """How the quiet vibration lies to the two directions, which hints at the posture: a heartbeat
    shakes the sensor mostly at right angles to the chest."""
    scatter = _scatter(fast, _BACKGROUND_FRAMES)
    scatter *= 6 / (np.trace(scatter) + 1e-9)
    upward, sideways = _dot(scatter, up)[:, None], _dot(scatter, rocking)[:, None]
    # The constants are each value for a vibration that favours no direction.
    return [
        _dot(upward, up) - 2,
        _dot(upward, rocking),
        _dot(sideways, rocking) - 2 * _dot(rocking, rocking),
        (scatter**2).sum(axis=(0, 1))[None] / 6 - 2,
    ]


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _scatter(vectors: np.ndarray, reach: int) -> np.ndarray:
    return _smoothed((vectors[:, None] * vectors).mean(axis=2), reach)


def _smoothed(values: np.ndarray, reach: int) -> np.ndarray:
    """A triangular moving average over frames, with the ends mirrored."""
    frames = values.shape[-1]
    values = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(reach, reach)], "symmetric")
    # With time first, each shifted sum runs over one block of memory.
    values = np.ascontiguousarray(np.moveaxis(values, -1, 0))
    for length in (frames + reach, frames):
        total = values[:length].copy()
        for shift in range(1, reach + 1):
            total += values[shift : shift + length]
        values = total
    return np.ascontiguousarray(np.moveaxis(values, 0, -1)) / (reach + 1) ** 2
