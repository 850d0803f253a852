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
_UNTURNED_SCALE, _UNTURNED_RADIUS = (0.1, 0.3), 1.0
_CALM_G = 0.005
# The steps of white noise are √2 times its spread.
_ROUGH = 1.2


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
    scale = np.maximum(measures.std(axis=0), _LEAST_SCALE)
    points = measures / scale
    shuffled = np.random.default_rng(seed).permutation(len(points))
    fold = subjects % _FOLDS
    if len(np.unique(fold)) < 2:
        fold = np.arange(len(points)) * 4 * _FOLDS // len(points) % _FOLDS
    distances = []
    for held in np.unique(fold):
        inside = fold[shuffled] == held
        own, others = (points[shuffled[side][:_KEPT_WINDOWS]] for side in (inside, ~inside))
        distances.append(_to_nearest(own, others))
    radius = max(1.0, float(np.quantile(np.concatenate(distances), _QUANTILE)))
    typical = points[shuffled[:_KEPT_WINDOWS]].astype(np.float32)
    return {"typical": typical, "scale": scale, "radius": np.array([radius])}


def is_novel(
    measures: np.ndarray, arrays: Mapping[str, np.ndarray], any_orientation: bool = False
) -> np.ndarray:
    if any_orientation:
        known = _unturned(arrays["typical"] * arrays["scale"])
        return _to_nearest(_unturned(measures), known) > _UNTURNED_RADIUS
    return _to_nearest(measures / arrays["scale"], arrays["typical"]) > arrays["radius"][0]


def noise_g(measures: np.ndarray) -> float:
    """The white noise on each axis that would explain the steps in the calmest windows."""
    steps_g = np.linalg.norm(10.0 ** (measures[:, 3:6] + measures[:, 6:]) - _NOISE_G, axis=1)
    # Brisk movement has large steps too, but they are smaller than its spread.
    rough = np.median(steps_g / (motion_g(measures) + _NOISE_G)) > _ROUGH
    return float(np.quantile(steps_g, 0.25) / np.sqrt(6)) if rough else 0.0


def _unturned(measures: np.ndarray) -> np.ndarray:
    """The size of gravity and of the movement, which no turn of the sensor changes."""
    sizes = np.linalg.norm(measures[:, :3], axis=1), np.log10(motion_g(measures) + _CALM_G)
    return np.column_stack(sizes) / _UNTURNED_SCALE


def _to_nearest(points: np.ndarray, known: np.ndarray) -> np.ndarray:
    """By matrix products. SciPy's trees take longer to import than most recordings need."""
    points, known = points.astype(float), known.astype(float)
    weights = np.column_stack([-2 * known, np.square(known).sum(axis=1)]).T
    parts = np.split(np.column_stack([points, np.ones(len(points))]), range(64, len(points), 64))
    squares = np.concatenate([(part @ weights).min(axis=1) for part in parts])
    return np.sqrt(np.maximum(squares + np.square(points).sum(axis=1), 0))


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
