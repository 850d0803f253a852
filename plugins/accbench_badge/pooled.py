"""One classifier for everybody."""

from typing import Literal, Self

import numpy as np

from accbench_badge.linear import (
    LEAST_TARGET_WINDOWS,
    AllWindows,
    LinearModel,
    as_features,
    by_person,
    encode,
    moments,
    require_positive,
    standardised,
)
from accbench_badge.logistic import Splits, fit_logistic


class PooledLogistic(LinearModel):
    """The person-independent baseline of Gedik and Hung (2017): class-weighted logistic regression.

    `scaling="person"` standardises each person by their own windows, the target included.
    Without `C`, it is cross-validated.
    """

    def __init__(
        self, scaling: Literal["pooled", "person"] = "pooled", C: float | None = None
    ) -> None:
        self.scaling = scaling
        self.C = C

    @property
    def uses(self) -> frozenset[str]:
        personal = ["groups", "target"] if self.scaling == "person" else []
        return frozenset(personal + (["cv"] if self.C is None else []))

    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        groups: np.ndarray | None = None,
        cv: Splits | None = None,
        sample_weight: np.ndarray | None = None,
        all_windows: AllWindows = None,
    ) -> Self:
        require_positive("C", self.C)
        self.classes_, y = encode(y)
        people = groups if self.scaling == "person" else None
        scaled = self._standardise(as_features(X), people, all_windows)
        self.theta_, self.C_ = fit_logistic(scaled, y, self.C, cv, sample_weight)
        return self

    def _standardise(
        self, X: np.ndarray, groups: np.ndarray | None, all_windows: AllWindows
    ) -> np.ndarray:
        scaled, people = np.empty_like(X), []
        for rows, own in by_person(X, groups, all_windows):
            mean, scale = moments(own)
            scaled[rows] = (X[rows] - mean) / scale
            people.append((mean, scale))
        self._scale_like(people)
        return scaled

    def adapt(self, X: np.ndarray) -> Self:
        if self.scaling == "pooled" or len(X) < LEAST_TARGET_WINDOWS:
            return self
        return self._rescaled(X)


class Coral(PooledLogistic):
    """Correlation alignment (Sun, Feng and Saenko, 2016) before pooled logistic regression.

    Each person is standardised. The target is whitened, then coloured with the covariance of the
    training windows; `shrinkage` is added to the diagonal of both covariances. The paper maps the
    other way, which differs only in what the classifier's penalty acts on, and needs a new fit
    for every target.
    """

    scaling = "person"

    def __init__(self, shrinkage: float = 1.0, C: float | None = None) -> None:
        self.shrinkage = shrinkage
        self.C = C

    def _standardise(
        self, X: np.ndarray, groups: np.ndarray | None, all_windows: AllWindows
    ) -> np.ndarray:
        require_positive("shrinkage", self.shrinkage)
        scaled = super()._standardise(X, groups, all_windows)
        pool = scaled
        if all_windows is not None:
            pool = np.vstack([standardised(own) for _, own in by_person(X, groups, all_windows)])
        self.colour_ = self._covariance_to(0.5, pool)
        return scaled

    def adapt(self, X: np.ndarray) -> Self:
        personal = super().adapt(X)
        if personal is not self:
            alignment = self._covariance_to(-0.5, personal._scaled(X)) @ self.colour_
            weights = self.theta_[:, :-1] @ alignment.T
            personal.theta_ = np.column_stack([weights, self.theta_[:, -1]])
        return personal

    def _covariance_to(self, power: float, centred: np.ndarray) -> np.ndarray:
        values, vectors = np.linalg.eigh(centred.T @ centred / max(1, len(centred) - 1))
        return vectors * (values.clip(0) + self.shrinkage) ** power @ vectors.T
