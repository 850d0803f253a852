"""Transductive parameter transfer."""

import logging
from functools import cache
from typing import Literal, Self

import numpy as np

from accbench import digest, run_context
from accbench_badge import distances
from accbench_badge.distances import Cost
from accbench_badge.linear import (
    AllWindows,
    as_features,
    by_person,
    distribution_of,
    require_positive,
)
from accbench_badge.logistic import Tuning
from accbench_badge.personal import MeanSource
from accbench_badge.regression import kernel_ridge, support_vector_regression
from accbench_badge.sources import Classifier

# Exact distances over this many pairs of windows take some minutes.
_SLOW_WINDOW_PAIRS = 2_000_000_000
_FLAT = 0.2


class TPT(MeanSource):
    """Gedik and Hung (2017): fits a linear classifier to each source person, learns how its
    parameters follow from the person's distribution, and so predicts the target's parameters.

    The defaults are that paper's. `classifier="svm"`, `regressor="svr"`, `kernel="density"` and
    `distribution="support-vectors"` are the choices of Zen and others (2014).

    `kernel="sliced"` replaces the earth mover's distance by one that scales; `cost` is the ground
    cost of either. `sources=k` transfers from the k people whose windows are most like the
    target's.
    """

    def __init__(
        self,
        classifier: Classifier = "logistic",
        regressor: Literal["krr", "svr"] = "krr",
        kernel: Literal["emd", "density", "sliced"] = "emd",
        distribution: Literal["all", "support-vectors"] = "all",
        cost: Cost = "squared",
        sources: int | None = None,
        tuning: Tuning = "loss",
    ) -> None:
        self.classifier = classifier
        self.regressor = regressor
        self.kernel = kernel
        self.distribution = distribution
        self.cost = cost
        self.sources = sources
        self.tuning = tuning

    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        groups: np.ndarray | None = None,
        all_windows: AllWindows = None,
    ) -> Self:
        require_positive("sources", self.sources)
        if self.kernel != "sliced" and groups is not None:
            described = by_person(as_features(X), groups, all_windows)
            self._check_size(np.array([len(own) for _, own in described]))
        people = self._fit_sources(X, y, groups, all_windows)
        samples = [
            distribution_of(p.unscaled)
            if self.distribution == "all"
            else p.support_vectors(self.tuning)
            for p in people
        ]
        self.keys_ = [digest(sample) for sample in samples]
        self.samples_ = [self._summary(*pair) for pair in zip(samples, self.keys_, strict=True)]
        self.between_ = self._between_sources()
        self.unit_ = float(unit_of(self.between_, self.kernel))
        self._check_flatness()
        # A target has no labels, so no support vectors: tuning must not count on them either.
        self.as_targets_ = (
            None
            if self.distribution == "all"
            else np.array([self._as_target(p.unscaled) for p in people])
        )
        if self.sources is None:
            self.mappings_ = [self._mapping(row, use) for row, use in enumerate(self.teaches_)]
        return self

    def adapt(self, X: np.ndarray) -> Self:
        personal = super().adapt(X)
        if personal is self or len(self.samples_) == 1:
            return personal
        measures = self._as_target(as_features(X))
        closeness = measures if self.kernel == "density" else -measures
        personal.theta_ = self.theta_.copy()
        for row, teaches in enumerate(self.teaches_):
            chosen = np.flatnonzero(teaches)
            if self.sources is None:
                mapping = self.mappings_[row]
            else:
                chosen = chosen[np.argsort(-closeness[chosen], kind="stable")[: self.sources]]
                mapping = self._mapping(row, chosen)
            personal.theta_[row] = self._similarity(measures[chosen]) @ mapping[:-1] + mapping[-1]
        return personal

    def _as_target(self, X: np.ndarray) -> np.ndarray:
        """All of one person's windows against every source."""
        scaled = distribution_of(X)
        key = digest(scaled)
        return self._to_sources(self._summary(scaled, key), key, len(self.samples_))

    def _check_size(self, windows: np.ndarray) -> None:
        """Refuses or warns before anything is fitted."""
        if self.kernel == "emd" and self.distribution == "all" and len(windows) > 1:
            distances.require_exact_fits(*np.sort(windows)[-2:])
        if (windows.sum() ** 2 - (windows**2).sum()) / 2 > _SLOW_WINDOW_PAIRS:
            notice(
                "Exact distances between this many people and windows will take a long time. "
                "tpt:kernel=sliced is far quicker."
            )

    def _check_flatness(self) -> None:
        """Sets `kernel_spread_`: the coefficient of variation of the kernel between two sources."""
        values = self._similarity(self.between_[np.triu_indices(len(self.between_), 1)])
        self.kernel_spread_ = float(values.std() / values.mean()) if values.any() else 0.0
        if len(values) > 1 and self.kernel_spread_ < _FLAT:
            notice(
                f"TPT fitted a nearly flat kernel: it varies by under {_FLAT:.0%} between pairs of "
                "people, so a new person gets little more than the mean classifier. Compare with "
                "mean-source, and try tpt-cv, which cross-validates the kernel."
            )

    def _mapping(self, row: int, chosen: np.ndarray) -> np.ndarray:
        regress = kernel_ridge if self.regressor == "krr" else support_vector_regression
        pairs = np.ix_(chosen, chosen)
        as_targets = None if self.as_targets_ is None else self._similarity(self.as_targets_[pairs])
        return regress(
            self._similarity(self.between_[pairs]), self.thetas_[row, chosen], as_targets
        )

    def _similarity(self, measures: np.ndarray) -> np.ndarray:
        scaled = measures / self.unit_
        return scaled if self.kernel == "density" else np.exp(-scaled)

    def _summary(self, sample: np.ndarray, key: str) -> np.ndarray:
        """What the kernel needs to know of a person."""
        if self.kernel != "sliced":
            return sample
        return run_context().reuse(("sketch", key), lambda: distances.sketch(sample))

    def _between_sources(self) -> np.ndarray:
        """Distances between the sources or, for the density kernel, the kernel itself."""
        if self.kernel == "sliced":
            sketches = np.array(self.samples_)
            return distances.sliced(sketches, sketches, self.cost)
        count = len(self.samples_)
        lower = np.zeros((count, count))
        for n, (sample, key) in enumerate(zip(self.samples_, self.keys_, strict=True)):
            lower[n, : n + 1] = self._to_sources(sample, key, n + 1)
        return lower + np.tril(lower, -1).T

    def _to_sources(self, sample: np.ndarray, key: str, count: int) -> np.ndarray:
        """One person against the first `count` sources."""
        if self.kernel == "sliced":
            return distances.sliced(sample[None], np.array(self.samples_[:count]), self.cost)[0]
        others = zip(self.keys_[:count], self.samples_, strict=False)
        return np.array([self._measure((key, sample), other) for other in others])

    def _measure(self, one: tuple[str, np.ndarray], other: tuple[str, np.ndarray]) -> float:
        # In a fixed order, so that rounding does not depend on which fold came first.
        (key_a, a), (key_b, b) = (one, other) if one[0] < other[0] else (other, one)
        if self.kernel == "emd" and key_a == key_b:
            return 0.0

        def compute() -> np.ndarray:
            exact = self.kernel == "emd"
            return np.array([distances.emd(a, b, self.cost) if exact else distances.density(a, b)])

        return run_context().reuse((self.kernel, self.cost, key_a, key_b), compute)[0]


def unit_of(between: np.ndarray, kernel: str = "emd") -> np.ndarray:
    """1/γ, the mean distance between two sources; or the density kernel's mean diagonal, so that
    one grid of penalties suits every kernel. `between` may be a stack."""
    count, trace = between.shape[-1], np.trace(between, axis1=-2, axis2=-1)
    if kernel == "density":
        return trace / count
    mean = (between.sum(axis=(-2, -1)) - trace) / max(1, count * (count - 1))
    return np.where(mean > 1e-9, mean, np.inf)


@cache
def notice(text: str) -> None:
    """Warns once, however many folds find the same."""
    logging.getLogger("accbench").warning(text)
