"""Transductive parameter transfer with a cross-validated kernel."""

from collections.abc import Callable
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax

from accbench_badge.distances import sketch, slice_means
from accbench_badge.linear import AllWindows, as_features, moments, standardised
from accbench_badge.logistic import aucs, with_ones
from accbench_badge.personal import MeanSource
from accbench_badge.sources import Source
from accbench_badge.tpt import notice

# In standard deviations of the distances between sources. A tie goes to the wider kernel.
WIDTHS = np.array([np.inf, 4, 2, 1, 0.5, 0.25, 0.125])
_LEAST_SOURCES = 3


def _correlations(X: np.ndarray) -> np.ndarray:
    scaled = standardised(X)
    return (scaled.T @ scaled / len(X))[np.triu_indices(X.shape[1])]


def _levels(X: np.ndarray) -> np.ndarray:
    mean, scale = moments(X)
    # Power differs between people by orders of magnitude.
    return np.concatenate([np.arcsinh(mean), np.log(scale)])


# Each turns a person's windows, in the units of a typical person, into a vector.
_DESCRIPTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "sliced": lambda X: sketch(standardised(X)).ravel(),
    "marginals": lambda X: slice_means(standardised(X).T).ravel(),
    "correlations": _correlations,
    "levels": _levels,
}
DISTANCES = (*_DESCRIPTIONS, "scores")


class CrossValidatedTPT(MeanSource):
    """A variant of TPT (Gedik and Hung, 2017) for many features, where its kernel is nearly flat.

    The sources' classifiers are scaled to one length, and a target gets their mean under the
    weights exp(-distance / width). For each hyperplane, `distances_` and `widths_` hold the choice
    that gave the best mean AUC when each source in turn was the target.
    """

    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        groups: np.ndarray | None = None,
        all_windows: AllWindows = None,
    ) -> Self:
        sources = self._fit_sources(X, y, groups, all_windows)
        self.typical_ = np.array([self.mean_, self.scale_])
        described = {
            name: np.array([self._describe(name, source.unscaled) for source in sources])
            for name in _DESCRIPTIONS
        }
        self.distances_: list[str] = []
        self.widths_: list[float] = []
        self.descriptions_: list[np.ndarray] = []
        for row, teaches in enumerate(self.teaches_):
            self.thetas_[row, teaches] = _of_one_length(self.thetas_[row, teaches])
            self.theta_[row] = self.thetas_[row, teaches].mean(axis=0)
            teachers = [sources[number] for number in np.flatnonzero(teaches)]
            self._choose(row, teachers, {name: each[teaches] for name, each in described.items()})
        if np.isinf(self.widths_).all() and len(sources) >= _LEAST_SOURCES:
            notice(
                "tpt-cv fitted a flat kernel: no distance between people predicted their "
                "classifiers, so every new person gets the mean of the scaled classifiers."
            )
        return self

    def adapt(self, X: np.ndarray) -> Self:
        personal = super().adapt(X)
        if personal is self:
            return self
        X, personal.theta_ = as_features(X), self.theta_.copy()
        for row, (name, width) in enumerate(zip(self.distances_, self.widths_, strict=True)):
            thetas = self.thetas_[row, self.teaches_[row]]
            own = _scores(X, thetas) if name == "scores" else self._describe(name, X)
            distances = np.linalg.norm(self.descriptions_[row] - own, axis=1)
            personal.theta_[row] = softmax(-distances / width) @ thetas
        return personal

    def _describe(self, name: str, X: np.ndarray) -> np.ndarray:
        return _DESCRIPTIONS[name]((X - self.typical_[0]) / self.typical_[1])

    def _choose(self, row: int, sources: list[Source], described: dict[str, np.ndarray]) -> None:
        """Adds one hyperplane's distance and width, and what that distance needs of the sources."""
        thetas, count = self.thetas_[row, self.teaches_[row]], len(sources)
        between = {name: cdist(each, each) for name, each in described.items()}
        own = np.array([_scores(s.unscaled, thetas[[n]])[0] for n, s in enumerate(sources)])
        between["scores"] = np.array(
            [np.linalg.norm(_scores(s.unscaled, thetas) - own, axis=1) for s in sources]
        )
        name, width = "levels", np.inf
        if count >= _LEAST_SOURCES:
            others = ~np.eye(count, dtype=bool)
            # Distances that differ by rounding alone tell nobody apart.
            spreads = {key: max(each[others].std(), 1e-6) for key, each in between.items()}
            grid = [(key, factor * spreads[key]) for factor in WIDTHS for key in DISTANCES]
            logits = [np.where(others, -between[key] / size, -np.inf) for key, size in grid]
            transferred = softmax(logits, axis=2) @ thetas
            held_out = [
                aucs(transferred[:, n] @ with_ones(source.X).T, source.sides[row])
                for n, source in enumerate(sources)
            ]
            name, width = grid[np.argmax(np.mean(held_out, axis=0))]
        self.distances_.append(name)
        self.widths_.append(float(width))
        self.descriptions_.append(own if name == "scores" else described[name])


def _of_one_length(thetas: np.ndarray) -> np.ndarray:
    """Or a separable person would outvote the rest. The median length keeps probabilities apt."""
    lengths = np.linalg.norm(thetas[:, :-1], axis=1, keepdims=True)
    return thetas / np.where(lengths > 0, lengths, np.inf) * np.median(lengths)


def _scores(X: np.ndarray, thetas: np.ndarray) -> np.ndarray:
    """For each classifier, the quantiles of the scores that it gives to a person's windows."""
    return slice_means(thetas[:, :-1] @ standardised(X).T)
