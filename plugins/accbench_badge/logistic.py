"""Class-weighted logistic regression with a cross-validated penalty.

It reaches the optimum of scikit-learn's `LogisticRegression`. The solver is our own because a run
solves many thousands of problems that differ little, and one Hessian can serve several of them.
Parameters are a row for each class (one row for two classes), with the intercept last.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs
from scipy.stats import rankdata

Splits = Sequence[tuple[np.ndarray, np.ndarray]]
Tuning = Literal["auc", "loss"]

# With a weaker penalty, a separable person's parameters grow until they swamp everyone else's.
CS = np.logspace(-4, 1, 6)
DEFAULT_C = 1.0
_FOLDS = 5
# Tolerances on the loss per window: comparing penalties needs far less than the final fit.
_ROUGH, _EXACT = 3e-5, 1e-10
# This many held-out windows tell the penalties apart, so large data needs fewer folds.
_ENOUGH_HELD_OUT = 4000
_MOST_STEPS = 500


def balanced(y: np.ndarray, weight: np.ndarray | None = None) -> np.ndarray:
    """Window weights that give each class the same total."""
    weight = np.ones(len(y)) if weight is None else weight
    totals = np.bincount(y, weight)
    shares = np.divide(1, totals, out=np.zeros(len(totals)), where=totals > 0)
    return weight * shares[y] * weight.sum() / np.count_nonzero(totals)


def blocks(y: np.ndarray) -> Splits:
    """Stratified folds of consecutive windows. Shuffling would part overlapping neighbours."""
    counts = np.bincount(y)
    folds = min(_FOLDS, np.sort(counts)[-2])
    fold = np.empty(len(y), int)
    for label in np.flatnonzero(counts):
        fold[y == label] = np.arange(counts[label]) * folds // counts[label]
    numbers = range(folds if folds > 1 else 0)
    return [(np.flatnonzero(fold != n), np.flatnonzero(fold == n)) for n in numbers]


def with_ones(X: np.ndarray) -> np.ndarray:
    return np.column_stack([X, np.ones(len(X))])


@dataclass(frozen=True, eq=False)
class Loss:
    """Weighted cross-entropy. `design` has a column a window; `offset` is added to the scores."""

    design: np.ndarray
    truth: np.ndarray
    weight: np.ndarray
    offset: np.ndarray | float = 0.0

    @classmethod
    def of(cls, X: np.ndarray, y: np.ndarray, weight: np.ndarray, classes: int) -> "Loss":
        rows = np.arange(1 if classes == 2 else 0, classes)
        design = np.vstack([X.T, np.ones(len(X))])
        return cls(np.ascontiguousarray(design), (rows[:, None] == y).astype(float), weight)

    def zeros(self) -> np.ndarray:
        return np.zeros((len(self.truth), len(self.design)))

    def at(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each window's loss, and its probabilities."""
        scores = theta.astype(self.design.dtype) @ self.design + self.offset
        if len(scores) == 1:
            total = np.maximum(scores[0], 0) + np.log1p(np.exp(-np.abs(scores[0])))
            return total - self.truth[0] * scores[0], np.exp(scores - total)
        scores -= scores.max(axis=0)
        odds = np.exp(scores)
        total = odds.sum(axis=0)
        return np.log(total) - np.einsum("kn,kn->n", self.truth, scores), odds / total

    def gradient(self, chances: np.ndarray) -> np.ndarray:
        errors = (chances - self.truth) * self.weight.astype(self.design.dtype)
        return errors @ self.design.T

    def hessian(self, chances: np.ndarray) -> np.ndarray:
        if len(chances) == 1:
            return self._gram(chances[0] * (1 - chances[0]))
        classes, size = len(chances), len(self.design)
        hessian = np.zeros((classes, size, classes, size))
        for j, k in combinations(range(classes), 2):
            gram = self._gram(chances[j] * chances[k])
            hessian[j, :, k] = hessian[k, :, j] = -gram
            hessian[j, :, j] += gram
            hessian[k, :, k] += gram
        return hessian.reshape(classes * size, -1)

    def _gram(self, curvature: np.ndarray) -> np.ndarray:
        scaled = self.design * np.sqrt(curvature * self.weight)
        return scaled @ scaled.T


class Newton:
    """Newton's method that keeps its Hessian, from one problem to the next, while it works.

    BFGS updates correct the Hessian in between.
    """

    def __init__(self) -> None:
        self.hessian: np.ndarray | None = None

    def solve(
        self, loss: Loss, penalty: np.ndarray, theta: np.ndarray, tolerance: float = _EXACT
    ) -> tuple[np.ndarray, np.ndarray]:
        """The minimum of loss + ½ Σ penalty θ², from `theta`, and the probabilities there."""
        tolerance *= loss.weight.sum()
        # About as many steps as one Hessian costs.
        patience = 4 * len(theta)
        losses, chances = loss.at(theta)
        value = losses @ loss.weight + (penalty * theta**2).sum() / 2
        gradient = loss.gradient(chances) + penalty * theta
        history: list[tuple[np.ndarray, np.ndarray, float]] = []
        for count in range(_MOST_STEPS):
            if count % patience == 0:
                if count or self.hessian is None:
                    self.hessian = loss.hessian(chances)
                factor, history = _factor(self.hessian, np.tile(penalty, len(theta))), []
            step = -_direction(factor, history, gradient.ravel()).reshape(theta.shape)
            gain = -np.vdot(gradient, step)
            if gain <= tolerance:
                return theta, chances
            while True:
                trial = theta + step
                losses, chances = loss.at(trial)
                reached = losses @ loss.weight + (penalty * trial**2).sum() / 2
                if reached <= value - 1e-4 * gain or gain <= tolerance / 1e3:
                    break
                step, gain = step / 3, gain / 3
            previous, gradient = gradient, loss.gradient(chances) + penalty * trial
            change = (gradient - previous).ravel()
            if (curvature := change @ step.ravel()) > 0:
                history.append((step.ravel(), change, curvature))
            theta, value = trial, reached
        raise ArithmeticError(f"Logistic regression did not converge in {_MOST_STEPS} steps.")


def _factor(hessian: np.ndarray, penalty: np.ndarray) -> np.ndarray:
    # Adding one number to every class's intercept changes nothing, so the Hessian is singular.
    jitter = 1e-10 * (1 + hessian.diagonal().max())
    return dpotrf(hessian + np.diag(penalty + jitter), overwrite_a=True, clean=False)[0]


def _direction(
    factor: np.ndarray, history: list[tuple[np.ndarray, np.ndarray, float]], gradient: np.ndarray
) -> np.ndarray:
    """The two-loop recursion of L-BFGS, around a Cholesky factor."""
    shares = []
    for step, change, curvature in reversed(history):
        shares.append(step @ gradient / curvature)
        gradient = gradient - shares[-1] * change
    direction = dpotrs(factor, gradient)[0]
    for (step, change, curvature), share in zip(history, reversed(shares), strict=True):
        direction += (share - change @ direction / curvature) * step
    return direction


def fit_logistic(
    X: np.ndarray,
    y: np.ndarray,
    C: float | None = None,
    splits: Splits | None = None,
    weight: np.ndarray | None = None,
    tuning: Tuning = "loss",
) -> tuple[np.ndarray, float]:
    """The parameters, and the C they were fitted with. `y` holds every number from 0 to its most.

    Without `C`, it is chosen over `splits`, or else over `blocks`. Tuning by AUC is for two
    classes and `blocks`.
    """
    loss = Loss.of(X, y, balanced(y, weight), y.max() + 1)
    solver, theta = Newton(), loss.zeros()
    if C is None:
        usable = _complete(splits or (), y) or _complete(blocks(y), y)
        C, theta = _choose(loss, _enough(usable), solver, tuning) if usable else (DEFAULT_C, theta)
    return solver.solve(loss, _penalty(loss, C), theta)[0], C


def _complete(splits: Splits, y: np.ndarray) -> Splits:
    """The splits that train on every class: the others have no finite optimum."""
    classes = y.max() + 1
    return [s for s in splits if len(s[1]) and np.bincount(y[s[0]], minlength=classes).all()]


def _enough(splits: Splits) -> Splits:
    held_out = np.cumsum([len(held) for _, held in splits])
    return splits[: int(np.searchsorted(held_out, _ENOUGH_HELD_OUT)) + 1]


def _penalty(loss: Loss, C: float) -> np.ndarray:
    return np.append(np.full(len(loss.design) - 1, 1 / C), 0)


def _path(loss: Loss, splits: Splits, solver: Newton) -> Iterator[tuple[np.ndarray, float]]:
    """For each C in turn, each fold's parameters and the Brier score of the held-out windows.

    Power is heavy-tailed, and under an unbounded loss a few outliers would choose the penalty.
    """
    # Single precision halves the time, and is enough to compare penalties.
    rough = Loss(loss.design.astype(np.float32), loss.truth.astype(np.float32), loss.weight)
    folds = []
    for train, held in splits:
        weight = np.zeros_like(loss.weight)
        weight[train] = loss.weight[train]
        folds.append((replace(rough, weight=weight), held))
    total = sum(loss.weight[held].sum() for _, held in splits)
    thetas = np.array([loss.zeros() for _ in folds])
    for C in CS:
        error, penalty, moves = 0.0, _penalty(loss, C), np.zeros_like(thetas)
        for number, (fold, held) in enumerate(folds):
            # The folds share most windows, so each moves along the path much as the others did.
            start = thetas[number] + moves.sum(axis=0) / max(number, 1)
            theta, chances = solver.solve(fold, penalty, start, _ROUGH)
            moves[number] = theta - thetas[number]
            error += ((chances - fold.truth) ** 2).sum(axis=0)[held] @ loss.weight[held]
        thetas = thetas + moves
        yield thetas, error / total


def _choose(loss: Loss, splits: Splits, solver: Newton, tuning: Tuning) -> tuple[float, np.ndarray]:
    """The best C, and a start for the last fit."""
    path, errors = zip(*_path(loss, splits, solver), strict=True)
    if tuning == "auc":
        positive = loss.truth[0] > 0
        errors = tuple(-held_out_auc(each[:, 0] @ loss.design, positive, splits) for each in path)
    best = int(np.argmin(errors))
    return float(CS[best]), path[best].mean(axis=0)


def aucs(scores: np.ndarray, positive: np.ndarray) -> np.ndarray:
    """The AUC of each row of scores. scikit-learn takes one row at a time, and far longer."""
    count = positive.sum()
    wins = rankdata(scores, axis=-1)[..., positive].sum(axis=-1) - count * (count + 1) / 2
    return wins / count / (len(positive) - count)


def held_out_auc(scores: np.ndarray, positive: np.ndarray, splits: Splits) -> float:
    """The mean over folds, given a row of scores for each. Every fold holds out both classes."""
    folds = zip(scores, splits, strict=True)
    return float(np.mean([aucs(row[held], positive[held]) for row, (_, held) in folds]))


def refine(theta: np.ndarray, X: np.ndarray, positive: np.ndarray, variance: float) -> np.ndarray:
    """The likeliest two-class parameters, given these windows and a Gaussian prior at `theta`."""
    y = positive.astype(int)
    loss = Loss.of(X, y, balanced(y), 2)
    loss = replace(loss, offset=theta @ loss.design)
    return theta + Newton().solve(loss, np.full(len(theta), 1 / variance), loss.zeros())[0][0]
