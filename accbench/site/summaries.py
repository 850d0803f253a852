"""Checks that a record's summaries follow from its details."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pydantic

from accbench.core.dataset import GRID_HZ
from accbench.results import metrics
from accbench.results.record import Record, Scores
from accbench.site.settings import is_timeline

ROUNDING = 1e-9
_TWO_LEVELS = pydantic.TypeAdapter(dict[str, dict[str, Scores]])


def wrong_summaries(record: Record) -> list[str]:
    subjects, names = record["subjects"], metrics.names(record)
    curve, by_size = record.get("curve", {}), record.get("curve_subjects", {})
    rows = [row for table in (subjects, *by_size.values()) for row in table.values()]
    if any(row.keys() != set(names) for row in rows):
        return [f"each subject must have the metrics {', '.join(names)}"]
    most = {name: math.inf if name in metrics.UNBOUNDED else 1 for name in names}
    if not all(0 <= (row[name] or 0) <= most[name] for row in rows for name in names):
        return ["a subject's score is out of range"]
    if np.min(record["confusion"]) < 0:
        return ["its confusion matrix has a negative count"]
    means, intervals, undefined = metrics.summarise(subjects)
    expected = {
        "scores": (record["scores"], means),
        "intervals": (record["intervals"], intervals),
        "undefined": (record["undefined"], undefined),
        "curve": (curve, {k: metrics.summarise(table)[0] for k, table in by_size.items()}),
    }
    found = [
        f"its `{key}` does not follow from its per-subject scores"
        for key, (stated, derived) in expected.items()
        if not equal(stated, derived)
    ]
    if by_size and not equal(subjects, by_size[max(by_size, key=int)]):
        found.append("its `subjects` are not those of its largest calibration size")
    found += _of_timeline(record) if is_timeline(record) else _of_windows(record)
    return [*found, *_of_conditions(record)]


def _of_windows(record: Record) -> Iterator[str]:
    confusion = np.array(record["confusion"])
    rates = dict(zip(record["classes"], metrics.class_rates(confusion), strict=True))
    if not equal(record["per_class"], rates):
        yield "its `per_class` does not follow from its confusion matrix"
    # A plugin's protocol may test a window more than once.
    if not len(record["subjects"]) <= record["windows"] <= confusion.sum():
        yield "its `windows` is not the number in its confusion matrix"
        return
    accuracies = [row["accuracy"] or 0.0 for row in record["subjects"].values()]
    pooled = np.trace(confusion) / confusion.sum()
    if not min(accuracies) - ROUNDING <= pooled <= max(accuracies) + ROUNDING:
        yield "its confusion matrix is not the sum of its subjects'"


def _of_timeline(record: Record) -> Iterator[str]:
    classes, names, details = (
        record["classes"],
        metrics.TIMELINE_METRICS,
        record.get("timeline", {}),
    )
    try:
        people = _TWO_LEVELS.validate_python(details["subjects"], strict=True)
        values = {p: {c: [own[c][m] for m in names] for c in classes} for p, own in people.items()}
        unfound_s = float(details["nothing_found_s"]) + float(details.get("overlap_s", 0))
        stated = {c: {m: record["per_class"][c][m] for m in names} for c in classes}
        seconds = [[record["per_class"][c][key] for c in classes] for key in ("true_s", "found_s")]
    except (KeyError, TypeError, ValueError):
        yield "its `timeline` or its `per_class` is incomplete"
        return

    def means(rows: list[list[float | None]]) -> Scores:
        return {name: metrics.mean([row[n] for row in rows]) for n, name in enumerate(names)}

    counted = classes[1:] if len(classes) == 2 else classes
    subjects = {person: means([own[c] for c in counted]) for person, own in values.items()}
    if not equal(record["subjects"], subjects):
        yield "its `subjects` do not follow from its `timeline`"
    if not equal(stated, {c: means([own[c] for own in values.values()]) for c in classes}):
        yield "its `per_class` does not follow from its `timeline`"
    (true_s, found_s), matrix_s = np.array(seconds, float), np.divide(record["confusion"], GRID_HZ)
    missed_s = true_s - matrix_s.sum(axis=1)
    adds_up = np.allclose([*found_s, missed_s.sum()], [*matrix_s.sum(axis=0), unfound_s], atol=1e-3)
    if not (adds_up and missed_s.min() > -1e-3):
        yield "its confusion matrix does not add up to its classes' times"


def _of_conditions(record: Mapping[str, Any]) -> Iterator[str]:
    """Windows without a value of an attribute are in none of its conditions."""
    try:
        attributes = _TWO_LEVELS.validate_python(record.get("per_condition", {}), strict=True)
        for conditions in attributes.values():
            pairs = [
                [own["negatives"], own["false_positive_rate"] or 0] for own in conditions.values()
            ]
            negatives, rates = np.array(pairs, float).T
            right, wrong = record["confusion"][0]
            if not (negatives @ rates <= wrong + 1e-3 and negatives @ (1 - rates) <= right + 1e-3):
                yield "its `per_condition` does not add up to its confusion matrix"
    except (KeyError, ValueError):
        yield "its `per_condition` is incomplete"


def equal(first: Any, second: Any, tolerance: float = ROUNDING) -> bool:
    """For JSON values. The tolerance is relative for numbers above 1."""
    if isinstance(first, dict) and isinstance(second, dict):
        same_keys = first.keys() == second.keys()
        return same_keys and all(equal(first[key], second[key], tolerance) for key in first)
    if isinstance(first, list) and isinstance(second, list):
        pairs = zip(first, second, strict=False)
        return len(first) == len(second) and all(equal(a, b, tolerance) for a, b in pairs)
    if isinstance(first, int | float) and isinstance(second, int | float):
        return first == second or math.isclose(first, second, rel_tol=tolerance, abs_tol=tolerance)
    return bool(first == second)
