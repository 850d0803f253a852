"""Sorts results by task and by model, for a comparison over several tasks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from accbench.core.dataset import Card
from accbench.core.errors import AccbenchError, some
from accbench.core.progress import log
from accbench.data.catalog import build_dataset
from accbench.results.record import Record
from accbench.results.result import Result
from accbench.suites.combined import CombinedComparison
from accbench.suites.comparison import (
    check_same_windows,
    make_comparison,
    names_of,
    numbered,
)


@dataclass(frozen=True)
class Scored:
    """A result, with the model's name if the user gave one, and the card of the dataset that
    scored it if that is at hand."""

    name: str | None
    result: Result
    card: Card | None = None


def task_key(record: Mapping[str, Any]) -> tuple[Any, ...]:
    keys = ("dataset", "test_dataset", "task", "data_checksum", "perturb", "scoring")
    return *(record.get(key) for key in keys), scored_task(record)


def scored_task(record: Mapping[str, Any]) -> str:
    """The task that a record's scores are for, which across datasets is the test dataset's."""
    return str(record.get("matching", {}).get("test_task", record["task"]))


def span_tasks(results: Sequence[tuple[Any, Result]]) -> bool:
    """True where records come from several tasks, and some task has two of them."""
    records = [result.record for _, result in results]
    several = len({record["windows_checksum"] for record in records}) > 1
    return several and 1 < len(set(map(task_key, records))) < len(records)


def combine(
    scored: Sequence[Scored], left_out: dict[str, str], metric: str | None
) -> CombinedComparison:
    groups: dict[tuple[Any, ...], list[Scored]] = {}
    for each in scored:
        groups.setdefault(task_key(each.result.record), []).append(each)
    labels = numbered(_task_label(group[0].result.record) for group in groups.values())
    tasks = dict(zip(labels, map(_by_model, groups.values()), strict=True))
    models = list(dict.fromkeys(name for results in tasks.values() for name in results))
    comparisons, cohorts = {}, {}
    for (label, results), group in zip(tasks.items(), groups.values(), strict=True):
        records = [result.record for result in results.values()]
        for record in records:
            check_same_windows(records[0], record)
        card = group[-1].card or _card(records[0])
        if absent := [name for name in models if name not in results]:
            left_out[label] = f"It has no result for {some(absent)}."
        elif any(record["leaky"] for record in records):
            left_out[label] = "A leaky protocol (one with data leakage) is never ranked."
        elif reason := _unranked(records, card):
            left_out[label] = f"It is not ranked. {reason}"
        else:
            comparisons[label] = make_comparison(models, [results[name] for name in models], metric)
            scored_on = records[0]["test_dataset"] or records[0]["dataset"]
            cohorts[label] = (card and card.cohort) or scored_on
    if not comparisons:
        reasons = " ".join(f"{label}: {reason}" for label, reason in left_out.items())
        raise AccbenchError(f"No task is left to compare the models on. {reasons}")
    if len({each.record["simulated"] for each in comparisons.values()}) > 1:
        log.warning("Simulated and real tasks are mixed, so the ranks and tests describe neither.")
    return CombinedComparison(comparisons, cohorts, left_out)


def _by_model(group: Sequence[Scored]) -> dict[str, Result]:
    """A model keeps one name across tasks: its entry, unless a task has that entry twice."""
    namesakes: dict[str, list[Result]] = {}
    for each in group:
        namesakes.setdefault(each.name or each.result.record["entry"], []).append(each.result)
    found: dict[str, Result] = {}
    for name, results in namesakes.items():
        found |= zip(names_of(results) if len(results) > 1 else [name], results, strict=True)
    return found


def _task_label(record: Mapping[str, Any]) -> str:
    data = " → ".join(filter(None, [record["dataset"], record["test_dataset"]]))
    marks = [mark.upper() for mark in ("simulated", "spliced") if record.get(mark)]
    marks += [f"PERTURBED: {record['perturb']}"] if record.get("perturb") else []
    return f"{data} {scored_task(record)}" + (f" ({', '.join(marks)})" if marks else "")


def _card(record: Record) -> Card | None:
    component = record["components"].get("test_dataset", record["components"]["dataset"])
    with suppress(AccbenchError):
        return build_dataset(component["spec"]).instance.card
    return None


def _unranked(records: Sequence[Record], card: Card | None) -> str:
    """The card is asked too, since a task may lose its ranking after its records were made."""
    name = scored_task(records[0])
    reasons = [task.unranked for task in (card.tasks if card else ()) if task.name == name]
    return str(next(filter(None, [*reasons, *(record.get("unranked") for record in records)]), ""))
