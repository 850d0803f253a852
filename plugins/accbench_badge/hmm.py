"""The hidden Markov model that Gedik and Hung (2017) compare with."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from accbench import Order
from accbench_badge.linear import as_features, encode, moments, require_positive


class BadgeHMM(ClassifierMixin, BaseEstimator):
    """After Hung, Englebienne and Cabrera Quiros (2014): one hidden state for each class.

    The labels reveal the training states, so the Gaussian emissions and the transitions are
    counted, with no EM. `shrinkage` is added to the variance of each standardised feature. A
    window's score is its state's posterior, given its whole stretch of consecutive windows.
    """

    def __init__(self, shrinkage: float = 0.01) -> None:
        self.shrinkage = shrinkage

    def fit(self, X: np.ndarray, y: np.ndarray, order: Order | None = None) -> Self:
        require_positive("shrinkage", self.shrinkage)
        self.classes_, y = encode(y)
        self.mean_, self.scale_ = moments(X := as_features(X))
        X, states = (X - self.mean_) / self.scale_, len(self.classes_)
        self.means_ = np.array([X[y == state].mean(axis=0) for state in range(states)])
        self.variances_ = np.array([X[y == state].var(axis=0) for state in range(states)])
        self.variances_ += self.shrinkage
        # One made-up step between every two states: a state that is never left still gets a row
        # that sums to one, and no change of state is impossible.
        counts = np.ones((states, states))
        follows = np.diff(_runs(order, len(y))) == 0
        np.add.at(counts, (y[:-1][follows], y[1:][follows]), 1)
        self.transitions_ = counts / counts.sum(axis=1, keepdims=True)
        return self

    def predict_proba(self, X: np.ndarray, order: Order | None = None) -> np.ndarray:
        """Without `order`, each window stands alone."""
        from hmmlearn.hmm import GaussianHMM

        check_is_fitted(self)
        states = len(self.classes_)
        model = GaussianHMM(states, covariance_type="diag")
        model.n_features = len(self.mean_)
        model.startprob_, model.transmat_ = np.full(states, 1 / states), self.transitions_
        model.means_, model.covars_ = self.means_, self.variances_
        scaled = (as_features(X) - self.mean_) / self.scale_
        return model.predict_proba(scaled, np.bincount(_runs(order, len(X))))

    def predict(self, X: np.ndarray, order: Order | None = None) -> np.ndarray:
        return self.classes_[self.predict_proba(X, order).argmax(axis=1)]


def _runs(order: Order | None, windows: int) -> np.ndarray:
    return np.arange(windows) if order is None else order.runs()
