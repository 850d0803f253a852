"""One subject's metrics. An undefined metric is None, never 0."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, get_args

import numpy as np

from accbench.core.dataset import TimelineMetric, WindowMetric
from accbench.results.record import Record, Scores

METRICS: tuple[str, ...] = get_args(WindowMetric)
TIMELINE_METRICS: tuple[str, ...] = get_args(TimelineMetric)
UNBOUNDED = ("detection_error", "time_error", "false_alarms_per_hour")
"""These may exceed 1."""
LOWER_IS_BETTER = (*UNBOUNDED, "false_positive_rate")


def names(record: Record) -> tuple[str, ...]:
    """The metrics that each subject of a record has."""
    return TIMELINE_METRICS if record.get("scoring") == "timeline" else METRICS


def why_undefined(metric: str, classes: Sequence[str]) -> str:
    positive = f"'{classes[1]}'" if len(classes) == 2 else "any class"
    causes = {
        "auc": "no subject is tested on two classes. Label both classes for each person, or "
        "choose another metric in the card",
        "false_positive_rate": f"all labelled time is {positive}",
        "f1": f"{positive} is neither in the labels nor found",
    }
    lacking = "is never predicted" if "precision" in metric else "is not in the test labels"
    cause = causes.get(metric, f"{positive} {lacking}")
    return f"NO SCORE: {metric} is undefined for every subject, because {cause}."


def auc(truth: np.ndarray, scores: np.ndarray) -> float | None:
    """The second class's AUC; with more, the mean of each present class against the rest."""
    present = np.unique(truth)
    if len(present) < 2:
        return None
    classes = [1] if scores.shape[1] == 2 else present
    return float(np.mean([_rank_auc(truth == number, scores[:, number]) for number in classes]))


def _rank_auc(positive: np.ndarray, score: np.ndarray) -> float:
    negatives, positives = np.sort(score[~positive]), score[positive]
    below = np.searchsorted(negatives, positives, "left")
    not_above = np.searchsorted(negatives, positives, "right")
    return float((below + not_above).sum() / (2 * len(negatives) * len(positives)))


def confusion(truth: np.ndarray, predicted: np.ndarray, classes: int) -> np.ndarray:
    return np.bincount(truth * classes + predicted, minlength=classes**2).reshape(classes, classes)


def class_rates(matrix: np.ndarray) -> list[Scores]:
    """Each class against the rest."""
    hits, actual, called = np.diag(matrix), matrix.sum(axis=1), matrix.sum(axis=0)
    return [
        {
            "recall": ratio(hit, true),
            "precision": ratio(hit, said),
            "f1": ratio(2 * hit, true + said),
            "false_positive_rate": ratio(said - hit, matrix.sum() - true),
            "windows": int(true),
        }
        for hit, true, said in zip(hits, actual, called, strict=True)
    ]


def label_metrics(matrix: np.ndarray) -> Scores:
    """Every metric but AUC.

    With two classes, precision and recall are the second's. Otherwise they, like macro F1 and
    balanced accuracy, average over the classes for which they are defined.
    """
    rates = class_rates(matrix)
    positive = rates[1:] if len(rates) == 2 else rates
    return {
        "accuracy": ratio(np.trace(matrix), matrix.sum()),
        "balanced_accuracy": mean([rate["recall"] for rate in rates]),
        "macro_f1": mean([rate["f1"] for rate in rates]),
        "precision": mean([rate["precision"] for rate in positive]),
        "recall": mean([rate["recall"] for rate in positive]),
    }


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def mean(values: Sequence[float | None]) -> float | None:
    """Of the values that are defined."""
    defined = [value for value in values if value is not None]
    return float(np.mean(defined)) if defined else None


def interval(values: Sequence[float | None], metric: str = "") -> list[float] | None:
    """Student's 95% interval for the mean over subjects, kept within the metric's range."""
    from scipy.special import stdtrit

    defined = np.array([value for value in values if value is not None])
    if len(defined) < 2:
        return None
    half = stdtrit(len(defined) - 1, 0.975) * defined.std(ddof=1) / np.sqrt(len(defined))
    most = np.inf if metric in UNBOUNDED else 1.0
    return [max(0.0, float(defined.mean() - half)), min(most, float(defined.mean() + half))]


def summarise(
    subjects: dict[str, Scores],
) -> tuple[Scores, dict[str, list[float] | None], dict[str, list[str]]]:
    """Each metric's mean and interval over subjects, and the subjects it is undefined for."""
    known = TIMELINE_METRICS if any("f1" in scores for scores in subjects.values()) else METRICS
    columns = {metric: [scores[metric] for scores in subjects.values()] for metric in known}
    return (
        {metric: mean(values) for metric, values in columns.items()},
        {metric: interval(values, metric) for metric, values in columns.items()},
        {m: [name for name, scores in subjects.items() if scores[m] is None] for m in known},
    )


def spread(records: Sequence[Record]) -> dict[str, Any]:
    """For one run under several seeds: each metric's scores, and two standard deviations.

    That between subjects is of their means over the seeds.
    """

    def deviation(values: Sequence[float | None]) -> float | None:
        defined = [value for value in values if value is not None]
        return float(np.std(defined, ddof=1)) if len(defined) > 1 else None

    people = dict.fromkeys(name for record in records for name in record["subjects"])
    found = {}
    for metric in names(records[0]):
        scores = [record["scores"][metric] for record in records]
        each = [mean([r["subjects"].get(name, {}).get(metric) for r in records]) for name in people]
        sizes = {"sd_seeds": deviation(scores), "sd_subjects": deviation(each)}
        found[metric] = {"scores": scores, "mean": mean(scores), **sizes}
    return {"values": [record["seed"] for record in records], "metrics": found}
