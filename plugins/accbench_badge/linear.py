"""What the linear models share: a scale for the features, and a hyperplane for each class."""

import copy
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from scipy.special import expit, log_expit, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from accbench import AccbenchError, NotApplicable

AllWindows = Sequence[np.ndarray] | None

# With fewer windows than this, a person's own mean and spread are mostly chance.
LEAST_TARGET_WINDOWS = 10


def moments(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each feature's mean and scale. A constant feature keeps a scale of 1."""
    mean, deviation = X.mean(axis=0), X.std(axis=0)
    return mean, np.where(deviation > 1e-12 * np.abs(mean), deviation, 1.0)


def standardised(X: np.ndarray) -> np.ndarray:
    mean, scale = moments(X)
    return (X - mean) / scale


def distribution_of(X: np.ndarray) -> np.ndarray:
    """A person's standardised windows, the same to the bit in whatever order they came."""
    rows = np.ascontiguousarray(X).view(np.dtype((np.void, X.itemsize * X.shape[1])))
    return standardised(X[np.argsort(rows[:, 0])])


def by_person(
    X: np.ndarray, groups: np.ndarray | None, all_windows: AllWindows = None
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each person's rows of X, and the windows that describe them: those rows, or else all that
    they recorded, labelled or not, where `all_windows` has them by group number."""
    if groups is None:
        yield np.arange(len(X)), X
        return
    people, counts = np.unique(groups, return_counts=True)
    each = np.split(np.argsort(groups, kind="stable"), np.cumsum(counts)[:-1])
    for person, rows in zip(people, each, strict=True):
        if all_windows is not None and person < len(all_windows) and len(all_windows[person]):
            yield rows, as_features(all_windows[person])
        else:
            yield rows, X[rows]


def as_features(X: Any) -> np.ndarray:
    """scikit-learn's own checks take longer than a small fit."""
    X = np.asarray(X, dtype=np.float64)
    if X.ndim != 2 or not np.isfinite(X).all():
        raise AccbenchError("The features must be a finite array of shape (windows, features).")
    return X


def encode(y: Any) -> tuple[np.ndarray, np.ndarray]:
    """The classes, and each window's place among them."""
    classes, numbers = np.unique(y, return_inverse=True)
    if len(classes) < 2:
        raise NotApplicable("The training windows have one class, and the model needs two.")
    return classes, numbers


def require_positive(name: str, value: float | None) -> None:
    if value is not None and not 0 < value < np.inf:
        raise AccbenchError(f"The parameter {name} must be above 0, not {value}.")


class LinearModel(ClassifierMixin, BaseEstimator):
    """Scores `(X - mean_) / scale_` with `theta_`: a row a class, or one row for two classes."""

    classes_: np.ndarray
    mean_: np.ndarray
    scale_: np.ndarray
    theta_: np.ndarray

    predicts_most_probable = True
    _one_against_rest = False

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        scores = self._scaled(X) @ self.theta_[:, :-1].T + self.theta_[:, -1]
        return scores[:, 0] if len(self.theta_) == 1 else scores

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        scores = self.decision_function(X)
        if scores.ndim == 1:
            return expit(np.column_stack([-scores, scores]))
        return softmax(log_expit(scores) if self._one_against_rest else scores, axis=1)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    def _scaled(self, X: np.ndarray) -> np.ndarray:
        if not hasattr(self, "theta_"):
            check_is_fitted(self, "theta_")
        return (as_features(X) - self.mean_) / self.scale_

    def _rescaled(self, X: np.ndarray) -> Self:
        """A copy that standardises by this person's windows."""
        personal = copy.copy(self)
        personal.mean_, personal.scale_ = moments(as_features(X))
        return personal

    def _scale_like(self, people: list[tuple[np.ndarray, np.ndarray]]) -> None:
        """Until it is adapted, the model takes a new person for a typical one."""
        self.mean_, self.scale_ = np.median(people, axis=0)
