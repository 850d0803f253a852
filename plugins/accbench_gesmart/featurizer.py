"""GeSmart's features of a window: 33 frame features, and the change-point score of each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from accbench import AccbenchError, Features, NotApplicable, Windows
from accbench_gesmart.frame_features import GOERTZEL_HZ, NAMES, SCORE_PREFIX, frame_features
from accbench_gesmart.rulsif import Folds, Rulsif, span_indices
from accbench_gesmart.ruptures_scores import Discrepancy

_MIN_FRAME_SAMPLES = 4
_FRAMES_AT_ONCE = 1 << 15
RAW_SCORES = (f"{SCORE_PREFIX}raw_xyz", f"{SCORE_PREFIX}raw_magnitude")


@dataclass(frozen=True)
class _Layout:
    """In samples: a frame, the step between frames, and where a window is scored."""

    frame: int
    step: int
    offsets: np.ndarray

    def nearest(self, centres: np.ndarray, frames: int) -> np.ndarray:
        """The frames whose middles are nearest to these points in a recording."""
        index = np.floor((centres - self.frame / 2) / self.step + 0.5)
        return np.clip(index, 0, frames - 1).astype(np.int64)


@dataclass(frozen=True)
class GesmartFeatures:
    """The features of GeSmart (Alam and Roy, 2014).

    A frame of `frame_s` starts every `step_s`. A window has each frame feature's mean over its
    frames, and the mean change-point score of that feature's series at points about n frames
    apart. A score reads 2n + k - 1 frames; the series is mirrored where the recording has too few.
    `score` is RuLSIF, a cost from `ruptures`, or `none` for the 33 plain features alone.

    `series` says what is scored: the `frames`' features; the `raw` samples, one a step, as the
    three axes together and as their magnitude; or `both`. `folds` is RuLSIF's.
    """

    score: Literal["rulsif", "l2", "normal", "rbf", "none"] = "rulsif"
    frame_s: float = 1.0
    step_s: float = 0.048
    k: int = 10
    n: int = 50
    alpha: float = 0.1
    folds: Folds = "blocks"
    series: Literal["frames", "raw", "both"] = "frames"

    # For model files that are older than the parameter.
    former_defaults: ClassVar[dict[str, str]] = {"folds": "interleaved"}
    min_rate_hz: ClassVar[float] = 2 * max(GOERTZEL_HZ)
    transductive: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if not 0 < self.step_s <= self.frame_s < np.inf:
            raise AccbenchError(
                f"step_s must be positive and at most frame_s, not {self.step_s:g} and "
                f"{self.frame_s:g}."
            )
        self._scorer()

    def _scorer(self) -> Rulsif | Discrepancy | None:
        rulsif = Rulsif(self.k, self.n, self.alpha, folds=self.folds)
        if self.score == "none":
            return None
        return rulsif if self.score == "rulsif" else Discrepancy(self.score, rulsif.span)

    def _layout(self, rate_hz: float, length: int) -> _Layout:
        step = max(1, round(self.step_s * rate_hz))
        # Short enough that every window holds a whole frame.
        frame = min(round(self.frame_s * rate_hz), length - step + 1)
        if frame < _MIN_FRAME_SAMPLES:
            raise NotApplicable(
                f"GeSmart needs frames of {_MIN_FRAME_SAMPLES} samples or more. Give a longer "
                "--window or frame_s."
            )
        points = max(1, round(length / (self.n * step)))
        return _Layout(frame, step, (np.arange(points) + 0.5) * length / points)

    def reach_s(self, rate_hz: float, window_s: float) -> float:
        """How far beyond a window the span of its outermost score reads."""
        if (scorer := self._scorer()) is None:
            return 0.0
        layout = self._layout(rate_hz, round(window_s * rate_hz))
        # At a recording's end, the nearest whole frame may lie further in than the scored point.
        inward = max(layout.offsets[0], layout.frame / 2)
        beyond = (scorer.span // 2 + 1) * layout.step + layout.frame / 2 + inward
        return max(0.0, float(np.ceil(beyond - 2 * layout.offsets[0])) / rate_hz)

    def transform(self, windows: Windows) -> Features:
        layout, scorer = self._layout(windows.rate_hz, windows.length), self._scorer()
        names = NAMES
        if scorer and self.series != "raw":
            names += tuple(SCORE_PREFIX + name for name in NAMES)
        if scorer and self.series != "frames":
            names += RAW_SCORES
        values = np.empty((len(windows), len(names)), np.float32)
        frames_each = windows.length // layout.step + len(layout.offsets) * (2 * self.n + self.k)
        for rows in _pieces(windows, max(1, _FRAMES_AT_ONCE // frames_each)):
            values[rows] = _describe(windows[rows], layout, scorer, self.series)
        return Features(values, names)


def _pieces(windows: Windows, size: int) -> Iterator[np.ndarray]:
    """Row numbers of at most `size` windows of one recording."""
    order = np.lexsort((windows.start, windows.recording))
    for rows in np.split(order, np.flatnonzero(np.diff(windows.recording[order])) + 1):
        for first in range(0, len(rows), size):
            yield rows[first : first + size]


def _describe(
    windows: Windows, layout: _Layout, scorer: Rulsif | Discrepancy | None, scored: str
) -> np.ndarray:
    """Windows of one recording. Frames and scored points that they share are computed once."""
    signal = windows.signals[windows.recording[0]]
    first = -(-windows.start // layout.step)
    last = (windows.start + windows.length - layout.frame) // layout.step
    inside = first[:, None] + np.arange((last - first).max() + 1)
    whole, inside = inside <= last[:, None], np.minimum(inside, last[:, None])
    around = np.empty((0, 0), np.int64)
    if scorer is not None:
        frames = (len(signal) - layout.frame) // layout.step + 1
        points = layout.nearest(windows.start[:, None] + layout.offsets, frames)
        centres, which = np.unique(points, return_inverse=True)
        around = span_indices(centres, scorer.span, frames)

    needed = np.union1d(inside, around)
    cut = Windows(
        (signal,), np.zeros_like(needed), needed * layout.step, layout.frame, windows.rate_hz
    )
    # In single precision, a feature that is constant but for rounding is constant.
    series = np.concatenate(
        [frame_features(batch.transpose(0, 2, 1), windows.rate_hz) for batch in cut.batches()],
        dtype=np.float32,
    ).astype(np.float64)
    plain = series[np.searchsorted(needed, inside)].mean(axis=1, where=whole[..., None])
    if scorer is None:
        return plain
    at, scores = np.searchsorted(needed, around), []
    if scored != "raw":
        spans = series[at].transpose(0, 2, 1).reshape(-1, scorer.span)
        scores.append(scorer(spans).reshape(len(centres), len(NAMES)))
    if scored != "frames":
        # The mean of the step at each frame's middle, so that a span lasts as long at any rate.
        middle = max(0, (layout.frame - layout.step) // 2)
        steps = np.concatenate([b[:, middle : middle + layout.step].copy() for b in cut.batches()])
        raw = steps.mean(axis=1), np.linalg.norm(steps, axis=2).mean(axis=1)
        scores += [scorer(values[at]) for values in raw]
    return np.hstack([plain, np.column_stack(scores)[which.reshape(points.shape)].mean(axis=1)])
