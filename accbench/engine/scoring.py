"""Turns the folds' predictions into scores for each subject."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from accbench.cache.store import Item
from accbench.core.protocol import WindowTable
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

    @property
    def distinct_rows(self) -> np.ndarray:
        # Far quicker than np.unique, where nearly every value is distinct.
        return np.flatnonzero(np.bincount(self.rows))

    @classmethod
    def gather(cls, plan: Plan, answers: Sequence[Item]) -> Tested:
        rows = [fold.test.array() for fold in plan.folds]
        return cls(
            np.concatenate(rows),
            np.repeat(np.arange(len(rows)), [len(part) for part in rows]),
            np.concatenate([answer.arrays["scores"] for answer in answers], axis=1),
            np.concatenate([answer.arrays["predicted"] for answer in answers], axis=1),
            tuple(plan.folds[0].calibration),
        )


@dataclass(frozen=True, eq=False)
class Scored:
    subjects: dict[str, Scores]
    confusion: np.ndarray
    pooled_auc: list[str]


def score(table: WindowTable, tested: Tested, size: int = -1) -> Scored:
    """Scores at one calibration size, given by its position; the largest by default.

    A subject tested in several folds gets the mean of the folds' AUCs: different models' scores
    are not on one scale, and pooling them biases AUC downward. Only where no fold holds two
    classes are they pooled.
    """
    truth, classes = table.label[tested.rows], len(table.classes)
    scores, predicted = tested.scores[size], tested.predicted[size]
    subjects, pooled = {}, []
    for own in _grouped(table.subject[tested.rows]):
        name = table.subjects[table.subject[tested.rows[own[0]]]].name
        folds = [own[part] for part in _grouped(tested.fold[own])]
        auc = metrics.mean([metrics.auc(truth[part], scores[part]) for part in folds])
        if auc is None and (auc := metrics.auc(truth[own], scores[own])) is not None:
            pooled.append(name)
        matrix = metrics.confusion(truth[own], predicted[own], classes)
        subjects[name] = {"auc": auc} | metrics.label_metrics(matrix)
    return Scored(subjects, metrics.confusion(truth, predicted, classes), pooled)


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
