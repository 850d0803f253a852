"""C4.5's error-based pruning, compiled, and the path of a row through a tree."""

from typing import NamedTuple

import numpy as np

from accbench_gesmart.compiling import compiled
from accbench_gesmart.entropy_splits import LEAF

# The simpler tree wins unless it is expected to make this many more errors.
_MARGIN = 0.1 + 1e-6


class Nodes(NamedTuple):
    """A row goes to `child` if its `feature` is at most `threshold`, or else to `child` + 1."""

    feature: np.ndarray
    threshold: np.ndarray
    child: np.ndarray


@compiled
def _descend(X: np.ndarray, row: int, nodes: Nodes, node: int) -> int:
    feature, threshold, child = nodes
    while feature[node] != LEAF:
        node = child[node] + (X[feature[node], row] > threshold[node])
    return node


@compiled
def leaves(X: np.ndarray, nodes: Nodes) -> np.ndarray:
    """The leaf of each row. X is (features, rows)."""
    found = np.empty(X.shape[1], np.int64)
    for row in range(len(found)):
        found[row] = _descend(X, row, nodes, 0)
    return found


@compiled
def expected_errors(rows: int, errors: int, confidence: float, z: float) -> float:
    """The upper confidence limit of a leaf's errors. z is the normal quantile of the confidence."""
    if not errors:
        return rows * (1 - confidence ** (1 / rows))
    rate = (errors + 0.5) / rows
    spread = z * np.sqrt(rate * (1 - rate) / rows + (z / (2 * rows)) ** 2)
    return rows * (rate + z * z / (2 * rows) + spread) / (1 + z * z / rows)


@compiled
def _as_leaf(counts: np.ndarray, confidence: float, z: float) -> float:
    return expected_errors(counts.sum(), counts.sum() - counts.max(), confidence, z)


@compiled
def prune(
    X: np.ndarray, y: np.ndarray, nodes: Nodes, classes: int, confidence: float, z: float
) -> None:
    """From the leaves up, replaces a subtree by a leaf or by its larger branch, in place."""
    feature, threshold, child = nodes
    counts, expected = np.zeros((len(feature), classes), np.int64), np.zeros(len(feature))
    rows = np.arange(len(y))
    # A node is visited to share out its rows and again, with `middle` known, to be judged.
    waiting = [(0, 0, -1, len(y))]
    while waiting:
        node, first, middle, stop = waiting.pop()
        if middle < 0:
            counts[node], middle = 0, first
            for place in range(first, stop):
                row = rows[place]
                counts[node, y[row]] += 1
                if feature[node] != LEAF and X[feature[node], row] <= threshold[node]:
                    rows[place], rows[middle] = rows[middle], row
                    middle += 1
            expected[node] = _as_leaf(counts[node], confidence, z)
            if feature[node] != LEAF:
                waiting.append((node, first, middle, stop))
                waiting.append((child[node] + 1, middle, -1, stop))
                waiting.append((child[node], first, -1, middle))
            continue
        as_tree = expected[child[node]] + expected[child[node] + 1]
        right_larger = stop - middle >= middle - first
        larger = child[node] + right_larger
        moved = rows[first:middle] if right_larger else rows[middle:stop]
        # The larger branch's estimate, as each row of the other branch joins one of its leaves.
        as_branch = expected[larger]
        for row in moved:
            leaf = counts[_descend(X, row, nodes, larger)]
            as_branch -= _as_leaf(leaf, confidence, z)
            leaf[y[row]] += 1
            as_branch += _as_leaf(leaf, confidence, z)
        for row in moved:
            counts[_descend(X, row, nodes, larger), y[row]] -= 1
        if expected[node] <= min(as_tree, as_branch) + _MARGIN:
            feature[node] = LEAF
        elif as_branch <= as_tree + _MARGIN:
            feature[node], threshold[node] = feature[larger], threshold[larger]
            child[node] = child[larger]
            waiting.append((node, first, -1, stop))
        else:
            expected[node] = as_tree
