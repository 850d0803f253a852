"""`compare`: paired tests between models that were scored on the same windows."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from accbench.core.errors import AccbenchError, DataError, unknown
from accbench.core.progress import log
from accbench.data.catalog import DatasetLike
from accbench.engine.evaluation import evaluate
from accbench.registry.discovery import registry
from accbench.registry.specs import Spec
from accbench.results import metrics
from accbench.results.damage import damage
from accbench.results.record import Record
from accbench.results.result import Result, load_result
from accbench.suites.comparison import Comparison

if TYPE_CHECKING:
    pass

_WINDOW_SETTINGS = (
    "dataset",
    "test_dataset",
    "task",
    "window_s",
    "hop_s",
    "rate_hz",
    "max_subjects",
)


def compare(
    models: Iterable[Any] | Mapping[str, Any],
    dataset: DatasetLike | None = None,
    *,
    metric: str | None = None,
    **arguments: Any,
) -> Comparison:
    """Tests two models or more in pairs over subjects, on `metric` or else the task's.

    Each is a spec or an estimator, which `evaluate` scores on `dataset` with `arguments`, or a
    `Result` or the path of its record. A mapping gives them names. Results that were scored on
    different windows are refused.
    """
    given = list(models.values() if isinstance(models, Mapping) else models)
    if isinstance(models, str) or len(given) < 2:
        raise AccbenchError("Comparing takes two models or more. Give --model twice, or records.")
    if metric is not None and metric not in metrics.METRICS:
        raise unknown("metric", metric, metrics.METRICS)
    opened = [_open(model) for model in given]
    results = []
    for model in opened:
        if not isinstance(model, Result):
            if dataset is None:
                raise AccbenchError("Give --dataset to evaluate the models on, or only records.")
            model = evaluate(model, dataset, **arguments)
        results.append(model)
        _check_same_windows(results[0].record, model.record)
    records = [result.record for result in results]
    names = list(map(str, models)) if isinstance(models, Mapping) else _names(records)
    if len({record["components"]["protocol"]["spec"] for record in records}) > 1:
        log.warning("The protocols differ, so a difference is not the models' alone.")
    metric = metric or records[0]["metric"]
    if not all(metric in row for record in records for row in record["subjects"].values()):
        raise AccbenchError(f"Not every record has each subject's '{metric}'. Choose a --metric.")
    comparison = Comparison(dict(zip(names, results, strict=True)), metric)
    if comparison.tests["subjects"].min() < 2:
        log.warning(f"A paired test needs two subjects or more for whom {metric} is defined.")
    return comparison


def _open(model: Any) -> Any:
    """The result that a path names. A spec is looked up now, so that a typo costs no run."""
    if isinstance(model, os.PathLike):
        return _load(model)
    if isinstance(model, str):
        if model.endswith(".json") and ("=" not in model or os.path.isfile(model)):
            return _load(model)
        registry().find("model", Spec.parse(model).name)
    return model


def _load(path: str | os.PathLike[str]) -> Result:
    result = load_result(Path(path))
    if fault := damage(result.record):
        raise DataError(f"The record {path} is damaged: {fault}.")
    return result


def _check_same_windows(first: Mapping[str, Any], second: Mapping[str, Any]) -> None:
    if first["windows_checksum"] == second["windows_checksum"]:
        return
    causes = [
        f"{key} is {first[key]} against {second[key]}"
        for key in (*_WINDOW_SETTINGS, "protocol", "seed", "windows")
        if first[key] != second[key]
    ]
    raise AccbenchError(
        f"'{first['entry']}' and '{second['entry']}' were scored on different windows, so their "
        f"scores cannot be paired: {', '.join(causes) or 'the data or the test folds differ'}. "
        "Evaluate both with the same data and settings."
    )


def _names(records: list[Record]) -> list[str]:
    """Each result's entry, with whatever else tells it from the others."""
    details = [
        (r["dataset"], r["components"]["protocol"]["spec"], f"seed {r['seed']}") for r in records
    ]
    varied = [len(set(column)) > 1 for column in zip(*details, strict=True)]
    seen: Counter[str] = Counter()
    names = []
    for record, own in zip(records, details, strict=True):
        marks = [detail for detail, shown in zip(own, varied, strict=True) if shown]
        marks += ["LEAKY"] if record["leaky"] else []
        name = record["entry"] + (f" ({', '.join(marks)})" if marks else "")
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return names
