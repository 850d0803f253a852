"""GeSmart's classifier: feature selection, then C4.5."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from accbench import NotApplicable, run_context
from accbench_gesmart.c45 import C45Classifier
from accbench_gesmart.cfs import CfsSelector
from accbench_gesmart.frame_features import SCORE_PREFIX

PAPER_FEATURES = ("var_x", "var_y", "var_z", "std_y", "max_x", "min_x")


class Gesmart(ClassifierMixin, BaseEstimator):
    """The hybrid classifier of GeSmart (Alam and Roy, 2014).

    `select` is `cfs`, fitted on the training windows; `paper`, the six features that the paper
    chose; or `all`. `inputs` offers the `plain` features, their change-point `scores`, or `both`.
    `confidence` and `min_leaf` are C4.5's.
    """

    predicts_most_probable = True

    def __init__(
        self,
        select: Literal["cfs", "paper", "all"] = "cfs",
        inputs: Literal["both", "plain", "scores"] = "both",
        confidence: float = 0.25,
        min_leaf: int = 2,
    ) -> None:
        self.select = select
        self.inputs = inputs
        self.confidence = confidence
        self.min_leaf = min_leaf

    def fit(self, X: Any, y: Any) -> Gesmart:
        X, y = validate_data(self, X, y)
        context = run_context()
        numbered = [f"x{column}" for column in range(X.shape[1])]
        names = list(context.feature_names or getattr(self, "feature_names_in_", numbered))
        columns = self._offered(names)
        if self.select == "cfs":
            columns = columns[CfsSelector().fit(X[:, columns], y).get_support()]
        self.columns_, self.selected_ = columns, [names[column] for column in columns]
        self.tree_ = C45Classifier(self.confidence, self.min_leaf).fit(X[:, columns], y)
        self.classes_ = self.tree_.classes_
        self.class_names_ = [
            context.classes[label] if context.classes else str(label) for label in self.classes_
        ]
        return self

    def _offered(self, names: list[str]) -> np.ndarray:
        scores = np.array([name.startswith(SCORE_PREFIX) for name in names])
        offered = {"both": np.ones_like(scores), "plain": ~scores, "scores": scores}[self.inputs]
        if self.select == "paper":
            offered = offered & [n.removeprefix(SCORE_PREFIX) in PAPER_FEATURES for n in names]
        if offered.sum() < (len(PAPER_FEATURES) if self.select == "paper" else 1):
            raise NotApplicable(
                f"select={self.select} with inputs={self.inputs} needs features that this "
                "featurizer lacks. Use the featurizer 'gesmart', with a score."
            )
        return np.flatnonzero(offered)

    def _chosen(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        return validate_data(self, X, reset=False)[:, self.columns_]

    def predict_proba(self, X: Any) -> np.ndarray:
        chosen = self._chosen(X)
        return self.tree_.predict_proba(chosen)

    def predict(self, X: Any) -> np.ndarray:
        chosen = self._chosen(X)
        return self.tree_.predict(chosen)

    def rules(self) -> list[str]:
        """The tree as a rule for each leaf, those that cover most training windows first."""
        check_is_fitted(self)
        return self.tree_.rules(self.selected_, self.class_names_)
