"""How alike two people's windows are, as distributions."""

import os
import sys
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, Literal

import numpy as np
from scipy.spatial.distance import cdist
from sklearn import config_context
from sklearn.metrics.pairwise import euclidean_distances

from accbench import AccbenchError, NotApplicable

Cost = Literal["squared", "euclidean"]

# The solver holds about 40 bytes for each pair of windows, so this is about 650 MB.
MOST_WINDOW_PAIRS = 16_000_000
_MOST_PIVOTS = 1_000_000_000
_DIRECTIONS, _QUANTILES = 256, 32
_BLOCK_VALUES = 1 << 22
_POT_BACKENDS = {"torch": "PYTORCH", "jax": "JAX", "cupy": "CUPY", "tensorflow": "TENSORFLOW"}


@cache
def _solver() -> Callable[..., Any]:
    """POT imports every deep learning library that it finds, unless told not to."""
    switches = [
        f"POT_BACKEND_DISABLE_{name}"
        for module, name in _POT_BACKENDS.items()
        if module not in sys.modules
    ]
    added = [switch for switch in switches if switch not in os.environ]
    os.environ.update(dict.fromkeys(added, "1"))
    try:
        import ot
    finally:
        for switch in added:
            os.environ.pop(switch, None)
    return ot.emd


def require_exact_fits(windows: int, others: int) -> None:
    if windows * others > MOST_WINDOW_PAIRS:
        raise NotApplicable(
            f"The exact earth mover's distance between people with {windows:,} and {others:,} "
            f"windows needs about {windows * others * 40 / 1e9:.1f} GB. Use tpt:kernel=sliced, "
            "which takes any number of windows."
        )


def _squared_distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    # Its checks of the input take longer than the product, for thousands of pairs of people.
    with config_context(assume_finite=True, skip_parameter_validation=True):
        return euclidean_distances(a, b, squared=True)


def emd(a: np.ndarray, b: np.ndarray, cost: Cost) -> float:
    """The earth mover's distance (Rubner, Tomasi and Guibas, 2000), with uniform weights."""
    require_exact_fits(len(a), len(b))
    costs = _squared_distances(a, b)
    if cost == "euclidean":
        np.sqrt(costs, out=costs)
    solve, masses = _solver(), (np.full(len(a), 1 / len(a)), np.full(len(b), 1 / len(b)))
    with warnings.catch_warnings():
        # POT only warns when it stops short of the optimum. That is an error below.
        warnings.simplefilter("ignore", UserWarning)
        _, log = solve(*masses, costs, _MOST_PIVOTS, log=True, center_dual=False)
    if log["warning"] is not None:
        raise AccbenchError(
            f"The transport solver did not reach the optimum ({log['warning']}). "
            "Use tpt:kernel=sliced, which needs no solver."
        )
    return float(log["cost"])


def density(a: np.ndarray, b: np.ndarray) -> float:
    """The density kernel of Zen and others (2014): a Gaussian kernel's mean over all pairs."""
    pieces = np.array_split(a, 1 + len(a) * len(b) // _BLOCK_VALUES)
    total = sum(np.exp(_squared_distances(piece, b) / -a.shape[1]).sum() for piece in pieces)
    return float(total / (len(a) * len(b)))


def sketch(X: np.ndarray) -> np.ndarray:
    """Quantiles along fixed directions: a row for each direction, whatever the number of windows.

    In one dimension, optimal transport matches quantile with quantile.
    """
    directions = np.random.default_rng(0).normal(size=(_DIRECTIONS, X.shape[1]))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    pieces = np.array_split(directions, 1 + _DIRECTIONS * len(X) // _BLOCK_VALUES)
    return np.concatenate([slice_means(piece @ X.T) for piece in pieces])


def slice_means(rows: np.ndarray) -> np.ndarray:
    """Each row's quantiles, as the means of equal slices of it, so that the tails count in full."""
    ordered, count = np.sort(rows, axis=1), rows.shape[1]
    edges = np.linspace(0, count, _QUANTILES + 1)
    whole = np.minimum(edges.astype(int), count - 1)
    below = ordered.cumsum(axis=1)[:, whole] + ordered[:, whole] * (edges - whole - 1)
    return np.diff(below, axis=1) * _QUANTILES / count


def sliced(a: np.ndarray, b: np.ndarray, cost: Cost) -> np.ndarray:
    """The sliced distance from each of some sketches to each of others."""
    a, b = a.reshape(len(a), -1), b.reshape(len(b), -1)
    if cost == "squared":
        return _squared_distances(a, b) / a.shape[1]
    return cdist(a, b, "cityblock") / a.shape[1]
