"""Scores every window of one person's recordings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from accbench.core.context import running
from accbench.core.errors import AccbenchError, blaming
from accbench.core.featurizer import reach_s
from accbench.core.model import Order, uses
from accbench.core.progress import progress
from accbench.deploy.calibration import Examples
from accbench.deploy.training import unpack_training
from accbench.models import fitting
from accbench.models.novelty import Measures, is_novel, motion_g
from accbench.models.trained import TrainedModel, facts
from accbench.windows.batches import BATCH_SAMPLES, batches
from accbench.windows.features import transform
from accbench.windows.runs import Piece, Run, cut_windows
from accbench.workers.pool import one_thread

_CONTEXT_WINDOWS = 32
"""What a model that reads windows in order sees beyond either end of a piece."""
_ROWS_A_CALL = 4096


@dataclass(frozen=True, eq=False)
class Scored:
    """A row for each window of the runs."""

    scores: np.ndarray
    label: np.ndarray
    novel: np.ndarray
    motion_g: np.ndarray


def score(model: TrainedModel, runs: Sequence[Run], examples: Examples | None = None) -> Scored:
    about, rows = model._manifest, runs[-1].rows.stop
    found = Scored(
        np.empty((rows, len(model.classes)), np.float32),
        np.empty(rows, np.int32),
        np.empty(rows, bool),
        np.empty(rows, np.float32),
    )
    ordered = "order" in uses(model.estimator)
    reach = reach_s(model.featurizer, about.rate_hz, about.window_s) * about.rate_hz
    reach = math.ceil(min(reach, BATCH_SAMPLES))
    known = np.union1d(about.trained_classes, examples.y if examples else []).astype(np.int64)
    personal = None
    with progress("Windows", rows) as advance, running(facts(model)):
        for batch in batches(runs):
            pieces = [piece.widened(_CONTEXT_WINDOWS if ordered else 0) for piece in batch]
            # The labelled windows are featurized with the rest, as one person's.
            extra = examples.pieces if examples and personal is None else []
            windows, order = cut_windows([*pieces, *extra], about.windowing, reach)
            own = sum(piece.stop - piece.first for piece in pieces)
            with one_thread(), blaming(f"The model {about.model.spec}"):
                X = transform(model.featurizer, about.featurizer.spec, windows).values
                if personal is None:
                    personal = _personal(model, X[:own], examples and X[own:], examples)
                in_order = order[:own] if ordered else None
                scores, label = _predict(personal, X[:own], known, len(model.classes), in_order)
            wanted = np.concatenate(list(map(_wanted, batch, pieces)))
            at = np.concatenate([piece.rows for piece in batch])
            measures = Measures().transform(windows[:own][wanted]).values
            found.scores[at], found.label[at] = scores[wanted], label[wanted]
            found.novel[at] = is_novel(measures, model._arrays)
            found.motion_g[at] = motion_g(measures)
            advance(len(at))
    return found


def _wanted(piece: Piece, wider: Piece) -> np.ndarray:
    numbers = np.arange(wider.first, wider.stop)
    return (numbers >= piece.first) & (numbers < piece.stop)


def check_calibration(model: TrainedModel) -> None:
    if "calibration" not in uses(model.estimator) and "X" not in model._arrays:
        raise AccbenchError(
            f"'{model._manifest.model.spec}' is calibrated by refitting, and this file was saved "
            "without its training data. Train it again without --no-training-data."
        )


def _personal(model: TrainedModel, X: np.ndarray, given: Any, examples: Examples | None) -> Any:
    """The estimator for this person, by the same steps as in an evaluation."""
    personal = fitting.adapted(model.estimator, X)
    if examples is None:
        return personal
    training = unpack_training(model) or fitting.Training(X[:0], examples.y[:0])
    seed = model._manifest.seed
    personal = fitting.calibrated(personal, model._template, training, given, examples.y, seed)
    return personal if "calibration" in uses(model.estimator) else fitting.adapted(personal, X)


def _predict(
    estimator: Any, X: np.ndarray, known: np.ndarray, classes: int, order: Order | None
) -> tuple[np.ndarray, np.ndarray]:
    if order is not None:
        return fitting.predict(estimator, X, known, classes, order)
    parts = [
        fitting.predict(estimator, X[first : first + _ROWS_A_CALL], known, classes)
        for first in range(0, len(X), _ROWS_A_CALL)
    ]
    scores, labels = zip(*parts, strict=True)
    return np.concatenate(scores), np.concatenate(labels)
