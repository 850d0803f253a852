"""Finds windows unlike any in training, by the distance to the nearest one.

The distance is between a few physical measures, not the model's features: those may be raw
samples, or standardised so that a sensor worn upside down looks normal.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from accbench.core.featurizer import Features, Windows

_KEPT_WINDOWS = 4096
_QUANTILE = 0.99
_FOLDS = 5
_NOISE_G = 1e-4
_NAMES = [f"{axis}_{part}" for part in ("mean", "log_spread", "log_roughness") for axis in "xyz"]
# Differences below these mean little, however alike the training windows are.
_LEAST_SCALE = np.repeat([0.2, 0.2, 0.1], 3)


@dataclass(frozen=True)
class Measures:
    """For each axis: the mean, the spread, and the spread of the steps relative to it."""

    names = _NAMES

    def transform(self, windows: Windows) -> Features:
        rows = [np.empty((0, len(_NAMES)))]
        for batch in windows.batches():
            mean = np.einsum("wij->wj", batch) / windows.length
            spread, step = map(_log_rms, (batch - mean[:, None], np.diff(batch, axis=1)))
            rows.append(np.hstack([mean, spread, step - spread]))
        return Features(np.concatenate(rows).astype(np.float32), _NAMES)


def _log_rms(batch: np.ndarray) -> np.ndarray:
    power = np.einsum("wij,wij->wj", batch, batch) / max(batch.shape[1], 1)
    return np.log10(np.sqrt(power) + _NOISE_G)


def motion_g(measures: np.ndarray) -> np.ndarray:
    """The root mean square of each window about its mean."""
    return np.linalg.norm(10.0 ** measures[:, 3:6] - _NOISE_G, axis=1)


def fit_novelty(measures: np.ndarray, subjects: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    """Some typical windows, and the radius that holds 99% of a held-out subject's."""
    from scipy.spatial import KDTree

    scale = np.maximum(measures.std(axis=0), _LEAST_SCALE)
    points = measures / scale
    shuffled = np.random.default_rng(seed).permutation(len(points))
    fold = subjects % _FOLDS
    if len(np.unique(fold)) < 2:
        fold = np.arange(len(points)) * 4 * _FOLDS // len(points) % _FOLDS
    distances = []
    for held in np.unique(fold):
        inside = fold[shuffled] == held
        others = KDTree(points[shuffled[~inside][:_KEPT_WINDOWS]])
        distances.append(others.query(points[shuffled[inside][:_KEPT_WINDOWS]])[0])
    radius = max(1.0, float(np.quantile(np.concatenate(distances), _QUANTILE)))
    typical = points[shuffled[:_KEPT_WINDOWS]].astype(np.float32)
    return {"typical": typical, "scale": scale, "radius": np.array([radius])}


def is_novel(measures: np.ndarray, arrays: Mapping[str, np.ndarray]) -> np.ndarray:
    from scipy.spatial import KDTree

    points, radius = measures / arrays["scale"], arrays["radius"][0]
    return np.isinf(KDTree(arrays["typical"]).query(points, distance_upper_bound=radius)[0])


def spread_g(measures: np.ndarray) -> np.ndarray:
    """What standardising a person divides by: their movement, and that with their changes of
    posture."""
    movement = np.mean(motion_g(measures).astype(float) ** 2)
    return np.sqrt([movement, movement + measures[:, :3].var(axis=0).sum()]) + _NOISE_G


def spread_ratio(measures: np.ndarray, arrays: Mapping[str, np.ndarray]) -> float:
    """How many times more or less a person's signal is spread than any training person's."""
    # The first release's files have only the training people's windows pooled.
    known = arrays.get("spread", spread_g(arrays["typical"] * arrays["scale"])[None])
    own = spread_g(measures)
    ratios = own / np.clip(own, known.min(axis=0), known.max(axis=0))
    return float(ratios[np.abs(np.log(ratios)).argmax()])
