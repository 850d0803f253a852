"""Trains a network for a number of steps fixed in advance, so it needs no validation windows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from accbench import run_context
from accbench_baselines.layers import Pass, Weights
from accbench_baselines.optimiser import Optimiser

_SMOOTHING = 0.05
_MOST_STEPS = 4000


@dataclass(frozen=True)
class Recipe:
    name: str
    epochs: int
    least_steps: int
    largest_batch: int
    optimiser: Optimiser


def train(
    embed: Callable[[Pass, np.ndarray], np.ndarray],
    y: np.ndarray,
    recipe: Recipe,
    rng: np.random.Generator,
) -> Weights:
    """The weights of `embed(pass, rows)` and of a linear layer after it, for classes 0, 1, ..."""
    classes = int(y.max()) + 1
    targets = (np.eye(classes) * (1 - _SMOOTHING) + _SMOOTHING / classes).astype(np.float32)
    size = min(len(y), int(np.clip(len(y) // 32, 32, recipe.largest_batch)))
    steps = int(np.clip(recipe.epochs * len(y) // size, recipe.least_steps, _MOST_STEPS))
    weights: Weights = {}
    moments: Weights = {}
    for step, rows in zip(range(steps), _batches(len(y), size, rng), strict=False):
        if step % 500 == 499:
            run_context().report(f"{recipe.name} network, step {step + 1} of {steps}")
        forward = Pass(weights, rng)
        scores = classify(forward, embed(forward, rows), classes)
        gradients = forward.backward((softmax(scores, axis=1) - targets[y[rows]]) / size)
        recipe.optimiser.update(weights, gradients, moments, step, steps)
    return weights


def classify(forward: Pass, embedding: np.ndarray, classes: int) -> np.ndarray:
    return forward.linear("output", embedding, classes, gain=0.01)


def _batches(count: int, size: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    while True:
        yield from rng.permutation(count)[: count - count % size].reshape(-1, size)
