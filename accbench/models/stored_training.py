"""Keeps a training set in a model file's arrays, for a model that is calibrated by refitting."""

from __future__ import annotations

import numpy as np

from accbench.core.errors import AccbenchError
from accbench.core.model import Order, uses
from accbench.models.fitting import Fitted, Training
from accbench.models.trained import TrainedModel

_ORDER = ("recording", "start_s", "duration_s")


def pack_training(training: Training) -> dict[str, np.ndarray]:
    arrays = {name: getattr(training, name) for name in ("X", "y", "groups", "unlabelled")}
    if training.order is not None:
        arrays |= {name: getattr(training.order, name) for name in _ORDER}
    if training.cv is not None:
        sides = np.zeros((len(training.cv), len(training.y)), np.int8)
        for side, (fitted, held) in zip(sides, training.cv, strict=True):
            side[fitted], side[held] = 1, 2
        arrays["cv"] = sides
    if training.all_windows is not None:
        arrays["all_windows"] = np.concatenate(training.all_windows)
        arrays["all_sizes"] = np.array([len(own) for own in training.all_windows])
    return {name: array for name, array in arrays.items() if array is not None}


def as_fitted(model: TrainedModel, to_calibrate: bool) -> Fitted:
    about = model._manifest
    refits = to_calibrate and "calibration" not in uses(model.estimator)
    if refits and "X" not in model._arrays:
        raise AccbenchError(
            f"'{about.model.spec}' is calibrated by refitting, and this file was saved "
            "without its training data. Train it again without --no-training-data."
        )
    training, trained = _unpack(model) if refits else None, np.array(about.trained_classes)
    return Fitted(
        model.estimator, model._template, training, trained, len(about.classes), about.seed
    )


def _unpack(model: TrainedModel) -> Training:
    arrays = {name: array.copy() for name, array in model._arrays.items()}
    order, cv, all_windows = None, None, None
    if "recording" in arrays:
        recording, start_s, duration_s = (arrays[name] for name in _ORDER)
        order = Order(recording, start_s, duration_s, model._manifest.hop_s)
    if "cv" in arrays:
        cv = [(np.flatnonzero(side == 1), np.flatnonzero(side == 2)) for side in arrays["cv"]]
    if "all_windows" in arrays:
        all_windows = np.split(arrays["all_windows"], np.cumsum(arrays["all_sizes"])[:-1])
    groups, unlabelled = arrays.get("groups"), arrays.get("unlabelled")
    return Training(arrays["X"], arrays["y"], groups, cv, order, unlabelled, all_windows)
