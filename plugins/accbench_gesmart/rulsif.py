"""The change-point score of Liu, Yamada, Collier and Sugiyama (2013)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, get_args

import numpy as np

from accbench import AccbenchError
from accbench_gesmart.density_ratio import FOLDS, Scratch, divergences, held_out_losses
from accbench_gesmart.kernels import gaussian, median, squared_distances
from accbench_gesmart.simd import LANES, zeros

WIDTHS = np.array([0.6, 0.8, 1.0, 1.2, 1.4])
RIDGES = np.array([1e-3, 1e-2, 1e-1, 1.0, 10.0])
Folds = Literal["interleaved", "blocks"]

MAX_N = 200
_SPANS_AT_ONCE = 256 * LANES


@dataclass(frozen=True)
class Rulsif:
    """The symmetric α-relative Pearson divergence between the n subsequences of length k before a
    position and the n after it, estimated by RuLSIF (Liu, Yamada, Collier and Sugiyama, 2013).

    A kernel `width` or `ridge` left at None is chosen for each position and direction by five-fold
    cross-validation: among `WIDTHS` times the median distance over √2, and among `RIDGES`.
    `clip` sets negative kernel weights to zero, so that the density ratio is never negative.

    With `folds="interleaved"`, the score is the divergence on the samples that were fitted, as in
    that paper. In a smooth series each held-out sample then has a near copy in training, and noise
    scores like a change. `folds="blocks"` holds out consecutive samples, trains on none beside
    them, and gives the held-out divergence, which falls on either side of 0 in such noise.
    """

    k: int = 10
    n: int = 50
    alpha: float = 0.1
    width: float | None = None
    ridge: float | None = None
    clip: bool = True
    folds: Folds = "interleaved"

    def __post_init__(self) -> None:
        if self.k < 1:
            raise AccbenchError(f"The subsequence length k must be 1 or more, not {self.k}.")
        if self.n % (2 * FOLDS) or not 0 < self.n <= MAX_N:
            raise AccbenchError(f"n must be a multiple of {2 * FOLDS} up to {MAX_N}, not {self.n}.")
        if not 0 <= self.alpha < 1:
            raise AccbenchError(f"alpha must be at least 0 and below 1, not {self.alpha}.")
        if self.folds not in get_args(Folds):
            raise AccbenchError(f"folds must be interleaved or blocks, not {self.folds}.")
        for name, value in (("width", self.width), ("ridge", self.ridge)):
            if value is not None and not 0 < value < np.inf:
                raise AccbenchError(f"The {name} must be positive, not {value}.")

    @property
    def span(self) -> int:
        """How many values one score reads."""
        return 2 * self.n + self.k - 1

    def along(self, series: np.ndarray, step: int = 1, search_every: int = 1) -> np.ndarray:
        """The score centred on every `step`-th value of a series, which is mirrored at its ends.

        A series of shape (values, axes) has its axes scored together. With interleaved folds, one
        cross-validation serves `search_every` neighbouring positions.
        """
        series = np.asarray(series, dtype=float)
        if series.ndim not in (1, 2) or 0 in series.shape[1:] or not np.isfinite(series).all():
            raise AccbenchError(
                "The series must have shape (values,) or (values, axes), with no NaN or infinity."
            )
        if min(step, search_every) < 1:
            raise AccbenchError("step and search_every must be 1 or more.")
        centres = range(0, len(series), step)
        scores = np.empty(len(centres))
        size = max(1, _SPANS_AT_ONCE // search_every) * search_every
        for first in range(0, len(centres), size):
            around = span_indices(np.array(centres[first : first + size]), self.span, len(series))
            scores[first : first + size] = self._scores(series[around], search_every)
        return scores

    def __call__(self, spans: np.ndarray) -> np.ndarray:
        """The score of each row of `spans`, of shape (positions, span[, axes])."""
        if spans.ndim not in (2, 3) or spans.shape[1] != self.span:
            raise AccbenchError(f"Spans must have shape (positions, {self.span}): {spans.shape}.")
        return self._scores(spans, 1)

    def _scores(self, spans: np.ndarray, search_every: int) -> np.ndarray:
        spans = np.atleast_3d(spans)
        batch, scores = _Batch(self, spans.shape[2]), np.empty(len(spans))
        if self.folds == "blocks":
            for first in range(0, len(spans), LANES):
                batch.take(taken := spans[first : first + LANES])
                best = batch.losses().min(axis=(1, 2))
                scores[first : first + LANES] = (-0.5 - best).sum(axis=0)[: len(taken)]
        else:
            for first in range(0, len(spans), LANES * search_every):
                rows = np.arange(first, min(first + LANES * search_every, len(spans)))
                batch.take(spans[rows[::search_every]])
                widths, ridges = batch.search()
                # A lane keeps its choice while it moves on to the next position.
                for shift in range(min(search_every, len(rows))):
                    these = rows[shift::search_every]
                    if shift:
                        batch.take(spans[these])
                    scores[these] = batch.divergence(widths, ridges)[: len(these)]
        return np.where(np.ptp(spans, axis=1).any(axis=1), scores, 0.0)


def span_indices(centres: np.ndarray, span: int, length: int) -> np.ndarray:
    """For each centre, the indices of its span in a series that is mirrored at both ends."""
    folded = (centres[:, None] + np.arange(span) - span // 2) % (2 * length)
    return np.minimum(folded, 2 * length - 1 - folded)


class _Precision:
    """Working memory at one precision."""

    def __init__(self, n: int, dtype: Any) -> None:
        self.scratch = Scratch.of(n, dtype)
        self.distances, self.kernels = (zeros(1, n * (2 * n - 1), dtype) for _ in range(2))

    def use(self, scale: np.ndarray) -> None:
        """Sets each lane's kernels to exp(-scale × squared distance)."""
        gaussian(self.distances, scale.astype(self.kernels.dtype)[None, None], self.kernels)


class _Batch:
    """Up to `LANES` spans. Cross-validation needs few digits, so it runs in single precision."""

    def __init__(self, settings: Rulsif, axes: int) -> None:
        self.settings = settings
        self.spans = zeros(axes, settings.span, np.float64)
        self.single = _Precision(settings.n, np.float32)
        self.double = _Precision(settings.n, np.float64)
        self.scale = np.full(LANES, 0.5)
        self.widths = WIDTHS if settings.width is None else np.ones(1)
        self.ridges = RIDGES if settings.ridge is None else np.array([settings.ridge], float)

    def take(self, spans: np.ndarray) -> None:
        """Finds the spans' squared distances, and `scale`: 1 / (2 σ²) at a width factor of 1."""
        unit = self.settings.width or np.ptp(spans, axis=1).max(axis=1)
        self.spans[:, :, : len(spans)] = (spans - spans[:, :1]).T / np.where(unit, unit, 1)
        squared_distances(self.spans, self.settings.k, self.double.distances, self.single.distances)
        if self.settings.width is None:
            self.scale = 1 / median(
                self.single.distances, self.settings.k * len(self.spans)
            ).astype(float)

    def losses(self) -> np.ndarray:
        """The held-out losses, of shape (directions, widths, ridges, LANES)."""
        loss = np.empty((2, len(self.widths), len(self.ridges), LANES))
        # Too small a ridge is lost in single precision's rounding.
        precision = self.single if self.ridges[0] >= RIDGES[0] else self.double
        solver = partial(held_out_losses, blocks=self.settings.folds == "blocks")
        for number, width in enumerate(self.widths):
            precision.use(self.scale / width**2)
            for side in range(2):
                loss[side, number] = self._fit(solver, precision, side, self.ridges)
        return loss

    def search(self) -> tuple[np.ndarray, np.ndarray]:
        """The best width factor and ridge, each of shape (directions, LANES)."""
        loss = self.losses() if len(self.widths) * len(self.ridges) > 1 else np.zeros((2, LANES))
        width, ridge = np.divmod(loss.reshape(2, -1, LANES).argmin(axis=1), len(self.ridges))
        return self.widths[width], self.ridges[ridge]

    def divergence(self, widths: np.ndarray, ridges: np.ndarray) -> np.ndarray:
        total = np.zeros(LANES)
        for side in range(2):
            self.double.use(self.scale / widths[side] ** 2)
            total += self._fit(divergences, self.double, side, ridges[side, None, None])
        return total

    def _fit(self, solver: Any, precision: _Precision, side: int, ridges: np.ndarray) -> np.ndarray:
        own, alpha, clip = side * self.settings.n, float(self.settings.alpha), self.settings.clip
        return solver(precision.kernels, own, alpha, ridges, bool(clip), precision.scratch)
