"""Models that build a new person's classifier from the training people's own."""

import copy
from typing import Self

import numpy as np

from accbench_badge.linear import LEAST_TARGET_WINDOWS, AllWindows, LinearModel, as_features, encode
from accbench_badge.logistic import Tuning, refine
from accbench_badge.sources import Classifier, Source, sides_of, split_sources


class MeanSource(LinearModel):
    """The mean of the sources' parameters, on features standardised per person.

    It is TPT (Gedik and Hung, 2017) with every source weighted alike, so the gap between the two
    is what the kernel adds. `tuning` picks each source's C: by held-out loss (the Brier score, or
    an SVM's hinge), or by AUC, as the first author's script does.
    """

    _one_against_rest = True

    def __init__(self, classifier: Classifier = "logistic", tuning: Tuning = "loss") -> None:
        self.classifier = classifier
        self.tuning = tuning

    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        groups: np.ndarray | None = None,
        all_windows: AllWindows = None,
    ) -> Self:
        self._fit_sources(X, y, groups, all_windows)
        return self

    def _fit_sources(
        self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None, all_windows: AllWindows
    ) -> list[Source]:
        self.classes_, y = encode(y)
        sources = split_sources(as_features(X), y, groups, all_windows)
        self._scale_like([(source.mean, source.scale) for source in sources])
        # Both are indexed by hyperplane, then by source.
        self.thetas_ = np.stack(
            [s.hyperplanes(self.classifier, self.tuning) for s in sources], axis=1
        )
        self.teaches_ = np.stack([source.teaches for source in sources], axis=1)
        self.theta_ = self.thetas_.sum(axis=1) / self.teaches_.sum(axis=1, keepdims=True)
        return sources

    def adapt(self, X: np.ndarray) -> Self:
        return self._rescaled(X) if len(X) >= LEAST_TARGET_WINDOWS else self

    def calibrate(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Moves each hyperplane towards the labelled windows, as far as the sources differ."""
        known = np.isin(y, self.classes_)
        if not known.any():
            return self
        scaled, sides = self._scaled(X)[known], sides_of(np.asarray(y)[known], self.classes_)
        personal = copy.copy(self)
        personal.theta_ = np.array(
            [
                refine(theta, scaled, side, _spread(thetas[teaches]))
                for theta, side, thetas, teaches in zip(
                    self.theta_, sides, self.thetas_, self.teaches_, strict=True
                )
            ]
        )
        return personal


def _spread(thetas: np.ndarray) -> float:
    """A parameter's variance between people. A lone source says only how large parameters are."""
    variance = thetas.var(axis=0, ddof=1) if len(thetas) > 1 else thetas**2
    return max(float(variance.mean()), 1e-6)
