"""Finds copies that were saved in another unit or with fewer decimals, which hashes miss.

Each recording gives excerpts around its sharpest changes, which a copy shares wherever it was
trimmed. Random projections pair the excerpts that look alike. A pair is a copy only if one is
the other scaled, shifted and rounded, so two takes of one movement are not.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_HALF = 48
_MOST_EXCERPTS = 256
_TABLES = 24
_BITS = 20
_NEIGHBOURS = 2
_MIN_LIKENESS = 0.6
_BATCH = 4096


@dataclass(frozen=True, eq=False)
class Excerpts:
    values: np.ndarray
    """Of shape (excerpts, samples, 3)."""
    step_g: float
    """The smallest difference between two values of an axis: the recording's rounding."""


def excerpts(signal: np.ndarray) -> Excerpts:
    from scipy.ndimage import maximum_filter1d

    if len(signal) <= 2 * _HALF:
        return Excerpts(np.empty((0, 2 * _HALF, 3), np.float32), 0.0)
    change = np.square(np.diff(signal, axis=0)).sum(axis=1)
    peaks = np.flatnonzero((change == maximum_filter1d(change, _HALF + 1)) & (change > 0))
    peaks = peaks[(peaks >= _HALF) & (peaks <= len(signal) - _HALF)]
    peaks = peaks[np.argsort(-change[peaks], kind="stable")[:_MOST_EXCERPTS]]
    # Most copies start where their original does, and heavy rounding moves the peaks.
    values = signal[np.union1d(peaks, [_HALF])[:, None] + np.arange(-_HALF, _HALF)]
    # A still stretch of a coarse sensor would match any other.
    lively = np.diff(values, axis=1).any(axis=2).mean(axis=1) >= 0.5
    gaps = np.diff(np.sort(signal[: 1 << 16], axis=0), axis=0)
    return Excerpts(values[lively], float(gaps[gaps > 0].min()) if gaps.any() else 0.0)


def find_rounded_copies(found: Sequence[Excerpts]) -> set[tuple[int, int]]:
    """Pairs of positions that share an excerpt, but for its unit and rounding."""
    values = np.concatenate([one.values for one in found])
    owners = np.repeat(np.arange(len(found)), [len(one.values) for one in found])
    steps = np.array([one.step_g for one in found])[owners]
    candidates = _look_alikes(values, owners)
    pairs: set[tuple[int, int]] = set()
    for first in range(0, len(candidates), _BATCH):
        a, b = candidates[first : first + _BATCH].T
        same = _equal_but_for_rounding(values[a], values[b], steps[a], steps[b])
        pairs.update(zip(owners[a[same]].tolist(), owners[b[same]].tolist(), strict=True))
    return pairs


def _look_alikes(values: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Pairs of excerpts, of different recordings, whose changes point the same way."""
    shapes = np.diff(values, axis=1).reshape(len(values), 3 * (2 * _HALF - 1))
    shapes /= np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1e-30)
    rng = np.random.default_rng(0)
    pairs = [np.empty((0, 2), np.intp)]
    for _ in range(_TABLES):
        planes = rng.standard_normal((shapes.shape[1], _BITS), dtype=np.float32)
        order = np.argsort((shapes @ planes > 0) @ (1 << np.arange(_BITS)), kind="stable")
        ordered = shapes[order]
        for apart in range(1, _NEIGHBOURS + 1):
            a, b = order[:-apart], order[apart:]
            likeness = np.einsum("ij,ij->i", ordered[:-apart], ordered[apart:])
            keep = (likeness > _MIN_LIKENESS) & (owners[a] != owners[b])
            pairs.append(np.sort(np.column_stack([a[keep], b[keep]]), axis=1))
    return np.unique(np.concatenate(pairs), axis=0)


def _equal_but_for_rounding(
    a: np.ndarray, b: np.ndarray, step_a: np.ndarray, step_b: np.ndarray
) -> np.ndarray:
    return _is_rounding_of(a, b, step_a) | _is_rounding_of(b, a, step_b)


def _is_rounding_of(coarse: np.ndarray, fine: np.ndarray, step: np.ndarray) -> np.ndarray:
    # Half a step, with room for the error of the fit and of 32-bit floats.
    allowed = 0.7 * step + 2e-6 * np.abs(coarse).max(axis=(1, 2))
    coarse, fine = (x - x.mean(axis=1, keepdims=True, dtype=np.float64) for x in (coarse, fine))
    scale = (coarse * fine).sum(axis=(1, 2)) / np.square(fine).sum(axis=(1, 2))
    return np.abs(coarse - scale[:, None, None] * fine).max(axis=(1, 2)) <= allowed
