"""Cuts the training recordings into bouts, and joins them afresh for each batch."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from accbench_baselines.chest.frames import FRAME_SAMPLES, RATE_HZ

_SAME_POSTURE = np.cos(np.radians(25))
_LONGEST_BOUT_FRAMES = 50
_SHORTEST_TURN, _LONGEST_TURN = round(1.5 * RATE_HZ), round(12 * RATE_HZ)
_TILTING_G = 0.08
# Shares of the stretches: left as recorded, with uneven classes, and joined with no step.
_UNSPLICED, _UNEVEN, _CONTINUOUS = 0.15, 0.25, 0.15
# Shares of the turns: cut shorter, and replaced by a fidget.
_CROPPED, _FIDGETS = 0.25, 0.03
# Shares of the stretches of negatives.
_UNWORN, _DISTORTED = 0.1, 0.5


@dataclass(frozen=True, eq=False)
class Bouts:
    """Stretches of one label within `signal`, which is (3, samples) and holds every recording.

    `start`, `stop` and `run_stop`, where a bout's unbroken recording ends, count samples.
    """

    signal: np.ndarray
    labels: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    run_stop: np.ndarray
    person: np.ndarray
    gravity: np.ndarray

    @classmethod
    def of(cls, frames: np.ndarray, y: np.ndarray, runs: np.ndarray, people: np.ndarray) -> Self:
        """From (frames, samples, 3), and each frame's class, unbroken recording and person."""
        edges = np.flatnonzero(np.r_[True, (np.diff(y) != 0) | (np.diff(runs) != 0), True])
        parts = -(-np.diff(edges) // _LONGEST_BOUT_FRAMES)
        first = np.interp(np.arange(parts.sum()), np.r_[0, parts.cumsum()], edges).astype(int)
        stop = np.r_[first[1:], len(y)]
        gravity = np.add.reduceat(frames.mean(axis=1), first) / (stop - first)[:, None]
        return cls(
            np.ascontiguousarray(frames.reshape(-1, 3).T),
            y.repeat(FRAME_SAMPLES),
            first * FRAME_SAMPLES,
            stop * FRAME_SAMPLES,
            np.searchsorted(runs, runs[first], "right") * FRAME_SAMPLES,
            people[first],
            gravity.astype(np.float32),
        )

    def draw(self, rng: np.random.Generator) -> int:
        """A bout, in proportion to its length."""
        return int(np.searchsorted(self.stop, rng.integers(self.stop[-1]), "right"))

    def alike(self, bout: int) -> np.ndarray:
        """The bouts of the same person in about the same posture, which include this one."""
        own = np.flatnonzero(self.person == self.person[bout])
        gravity, wanted = self.gravity[own], self.gravity[bout]
        least = _SAME_POSTURE * np.linalg.norm(gravity, axis=1) * np.linalg.norm(wanted)
        return own[gravity @ wanted >= least]

    def turn(self, bout: int, rng: np.random.Generator) -> tuple[np.ndarray, int]:
        """The whole bout or a part of it, without its mean, and its class."""
        start, stop = self.start[bout], self.stop[bout]
        length = rng.integers(_SHORTEST_TURN, _LONGEST_TURN)
        if rng.random() < _CROPPED and length < stop - start:
            start += rng.integers(stop - start - length + 1)
            stop = start + length
        piece = self.signal[:, start:stop]
        return piece - piece.mean(axis=1, keepdims=True), self.labels[start]

    @cached_property
    def tilting(self) -> np.ndarray:
        """The samples about which the sensor tilts, as when its wearer sits down or turns over."""
        second = round(RATE_HZ)
        whole = self.signal[:, : self.signal.shape[1] // second * second]
        change_g = np.linalg.norm(np.diff(whole.reshape(3, -1, second).mean(axis=-1)), axis=0)
        return second * (1 + np.flatnonzero(change_g > _TILTING_G))


def stretch(
    bouts: Bouts, negatives: Bouts | None, samples: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A signal of shape (3, samples) from one person, and each sample's class.

    Now and then a turn is a fidget from the `negatives`.
    """
    anchor = bouts.draw(rng)
    start = rng.integers(bouts.start[anchor], bouts.stop[anchor])
    if rng.random() < _UNSPLICED and start + samples <= bouts.run_stop[anchor]:
        return bouts.signal[:, start : start + samples], bouts.labels[start : start + samples]

    choices, gravity = bouts.alike(anchor), bouts.gravity[anchor]
    weights = np.ones(len(choices))
    if rng.random() < _UNEVEN:
        # Real days have long spells of one class, so no class may be expected to turn up.
        classes = bouts.labels[bouts.start[choices]]
        weights = rng.gamma(0.3, size=classes.max() + 1)[classes] + 1e-9
    bounds = weights.cumsum()
    fade, continuous = rng.integers(6, 16), rng.random() < _CONTINUOUS
    rise = np.sqrt((np.arange(fade, dtype=np.float32) + 0.5) / fade)
    signal = np.zeros((3, samples + 2 * _LONGEST_BOUT_FRAMES * FRAME_SAMPLES), np.float32)
    labels = np.zeros(signal.shape[1], int)
    done, skipped = 0, rng.integers(fade, _LONGEST_TURN // 2)
    level = np.zeros((3, 1), np.float32)
    while done < skipped + samples:
        if negatives is not None and rng.random() < _FIDGETS:
            piece, label = _fidget(negatives, gravity, rng)
        else:
            piece, label = bouts.turn(choices[bounds.searchsorted(rng.random() * bounds[-1])], rng)
        if piece.shape[1] < 2 * fade:
            piece = np.pad(piece, ((0, 0), (0, 2 * fade - piece.shape[1])), "symmetric")
        if continuous:
            piece += level - piece[:, :fade].mean(axis=1, keepdims=True)
            # The fade keeps the power of the motion, and must not add to the level.
            signal[:, done : done + fade] -= level * (rise + rise[::-1] - 1)
            level = piece[:, -fade:].mean(axis=1, keepdims=True)
        piece[:, :fade] *= rise
        piece[:, -fade:] *= rise[::-1]
        signal[:, done : done + piece.shape[1]] += piece
        labels[done + fade // 2 : done + piece.shape[1]] = label
        done += piece.shape[1] - fade
    kept = slice(skipped, skipped + samples)
    return signal[:, kept] + gravity[:, None], labels[kept]


def excerpt(
    negatives: Bouts, samples: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A stretch as it was recorded; or faster and distorted, to stand for other exercise; or
    nothing but noise, as from a sensor on a table."""
    if rng.random() < _UNWORN:
        noise = rng.normal(0, rng.uniform(0, 0.02), (3, samples)).astype(np.float32)
        return noise + negatives.gravity[0, :, None], negatives.labels[:samples]
    distorted = rng.random() < _DISTORTED
    places = np.arange(samples) * (rng.integers(1, 3) if distorted else 1)
    places += rng.integers(negatives.signal.shape[1] - places[-1])
    signal = negatives.signal[:, places]
    if distorted:
        mixing = rng.normal(0, 0.5, (3, 3)).astype(np.float32)
        signal += mixing @ (signal - uniform_filter1d(signal, round(RATE_HZ)))
    return signal, negatives.labels[places]


def _fidget(
    negatives: Bouts, gravity: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, int]:
    """A few seconds of irregular movement, at any speed and size, under this gravity."""
    middle, step = rng.choice(negatives.tilting), rng.integers(1, 4)
    half = step * rng.integers(_SHORTEST_TURN // 2, _LONGEST_TURN // 3)
    piece = negatives.signal[:, max(middle - half, 0) : middle + half : step]
    own, size = piece.mean(axis=1), np.float32(np.exp(rng.uniform(-1.2, 0.4)))
    return size * _mirror(own, gravity) @ (piece - own[:, None]), negatives.labels[middle]


def _mirror(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The reflection that takes one direction to the other."""
    normal = source * np.linalg.norm(target) - target * np.linalg.norm(source)
    return np.eye(3, dtype=np.float32) - 2 * np.outer(normal, normal) / (normal @ normal + 1e-12)
