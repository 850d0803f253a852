"""Cuts one person's clips into turns, and joins the turns into a continuous stretch."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from accbench import Interval
from accbench_datasets.respeck import RATE_HZ

MOVING = "moving"
TURNS_S = {
    "breathing": (2, 10),
    "talking": (2, 10),
    "coughing": (2, 5),
    "laughing": (2, 5),
    "eating": (8, 15),
    MOVING: (2, 10),
}
"""The shortest and the longest turn of each class, between the middles of its cross-fades."""
FADE_SAMPLES = 12


@dataclass(frozen=True, eq=False)
class Clip:
    """A signal with one label. Walking and stairs have `MOVING` as both label and posture."""

    signal: np.ndarray
    label: str
    posture: str


@dataclass(frozen=True, eq=False)
class Turn:
    """A piece of a clip without its mean, and the gravity that it gets instead."""

    motion: np.ndarray
    gravity: np.ndarray
    label: str
    posture: str


def shuffled_turns(clips: Sequence[Clip], rng: np.random.Generator) -> list[Turn]:
    """One posture after another in a random order, with the moving turns dealt out between."""
    blocks = {
        posture: _turns_of_posture([clip for clip in clips if clip.posture == posture], rng)
        for posture in sorted({clip.posture for clip in clips})
    }
    moving = blocks.pop(MOVING, [])
    postures = rng.permutation(list(blocks))
    gaps = max(len(postures) - 1, 1)
    turns: list[Turn] = []
    for number, posture in enumerate(postures):
        turns += blocks[posture]
        if number < gaps:
            turns += moving[number::gaps]
    return turns


def _turns_of_posture(clips: Sequence[Clip], rng: np.random.Generator) -> list[Turn]:
    # The median, since a few clips were recorded with the sensor the wrong way round.
    gravity = np.median([clip.signal.mean(axis=0, dtype=float) for clip in clips], axis=0)
    turns = [
        Turn(piece - piece.mean(axis=0, dtype=float), gravity, clip.label, clip.posture)
        for clip in clips
        for piece in _pieces(clip, rng)
    ]
    return [turns[index] for index in rng.permutation(len(turns))]


def _pieces(clip: Clip, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Pieces that share no sample. An end too short for a turn is unused."""
    fewest, most = (round(seconds * RATE_HZ) + FADE_SAMPLES for seconds in TURNS_S[clip.label])
    rest = clip.signal
    while len(rest) >= fewest:
        piece, rest = np.split(rest, [rng.integers(fewest, most, endpoint=True)])
        yield piece


def join(turns: Sequence[Turn]) -> tuple[np.ndarray, np.ndarray]:
    """The cross-faded signal, and the times in seconds at which the turns start and end."""
    starts = np.cumsum([0, *(len(turn.motion) - FADE_SAMPLES for turn in turns)])
    signal = np.zeros((starts[-1] + FADE_SAMPLES, 3))
    rise = (np.arange(FADE_SAMPLES) + 0.5) / FADE_SAMPLES
    for number, turn in enumerate(turns):
        share = np.ones((len(turn.motion), 1))
        if number > 0:
            share[:FADE_SAMPLES, 0] = rise
        if number < len(turns) - 1:
            share[-FADE_SAMPLES:, 0] = 1 - rise
        # Two unrelated motions add in power. A linear fade would mark each join with a lull.
        faded = share * turn.gravity + np.sqrt(share) * turn.motion
        signal[starts[number] : starts[number] + len(faded)] += faded
    edges = [0, *(starts[1:-1] + FADE_SAMPLES // 2), len(signal)]
    return signal, np.array(edges) / RATE_HZ


def bouts(names: Sequence[str], edges_s: np.ndarray) -> list[Interval]:
    """One interval for each run of turns with the same name."""
    found, first = [], 0
    for name, run in groupby(names):
        stop = first + len(list(run))
        found.append(Interval(float(edges_s[first]), float(edges_s[stop]), name))
        first = stop
    return found
