"""`compare`: paired tests between models that were scored on the same windows."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, get_args

from accbench.core.dataset import Metric, Recording, Task, TimelineMetric, WindowMetric
from accbench.core.errors import AccbenchError, NotApplicable, unknown
from accbench.data.catalog import DatasetLike, build_dataset
from accbench.engine.evaluation import evaluate
from accbench.engine.request import is_saved, located
from accbench.registry.discovery import registry
from accbench.registry.specs import Spec
from accbench.results.result import Result, load_result
from accbench.suites.combined import CombinedComparison
from accbench.suites.comparison import (
    Comparison,
    check_same_windows,
    make_comparison,
    names_of,
)
from accbench.suites.task_groups import Scored, combine, span_tasks, task_key


def compare(
    models: Iterable[Any] | Mapping[str, Any],
    dataset: DatasetLike | Sequence[DatasetLike] | None = None,
    *,
    metric: str | None = None,
    **arguments: Any,
) -> Comparison | CombinedComparison:
    """Tests whether models differ significantly, with paired tests on the subjects' scores.

    Each of `models` is a name with any settings, an estimator or a saved model, which `evaluate`
    scores on `dataset` with `arguments`; or it is a `Result` or the path of its record. A mapping
    gives them names. The tests use `metric`, or else the task's. Results of one task that were
    scored on different windows are refused.

    Returns a comparison with the DataFrames `scores` and `tests`, and `plot()`. With a list of
    datasets or of tasks, or with results from several, it also has `mean_ranks`, and tests each
    pair over all the tasks together.
    """
    given = list(models.values() if isinstance(models, Mapping) else models)
    if isinstance(models, str) or len(given) < 2:
        raise AccbenchError("Comparing takes two models or more. Give --model twice, or records.")
    if metric is not None and metric not in get_args(Metric):
        raise unknown("metric", metric, get_args(Metric))
    names = list(map(str, models)) if isinstance(models, Mapping) else [None] * len(given)
    opened = list(zip(names, map(_open, given), strict=True))
    if dataset is None and not all(isinstance(model, Result) for _, model in opened):
        raise AccbenchError("Give --dataset to evaluate the models on, or only records.")
    if dataset is not None and (_several(dataset) or _several(arguments.get("task"))):
        return combine(*_evaluate_all(opened, dataset, metric, arguments), metric)
    if all(isinstance(model, Result) for _, model in opened) and span_tasks(opened):
        return combine([Scored(name, result) for name, result in opened], {}, metric)
    results: list[Result] = []
    for _, model in opened:
        results.append(_result(model, dataset, metric, arguments))
        check_same_windows(results[0].record, results[-1].record)
    return make_comparison(list(filter(None, names)) or names_of(results), results, metric)


def _several(value: Any) -> bool:
    """A list of recordings is one dataset."""
    return isinstance(value, list | tuple) and not any(isinstance(v, Recording) for v in value)


def _result(model: Any, dataset: Any, metric: str | None, arguments: Mapping[str, Any]) -> Result:
    """The metric is checked before the run where the task is known."""
    if isinstance(model, Result):
        return model
    if metric and arguments.get("test_dataset") is None and not arguments.get("scoring"):
        task = arguments.get("task")
        task = task if isinstance(task, Task) else build_dataset(dataset).instance.card.task(task)
        known = get_args(TimelineMetric if task.scoring == "timeline" else WindowMetric)
        if metric not in known:
            raise unknown("metric", metric, known)
    return evaluate(model, dataset, **arguments)


def _evaluate_all(
    models: Sequence[tuple[str | None, Any]],
    dataset: Any,
    metric: str | None,
    arguments: Mapping[str, Any],
) -> tuple[list[Scored], dict[str, str]]:
    """Each model on each dataset and task, and the reason for each pairing that cannot run."""
    task = arguments.get("task")
    datasets = dataset if _several(dataset) else [dataset]
    tasks: Any = task if _several(task) else [task]
    if not (datasets and tasks):
        raise AccbenchError("The list of datasets or of tasks is empty.")
    # Opened first, so that a typo costs no run.
    cards = [build_dataset(own).instance.card for own in datasets]
    known = {own.name for card in cards for own in card.tasks}
    if strange := [name for name in tasks if isinstance(name, str) and name not in known]:
        raise unknown("task", strange[0], known)
    tested = arguments.get("test_dataset")
    test_card = None if tested is None else build_dataset(tested).instance.card
    scored = [Scored(name, model) for name, model in models if isinstance(model, Result)]
    due = [(name, model) for name, model in models if not isinstance(model, Result)]
    left_out, seen = {}, set()
    for (own, card), task in product(zip(datasets, cards, strict=True), tasks if due else ()):
        label = f"{card.name} {getattr(task, 'name', task) or card.task().name}"
        if isinstance(task, str) and task not in {each.name for each in card.tasks}:
            left_out[label] = "The dataset has no such task."
            continue
        try:
            found = [
                Scored(
                    name,
                    _result(model, own, metric, {**arguments, "task": task}),
                    test_card or card,
                )
                for name, model in due
            ]
        except NotApplicable as error:
            left_out[label] = str(error)
            continue
        # A simulator may come up twice, once as the stand-in for absent data.
        record = found[0].result.record
        if (key := (task_key(record), record["windows_checksum"])) not in seen:
            seen.add(key)
            scored += found
    return scored, left_out


def _open(model: Any) -> Any:
    """The result that a path names. A spec is looked up now, so that a typo costs no run."""
    if isinstance(model, os.PathLike) and not os.fspath(model).endswith(".model"):
        return load_result(Path(model))
    if isinstance(model, str):
        if model.endswith(".json") and ("=" not in model or os.path.isfile(model)):
            return load_result(model)
        if not is_saved(located(model)):
            registry().find("model", Spec.parse(model).name)
    return model
