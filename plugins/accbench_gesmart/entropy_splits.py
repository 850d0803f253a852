"""Entropy-based cuts of continuous features, compiled: C4.5's tree, and Fayyad and Irani's bins.

Labels are class numbers. Tolerances are those of Weka's J48, so that ties fall the same way.
"""

import numpy as np

from accbench_gesmart.compiling import compiled

LEAF = -1
_TIE = 1e-6


def xlogx_table(size: int) -> np.ndarray:
    """x log₂ x for the counts from 0 to `size`."""
    counts = np.arange(size + 1.0)
    return counts * np.log2(np.maximum(counts, 1))


@compiled
def _tally(y: np.ndarray, rows: np.ndarray, classes: int) -> np.ndarray:
    counts = np.zeros(classes, np.int64)
    for row in rows:
        counts[y[row]] += 1
    return counts


@compiled
def _bits(counts: np.ndarray, xlogx: np.ndarray) -> float:
    """Entropy times the number of rows."""
    bits, total = 0.0, 0
    for count in counts:
        bits -= xlogx[count]
        total += count
    return bits + xlogx[total]


@compiled
def _best_cut(
    x: np.ndarray,
    y: np.ndarray,
    rows: np.ndarray,
    counts: np.ndarray,
    least: float,
    tie: float,
    xlogx: np.ndarray,
) -> tuple[int, float, int]:
    """For `rows` sorted by x: how many go left at the best cut that leaves `least` on each side,
    its information gain in bits, and how many cuts were tried."""
    total, left = len(rows), np.zeros_like(counts)
    best, best_gain, tried, spread = 0, 0.0, 0, 0.0
    for size in range(1, total):
        label = y[rows[size - 1]]
        here, there = left[label], counts[label] - left[label]
        left[label] += 1
        spread += xlogx[here + 1] - xlogx[here] + xlogx[there - 1] - xlogx[there]
        if least <= size <= total - least and x[rows[size - 1]] < x[rows[size]]:
            tried += 1
            gain = spread + xlogx[total] - xlogx[size] - xlogx[total - size]
            if gain > best_gain + tie * total:
                best, best_gain = size, gain
    return best, best_gain / total, tried


@compiled
def discretise(
    x: np.ndarray, y: np.ndarray, order: np.ndarray, classes: int, xlogx: np.ndarray
) -> np.ndarray:
    """Each row's bin under Fayyad and Irani's (1993) description-length rule. `order` sorts x."""
    bins, number = np.empty(len(x), np.int64), 0
    waiting = [(0, len(x))]
    while waiting:
        first, stop = waiting.pop()
        rows = order[first:stop]
        counts = _tally(y, rows, classes)
        size, gain, tried = _best_cut(x, y, rows, counts, 1.0, 1e-12, xlogx)
        if size:
            left = _tally(y, rows[:size], classes)
            present = np.count_nonzero(counts)
            cost = np.log2(tried) + present * np.log2(3) + np.log2(1 - 2 * 3.0**-present)
            for sign, part in ((-1, counts), (1, left), (1, counts - left)):
                cost += sign * np.count_nonzero(part) * _bits(part, xlogx) / part.sum()
            if gain > cost / len(rows):
                waiting.append((first + size, stop))
                waiting.append((first, first + size))
                continue
        for row in rows:
            bins[row] = number
        number += 1
    return bins


@compiled
def _choose(
    X: np.ndarray,
    y: np.ndarray,
    order: np.ndarray,
    first: int,
    stop: int,
    counts: np.ndarray,
    min_leaf: int,
    xlogx: np.ndarray,
) -> tuple[int, int]:
    """The feature with the best gain ratio among those of at least average gain, and how many rows
    go left."""
    total = stop - first
    least = max(float(min_leaf), min(0.1 * total / len(counts), 25.0))
    sizes, gains = np.zeros(len(X), np.int64), np.zeros(len(X))
    useful, summed = 0, 0.0
    for feature in range(len(X)):
        rows = order[feature, first:stop]
        size, gain, tried = _best_cut(X[feature], y, rows, counts, least, _TIE, xlogx)
        # Release 8 charges a continuous feature for the choice of its threshold (Quinlan, 1996).
        gain -= np.log2(max(tried, 1)) / total
        if gain >= _TIE:
            sizes[feature], gains[feature] = size, gain
            useful, summed = useful + 1, summed + gain
    best, best_ratio = LEAF, 0.0
    for feature, size in enumerate(sizes):
        if size and gains[feature] >= summed / useful - 1e-3:
            ratio = gains[feature] * total / (xlogx[total] - xlogx[size] - xlogx[total - size])
            if ratio > best_ratio + _TIE:
                best, best_ratio = feature, ratio
    return best, sizes[best]


@compiled
def grow(
    X: np.ndarray, y: np.ndarray, order: np.ndarray, classes: int, min_leaf: int, xlogx: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each node's feature, the midpoint of its cut, and its left child; the right one is next.

    X is (features, rows), and `order` sorts each feature. It is split along with the rows, in
    place, so nothing is sorted twice.
    """
    most = 2 * len(y)
    feature, child = np.full(most, LEAF, np.int64), np.zeros(most, np.int64)
    midpoint, errors = np.zeros(most), np.zeros(most, np.int64)
    goes_left, spare = np.zeros(len(y), np.bool_), np.empty(len(y), np.int64)
    nodes, waiting = 1, [(0, 0, len(y))]
    while waiting:
        node, first, stop = waiting.pop()
        counts = _tally(y, order[0, first:stop], classes)
        errors[node] = stop - first - counts.max()
        if not errors[node]:
            continue
        best, size = _choose(X, y, order, first, stop, counts, min_leaf, xlogx)
        if best == LEAF:
            continue
        below, above = X[best, order[best, first + size - 1]], X[best, order[best, first + size]]
        middle = below / 2 + above / 2
        feature[node], child[node] = best, nodes
        midpoint[node] = middle if below <= middle < above else below
        for place in range(first, stop):
            goes_left[order[best, place]] = place < first + size
        for column in range(len(X)):
            rows, left, right = order[column, first:stop], 0, 0
            for row in rows:
                rows[left] = spare[right] = row
                left += int(goes_left[row])
                right += int(not goes_left[row])
            for place in range(right):
                rows[left + place] = spare[place]
        waiting.append((nodes + 1, first + size, stop))
        waiting.append((nodes, first, first + size))
        nodes += 2
    # A subtree that makes no fewer training errors than a leaf is dropped.
    for node in range(nodes - 1, -1, -1):
        if feature[node] != LEAF:
            beneath = errors[child[node]] + errors[child[node] + 1]
            if beneath >= errors[node]:
                feature[node] = LEAF
            errors[node] = beneath
    return feature[:nodes], midpoint[:nodes], child[:nodes]
