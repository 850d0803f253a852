"""Turns the folds' predictions into scores for each subject."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from accbench.cache.store import Item
from accbench.core.errors import some
from accbench.core.protocol import WindowTable
from accbench.engine.conditions import per_condition
from accbench.engine.plan import Plan
from accbench.results import metrics
from accbench.results.record import Scores

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Tested:
    """Every test window of every fold. `scores` and `predicted` go by calibration size first."""

    rows: np.ndarray
    fold: np.ndarray
    scores: np.ndarray
    predicted: np.ndarray
    sizes: tuple[int, ...]

    @classmethod
    def of(cls, plan: Plan, scores: np.ndarray, predicted: np.ndarray) -> Tested:
        rows = [fold.test.array() for fold in plan.folds]
        fold = np.repeat(np.arange(len(rows)), [len(part) for part in rows])
        return cls(np.concatenate(rows), fold, scores, predicted, tuple(plan.folds[0].calibration))

    @classmethod
    def gather(cls, plan: Plan, answers: Sequence[Item]) -> Tested:
        scores, predicted = (
            np.concatenate([answer.arrays[name] for answer in answers], axis=1)
            for name in ("scores", "predicted")
        )
        return cls.of(plan, scores, predicted)


@dataclass(frozen=True, eq=False)
class Scored:
    """The scores at one calibration size. `more` has further keys for the record."""

    subjects: dict[str, Scores]
    confusion: np.ndarray
    per_class: dict[str, Scores]
    more: dict[str, Any]
    notes: tuple[str, ...] = ()


def score(table: WindowTable, tested: Tested, size: int = -1) -> Scored:
    """Scores at one calibration size, given by its position; the largest by default.

    A subject tested in several folds gets the mean of the folds' AUCs: different models' scores
    are not on one scale, and pooling them biases AUC downward. But a fold with one class has no
    AUC, and its windows must count, so a subject with such a fold is pooled.
    """
    truth, classes = table.label[tested.rows], len(table.classes)
    scores, predicted = tested.scores[size], tested.predicted[size]
    subjects, pooled = {}, []
    uncounted: Counter[str] = Counter()
    for own in _grouped(table.subject[tested.rows]):
        name = table.subjects[table.subject[tested.rows[own[0]]]].name
        folds = [own[part] for part in _grouped(tested.fold[own])]
        aucs = [metrics.auc(truth[part], scores[part]) for part in folds]
        auc = metrics.auc(truth[own], scores[own]) if None in aucs else metrics.mean(aucs)
        if None in aucs and auc is not None:
            pooled.append(name)
        matrix = metrics.confusion(truth[own], predicted[own], classes)
        subjects[name] = {"auc": auc} | metrics.label_metrics(matrix)
        uncounted.update({metric: len(own) for metric, v in subjects[name].items() if v is None})
        if classes > 2:
            uncounted["precision"] += int(matrix[matrix.sum(axis=0) == 0].sum())
    matrix = metrics.confusion(truth, predicted, classes)
    per_class = dict(zip(table.classes, metrics.class_rates(matrix), strict=True))
    note = (
        f"Some test folds hold one class for {some(pooled)}, so their AUC pools the folds' scores, "
        "which biases it downward."
    )
    more: dict[str, Any] = {"uncounted": dict(+uncounted)}
    if conditions := per_condition(table, tested.rows, predicted):
        more["per_condition"] = conditions
    return Scored(subjects, matrix, per_class, more, (note,) if pooled else ())


def _grouped(keys: np.ndarray) -> list[np.ndarray]:
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def prediction_frame(table: WindowTable, plan: Plan, tested: Tested) -> pd.DataFrame:
    import pandas as pd

    windows = table.frame().iloc[tested.rows]
    names = np.array([fold.name for fold in plan.folds])[tested.fold]
    frames = []
    for size, (scores, predicted) in enumerate(zip(tested.scores, tested.predicted, strict=True)):
        columns = {"fold": names, "predicted": np.array(table.classes)[predicted]}
        columns |= {f"score:{name}": scores[:, n] for n, name in enumerate(table.classes)}
        if tested.sizes:
            columns["k"] = np.full(len(windows), tested.sizes[size])
        frames.append(windows.assign(**columns))
    return pd.concat(frames).rename_axis("row")
