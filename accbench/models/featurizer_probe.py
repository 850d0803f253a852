"""Notices when a featurizer no longer computes what a saved model was trained on."""

from __future__ import annotations

import numpy as np

from accbench.core.errors import PluginError
from accbench.core.featurizer import Features, Featurizer, Windows
from accbench.core.progress import log
from accbench.models.manifest import Manifest
from accbench.windows.features import transform
from accbench.workers.pool import one_thread


def probe(featurizer: Featurizer, spec: str, rate_hz: float, length: int) -> Features:
    """The features of a fixed signal. Stored files depend on it, so it must never change."""
    sample = np.arange(4 * length)[:, None]
    chirps = np.sin(np.array([0.37, 0.61, 0.83]) * sample**2 % (2 * np.pi))
    signal = (0.05 * chirps + [0.1, -0.9, 0.3]).astype(np.float32)
    starts = np.array([length, 2 * length])
    with one_thread(preload=False):
        windows = Windows((signal,), np.zeros(2, np.int64), starts, length, rate_hz)
        return transform(featurizer, spec, windows)


def check_featurizer(featurizer: Featurizer, about: Manifest, expected: np.ndarray) -> None:
    spec = about.featurizer.spec
    now = probe(featurizer, spec, about.rate_hz, about.window_samples)
    cure = (
        f"Train the model again, or install {about.featurizer.package} {about.featurizer.version}."
    )
    if list(now.names) != about.feature_names or now.values.shape != expected.shape:
        raise PluginError(f"The featurizer '{spec}' now gives other features than it did. {cure}")
    if not np.allclose(now.values, expected, rtol=1e-2, atol=1e-5):
        log.warning(f"The featurizer '{spec}' now gives other values than in training. {cure}")
