"""Change-point scores from the costs of `ruptures` (Truong, Oudre and Vayatis, 2020)."""

import copy
import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np

Cost = Literal["l2", "normal", "rbf"]


@dataclass(frozen=True)
class Discrepancy:
    """How much a span's cost falls, for each value, when it is cut in the middle.

    `l2` finds changes of mean, `normal` of mean or variance, and `rbf` of distribution. The cost
    sees one span at a time, so the quadratic memory of `rbf` stays small.
    """

    cost: Cost
    span: int

    def __call__(self, spans: np.ndarray) -> np.ndarray:
        """The score of each row of `spans`, of shape (positions, span[, axes])."""
        from ruptures.costs import cost_factory

        with warnings.catch_warnings():
            # It announces the small ridge that keeps the cost of a flat piece finite.
            warnings.simplefilter("ignore", UserWarning)
            cost = cost_factory(self.cost)
        scores, middle = np.zeros(len(spans)), self.span // 2
        spans = np.atleast_3d(spans)
        for row in np.flatnonzero(np.ptp(spans, axis=1).any(axis=1)):
            centred = spans[row] - spans[row].mean(axis=0)
            # A fitted cost keeps the kernel width and matrix of its first signal.
            fitted = copy.copy(cost).fit(centred / centred.std())
            halves = fitted.error(0, middle) + fitted.error(middle, self.span)
            scores[row] = (fitted.error(0, self.span) - halves) / self.span
        return scores
