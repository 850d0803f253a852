"""The C4.5 decision tree, for continuous features."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral
from statistics import NormalDist
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from accbench import AccbenchError
from accbench_gesmart import pruning
from accbench_gesmart.entropy_splits import LEAF, grow, xlogx_table
from accbench_gesmart.pruning import Nodes


class C45Classifier(ClassifierMixin, BaseEstimator):
    """C4.5 (Quinlan, 1993), release 8: gain ratio, error-based pruning and subtree raising.

    A lower `confidence` prunes more. Each side of a cut keeps at least `min_leaf` rows. A leaf's
    probabilities are its training rows' class shares.
    """

    classes_: np.ndarray
    feature_: np.ndarray
    threshold_: np.ndarray
    child_: np.ndarray
    counts_: np.ndarray

    def __init__(self, confidence: float = 0.25, min_leaf: int = 2, prune: bool = True) -> None:
        self.confidence = confidence
        self.min_leaf = min_leaf
        self.prune = prune

    def fit(self, X: Any, y: Any) -> C45Classifier:
        if not 0 < self.confidence <= 0.5:
            raise AccbenchError(f"confidence must be above 0 and at most 0.5: {self.confidence}.")
        if not isinstance(self.min_leaf, Integral) or self.min_leaf < 1:
            raise AccbenchError(f"min_leaf must be a whole number from 1 up: {self.min_leaf}.")
        X, y = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(y)
        self.classes_, y = np.unique(y, return_inverse=True)
        columns, classes = np.array(X.T, order="C"), len(self.classes_)
        order, xlogx = columns.argsort(axis=1), xlogx_table(len(y))
        nodes = Nodes(*grow(columns, y, order, classes, int(self.min_leaf), xlogx))
        _lower_to_seen_values(nodes, columns)
        if self.prune:
            z = NormalDist().inv_cdf(1 - self.confidence)
            pruning.prune(columns, y, nodes, classes, float(self.confidence), z)
        nodes = _reachable(nodes)
        self.feature_, self.threshold_, self.child_ = nodes
        self.counts_ = np.zeros((len(self.feature_), classes), np.int64)
        np.add.at(self.counts_, (pruning.leaves(columns, nodes), y), 1)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        X = validate_data(self, X, dtype=np.float64, reset=False)
        # A level at a time in NumPy, which checks indices: a loaded tree may be damaged.
        node, rows = np.zeros(len(X), np.int64), np.arange(len(X))
        for _ in range(len(self.feature_)):
            rows = rows[self.feature_[node[rows]] != LEAF]
            if not len(rows):
                break
            at = node[rows]
            node[rows] = self.child_[at] + (X[rows, self.feature_[at]] > self.threshold_[at])
        return self.counts_[node] / self.counts_[node].sum(axis=1, keepdims=True)

    def predict(self, X: Any) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def rules(
        self, feature_names: Sequence[str] | None = None, class_names: Sequence[str] | None = None
    ) -> list[str]:
        """A rule for each leaf, those that cover most training rows first. Exactly one fits a row.

        `class_names` are in the order of `classes_`.
        """
        check_is_fitted(self)
        if feature_names is None:
            numbered = [f"x{column}" for column in range(self.n_features_in_)]
            feature_names = getattr(self, "feature_names_in_", numbered)
        labels = self.classes_ if class_names is None else class_names
        found = []
        waiting: list[tuple[int, dict[int, tuple[float, float]]]] = [(0, {})]
        while waiting:
            node, bounds = waiting.pop()
            feature, threshold = self.feature_[node], self.threshold_[node]
            if feature != LEAF:
                low, high = bounds.get(feature, (-np.inf, np.inf))
                waiting.append((self.child_[node] + 1, bounds | {feature: (threshold, high)}))
                waiting.append((self.child_[node], bounds | {feature: (low, threshold)}))
                continue
            counts = self.counts_[node]
            tests = " and ".join(_condition(feature_names[f], *b) for f, b in bounds.items())
            outcome = f"{labels[counts.argmax()]} ({counts.max()} of {counts.sum()} right)"
            found.append(
                (counts.sum(), f"if {tests} then {outcome}" if tests else f"always {outcome}")
            )
        return [rule for _, rule in sorted(found, key=lambda pair: -pair[0])]


def _condition(name: str, low: float, high: float) -> str:
    if high == np.inf:
        return f"{name} > {low:.6g}"
    return f"{name} <= {high:.6g}" if low == -np.inf else f"{low:.6g} < {name} <= {high:.6g}"


def _lower_to_seen_values(nodes: Nodes, columns: np.ndarray) -> None:
    """C4.5's threshold is the largest training value that does not exceed the cut's midpoint."""
    for feature in np.unique(nodes.feature[nodes.feature != LEAF]):
        values, cuts = np.sort(columns[feature]), nodes.feature == feature
        nodes.threshold[cuts] = values[np.searchsorted(values, nodes.threshold[cuts], "right") - 1]


def _reachable(nodes: Nodes) -> Nodes:
    """Without the nodes that pruning cut off, numbered level by level."""
    levels = [np.zeros(1, np.int64)]
    while len(levels[-1]):
        inner = levels[-1][nodes.feature[levels[-1]] != LEAF]
        levels.append((nodes.child[inner, None] + np.arange(2)).ravel())
    kept = np.concatenate(levels)
    cuts = nodes.feature[kept] != LEAF
    child = np.where(cuts, 2 * np.cumsum(cuts) - 1, 0)
    return Nodes(nodes.feature[kept], np.where(cuts, nodes.threshold[kept], 0), child)
