"""A detector's errors in each posture, vehicle or other condition."""

from __future__ import annotations

import numpy as np

from accbench.core.protocol import WindowTable
from accbench.results import metrics
from accbench.results.record import Scores

# An attribute with more values, such as a date, names recordings rather than conditions.
_MOST_VALUES = 20


def per_condition(
    table: WindowTable, rows: np.ndarray, predicted: np.ndarray
) -> dict[str, dict[str, Scores]]:
    """By attribute and value, the second class's rates over all subjects' test windows `rows`.

    It is empty unless the task has two classes.
    """
    found: dict[str, dict[str, Scores]] = {}
    if len(table.classes) != 2:
        return found
    truth = table.label[rows]
    for attribute in table.attribute_names:
        values = table.attribute(attribute)[rows]
        known = [value for value in np.unique(values).tolist() if value]
        if 1 < len(known) <= _MOST_VALUES:
            found[attribute] = {
                value: _rates(truth[values == value], predicted[values == value]) for value in known
            }
    return found


def _rates(truth: np.ndarray, predicted: np.ndarray) -> Scores:
    rest, detected = metrics.class_rates(metrics.confusion(truth, predicted, 2))
    return {
        "false_positive_rate": detected["false_positive_rate"],
        "recall": detected["recall"],
        "negatives": rest["windows"],
        "positives": detected["windows"],
    }
