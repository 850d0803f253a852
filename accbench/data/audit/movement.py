"""How much a wearer moves, and in what posture, five times a second."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

_STEP_S = 0.2
_MOST_FRAMES = 1 << 18
_CHUNK_FRAMES = 4096
_NOISE_G2 = 1e-8
ENERGIES = 3
"""The first columns: the log energy of fast, middling and slow movement. The rest is posture."""


@dataclass(frozen=True, eq=False)
class Movement:
    """A row for each `step_s` from the first sample. `known` is false in a gap."""

    step_s: float
    values: np.ndarray
    known: np.ndarray


def frame_samples(rate_hz: float, duration_s: float) -> int:
    """Frames grow beyond about 14 hours, so that time and memory do not."""
    return max(2, round(_STEP_S * rate_hz), math.ceil(duration_s * rate_hz / _MOST_FRAMES))


def movement_of(
    pieces: Iterable[tuple[float, np.ndarray]], rate_hz: float, duration_s: float
) -> Movement:
    """From pieces of one signal, each with the second at which it starts."""
    size = frame_samples(rate_hz, duration_s)
    step_s = size / rate_hz
    count = math.ceil(duration_s / step_s) + 1
    values, known = np.zeros((count, ENERGIES + 3)), np.zeros(count, bool)
    for start_s, signal in pieces:
        frames = signal[: len(signal) // size * size].reshape(-1, size, 3)
        for first in range(0, len(frames), _CHUNK_FRAMES):
            part = frames[first : first + _CHUNK_FRAMES].astype(np.float64)
            at = round(start_s / step_s) + first
            if len(part) > 1:
                values[at : at + len(part)] = _described(part)[: max(0, count - at)]
                known[at : at + len(part)] = True
    return Movement(step_s, values, known)


def _described(frames: np.ndarray) -> np.ndarray:
    mean = frames.mean(axis=1)
    fast = np.square(np.diff(frames, axis=1)).mean(axis=1)
    energies = np.stack([fast, frames.var(axis=1), np.square(np.gradient(mean, axis=0))], axis=1)
    return np.hstack([np.log(energies.sum(axis=2) + _NOISE_G2), mean])
