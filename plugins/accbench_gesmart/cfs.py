"""Correlation-based feature selection."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from accbench import AccbenchError
from accbench_gesmart.entropy_splits import discretise, xlogx_table

_IMPROVEMENT = 1e-5
_NO_CORRELATION = 1e-6


class CfsSelector(SelectorMixin, BaseEstimator):
    """Keeps features that correlate with the class and not with one another (Hall, 1999).

    Correlation is the symmetric uncertainty of features in Fayyad and Irani's bins. A forward
    best-first search stops after `patience` expansions that find no better subset; `merit_` is the
    best one's. `locally_predictive` then adds each feature that correlates with the class at least
    as much as with any chosen one. At least one feature is kept.
    """

    def __init__(self, patience: int = 5, locally_predictive: bool = True) -> None:
        self.patience = patience
        self.locally_predictive = locally_predictive

    def fit(self, X: Any, y: Any) -> CfsSelector:
        if self.patience < 1:
            raise AccbenchError(f"patience must be 1 or more, not {self.patience}.")
        X, y = validate_data(self, X, y, dtype=(np.float64, np.float32))
        check_classification_targets(y)
        correlations = _Correlations(X, np.unique(y, return_inverse=True)[1])
        chosen, self.merit_ = _best_first(correlations, self.patience)
        self.relevance_ = correlations.with_class
        for feature in np.argsort(-self.relevance_, kind="stable"):
            if feature in chosen or (chosen and not self.locally_predictive):
                continue
            if all(
                correlations.row(other)[feature] <= self.relevance_[feature] for other in chosen
            ):
                chosen.append(int(feature))
        self.support_ = np.isin(np.arange(X.shape[1]), chosen)
        return self

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class _Correlations:
    """Symmetric uncertainties. A feature's row is computed when the search first needs it."""

    def __init__(self, X: np.ndarray, y: np.ndarray) -> None:
        self.xlogx, classes = xlogx_table(len(y)), int(y.max()) + 1
        columns = (np.array(column, dtype=np.float64) for column in X.T)
        self.bins = [discretise(x, y, x.argsort(), classes, self.xlogx) for x in columns]
        self.entropy = np.array([self._entropy(bins) for bins in self.bins])
        self.with_class = self._with(y)
        self.rows: dict[int, np.ndarray] = {}

    def _entropy(self, codes: np.ndarray) -> float:
        return (self.xlogx[-1] - self.xlogx[np.bincount(codes)].sum()) / len(codes)

    def _with(self, codes: np.ndarray) -> np.ndarray:
        size = codes.max() + 1
        apart = self.entropy + self._entropy(codes)
        joint = np.array([self._entropy(bins * size + codes) for bins in self.bins])
        shared = 2 * (apart - joint) / np.maximum(apart, _NO_CORRELATION)
        return np.where(shared < _NO_CORRELATION, 0, shared)

    def row(self, feature: int) -> np.ndarray:
        if feature not in self.rows:
            row = self._with(self.bins[feature])
            # A feature with one bin counts as redundant, as in Weka, or it would cost nothing.
            self.rows[feature] = np.where(row > 0, row, 1)
        return self.rows[feature]

    def merits_after(self, subset: frozenset[int]) -> np.ndarray:
        """The subset's merit with each further feature."""
        members = sorted(subset)
        rows = np.array([self.row(member) for member in members]).reshape(-1, len(self.bins))
        redundancy = np.triu(rows[:, members], 1).sum() + rows.sum(axis=0)
        relevance = self.with_class[members].sum() + self.with_class
        return relevance / np.sqrt(len(members) + 1 + 2 * redundancy)


def _best_first(correlations: _Correlations, patience: int) -> tuple[list[int], float]:
    best: frozenset[int] = frozenset()
    best_merit, stale = 0.0, 0
    queue, seen = [(best_merit, best)], {best}
    while queue and stale < patience:
        _, subset = queue.pop(0)
        stale += 1
        for feature, merit in enumerate(correlations.merits_after(subset).tolist()):
            if (larger := subset | {feature}) not in seen:
                seen.add(larger)
                queue.append((merit, larger))
                if merit > best_merit + _IMPROVEMENT:
                    best, best_merit, stale = larger, merit, 0
        queue = sorted(queue, key=lambda entry: -entry[0])[:patience]
    return sorted(best), best_merit
