"""Labels every window of one person's recordings, for `predict` and for `evaluate` alike."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from accbench.core.featurizer import Featurizer, Windows, reach_s
from accbench.core.model import uses
from accbench.data.labelling import NO_CLASS
from accbench.models.fitting import Fitted, is_personal
from accbench.windows.batches import BATCH_SAMPLES, batches
from accbench.windows.features import transform
from accbench.windows.runs import Piece, Run, cut_windows

_CONTEXT_WINDOWS = 32
"""The least that a model that reads windows in order sees beyond either end of a piece."""
_MOST_EXAMPLES = 4096
_ROWS_A_CALL = 4096


@dataclass(frozen=True, eq=False)
class Examples:
    """Labelled windows of the wearer: `y` has a class number for each window of the pieces."""

    pieces: list[Piece]
    y: np.ndarray

    @classmethod
    def of(cls, labelled: Sequence[tuple[Run, np.ndarray]]) -> Examples | None:
        """From each window's class or `NO_CLASS`, evenly thinned where there are very many."""
        total = sum(int((y != NO_CLASS).sum()) for _, y in labelled)
        if not total:
            return None
        pieces, labels = [], []
        for run, y in labelled:
            rows = np.flatnonzero(y != NO_CLASS)[:: math.ceil(total / _MOST_EXAMPLES)]
            for together in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
                if len(together):
                    pieces.append(Piece(run, int(together[0]), int(together[-1]) + 1))
            labels.append(y[rows])
        return cls(pieces, np.concatenate(labels))


def label_windows(
    model: Fitted,
    featurizer: Featurizer,
    featurizer_name: str,
    runs: Sequence[Run],
    examples: Examples | None = None,
    visit: Callable[[np.ndarray, Windows], None] = lambda rows, windows: None,
) -> tuple[np.ndarray, np.ndarray]:
    """Each window's scores and class. `visit` sees each finished batch, with its row numbers."""
    windowing, rows = runs[0].windowing, runs[-1].rows.stop
    scores, label = np.empty((rows, model.classes), np.float32), np.empty(rows, np.int32)
    sizes = windowing.rate_hz, windowing.window_s
    reach = math.ceil(min(reach_s(featurizer, *sizes) * windowing.rate_hz, BATCH_SAMPLES))
    ordered, context = "order" in uses(model.estimator), 0
    if ordered:
        context = max(
            _CONTEXT_WINDOWS, math.ceil(reach_s(model.estimator, *sizes) / windowing.hop_s)
        )
    personal = None
    for batch in batches(runs, is_personal(model.estimator, featurizer)):
        pieces = [piece.widened(context) for piece in batch]
        # The labelled windows are featurized with the rest, as one person's.
        extra = examples.pieces if examples and personal is None else []
        windows, order = cut_windows([*pieces, *extra], windowing, reach)
        own = sum(map(len, pieces))
        features = transform(featurizer, featurizer_name, windows).values
        X = features[:own]
        if personal is None:
            personal = model.adapted(X)
            if examples:
                personal = model.calibrated(personal, X, features[own:], examples.y)
        values, classes = personal.predict(X, order[:own] if ordered else None, _ROWS_A_CALL)
        wanted = np.concatenate(list(map(_wanted, batch, pieces)))
        at = np.concatenate([piece.rows for piece in batch])
        scores[at], label[at] = values[wanted], classes[wanted]
        visit(at, windows[:own][wanted])
    return scores, label


def _wanted(piece: Piece, wider: Piece) -> np.ndarray:
    numbers = np.arange(wider.first, wider.stop)
    return (numbers >= piece.first) & (numbers < piece.stop)
