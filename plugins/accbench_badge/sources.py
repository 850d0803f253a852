"""Each training person's own classifier, fitted once for all folds."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from accbench import NotApplicable, digest, run_context
from accbench_badge.linear import AllWindows, by_person, moments
from accbench_badge.logistic import (
    CS,
    DEFAULT_C,
    Tuning,
    balanced,
    blocks,
    fit_logistic,
    held_out_auc,
    with_ones,
)

Classifier = Literal["logistic", "svm"]


@dataclass(frozen=True, eq=False)
class Source:
    """A training person. `X` is their labelled windows, standardised by the `unscaled` windows
    that describe them. `key` stands for `X` and `sides`.

    `sides` has a row for each hyperplane: whether each window is on its positive side.
    """

    unscaled: np.ndarray
    X: np.ndarray
    sides: np.ndarray
    mean: np.ndarray
    scale: np.ndarray
    key: str

    @property
    def teaches(self) -> np.ndarray:
        """For each hyperplane, whether the person has windows on both sides."""
        return self.sides.max(axis=1) != self.sides.min(axis=1)

    def hyperplanes(self, classifier: Classifier, tuning: Tuning) -> np.ndarray:
        """A row of parameters for each hyperplane, zero for those the person cannot teach."""

        def fit() -> np.ndarray:
            theta = np.zeros((len(self.sides), self.X.shape[1] + 1))
            for row in np.flatnonzero(self.teaches):
                solve = _svm if classifier == "svm" else _logistic
                theta[row] = solve(self.X, self.sides[row].astype(int), tuning)
            return theta

        return run_context().reuse(("hyperplanes", classifier, tuning, self.key), fit)

    def support_vectors(self, tuning: Tuning) -> np.ndarray:
        """The windows on or inside the margin of any of the person's SVMs."""
        scores = self.hyperplanes("svm", tuning) @ with_ones(self.X).T
        margins = np.where(self.sides, scores, -scores)[self.teaches]
        return self.X[(margins <= max(1, margins.min())).any(axis=0)]


def sides_of(y: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Two classes need one hyperplane; more need one each, against the rest."""
    return (classes[1:] if len(classes) == 2 else classes)[:, None] == y


def split_sources(
    X: np.ndarray, y: np.ndarray, groups: np.ndarray | None, all_windows: AllWindows = None
) -> list[Source]:
    """The people who have more than one class. `y` holds every number from 0 to its most."""
    sides, sources = sides_of(y, np.arange(y.max() + 1)), []
    for rows, own in by_person(X, groups, all_windows):
        mean, scale = moments(own)
        scaled, own_sides = (X[rows] - mean) / scale, sides[:, rows]
        source = Source(own, scaled, own_sides, mean, scale, digest(scaled, own_sides))
        if source.teaches.any():
            sources.append(source)
    if not sources or not np.any([source.teaches for source in sources], axis=0).all():
        raise NotApplicable(
            "The model fits a classifier to each training subject, so every class needs a subject "
            "who has both it and another class. Try pooled-lr."
        )
    return sources


def _logistic(X: np.ndarray, y: np.ndarray, tuning: Tuning) -> np.ndarray:
    return fit_logistic(X, y, tuning=tuning)[0][0]


def _svm(X: np.ndarray, y: np.ndarray, tuning: Tuning) -> np.ndarray:
    """A class-weighted linear SVM, tuned over the same folds as the logistic regression."""
    from sklearn import config_context
    from sklearn.svm import LinearSVC

    weight, splits = balanced(y), blocks(y)

    def fit(rows: np.ndarray, C: float) -> np.ndarray:
        with config_context(assume_finite=True, skip_parameter_validation=True):
            svm = LinearSVC(C=C, dual=False, max_iter=100_000, random_state=0)
            svm.fit(X[rows], y[rows], weight[rows])
        return np.append(svm.coef_[0], svm.intercept_)

    def error(C: float) -> float:
        scores = np.array([fit(train, C) for train, _ in splits]) @ with_ones(X).T
        if tuning == "auc":
            return -held_out_auc(scores, y > 0, splits)
        hinges = weight * np.maximum(0, 1 - (2 * y - 1) * scores)
        return sum(row[held].sum() for row, (_, held) in zip(hinges, splits, strict=True))

    return fit(np.arange(len(y)), min(CS, key=error) if splits else DEFAULT_C)
