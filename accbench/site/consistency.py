"""Checks that a record agrees with itself, and with the other records of its folder."""

from __future__ import annotations

import math
import shlex
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from accbench.core.errors import some
from accbench.core.hashing import digest
from accbench.results import metrics
from accbench.results.record import Record
from accbench.site.settings import board_key, data_key, person_data

_TOLERANCE = 1e-9
_FLAGS = {"window_s": "window", "hop_s": "hop"}


def wrong_summaries(record: Record) -> list[str]:
    """Each way in which the record's summaries do not follow from its details."""
    subjects, classes = record["subjects"], record["classes"]
    curve, by_size = record.get("curve", {}), record.get("curve_subjects", {})
    rows = [row for table in (subjects, *by_size.values()) for row in table.values()]
    if any(row.keys() != set(metrics.METRICS) for row in rows):
        return [f"each subject must have the metrics {', '.join(metrics.METRICS)}"]
    if not all(value is None or 0 <= value <= 1 for row in rows for value in row.values()):
        return ["a subject's score is out of range"]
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
    confusion = np.array(record["confusion"])
    rates = dict(zip(classes, metrics.class_rates(confusion), strict=True))
    if confusion.min() < 0 or not equal(record["per_class"], rates):
        found.append("its `per_class` does not follow from its confusion matrix")
    if by_size and not equal(subjects, by_size[max(by_size, key=int)]):
        found.append("its `subjects` are not those of its largest calibration size")
    return found


def contradictions(record: Record) -> list[str]:
    """Each way in which one key of the record describes another run than the others do."""
    return [*_wrong_counts(record), *_wrong_names(record), *_wrong_arguments(record)]


def _wrong_counts(record: Record) -> Iterator[str]:
    subjects, confusion = record["subjects"], np.array(record["confusion"])
    if subjects.keys() & record["unscored"].keys():
        yield "its `unscored` names subjects that have a score"
    if any(table.keys() != subjects.keys() for table in record.get("curve_subjects", {}).values()):
        yield "its calibration sizes have different subjects"
    if min(record["timing"]["cpu_s"], record["timing"]["featurize_s"]) < 0:
        yield "its `timing` is negative"
    # A plugin's protocol may test a window more than once.
    if not len(subjects) <= record["windows"] <= confusion.sum():
        yield "its `windows` is not the number in its confusion matrix"
        return
    accuracies = [row["accuracy"] or 0.0 for row in subjects.values()]
    pooled = np.trace(confusion) / confusion.sum()
    if not min(accuracies) - _TOLERANCE <= pooled <= max(accuracies) + _TOLERANCE:
        yield "its confusion matrix is not the sum of its subjects'"


def _wrong_names(record: Mapping[str, Any]) -> Iterator[str]:
    components = record["components"]
    if bool(record["test_dataset"]) != ("test_dataset" in components):
        yield "its `test_dataset` and its `components` differ"
    for kind in ("model", "featurizer", "protocol"):
        part = components[kind]
        named = part["plugin"] is None or part["spec"].partition(":")[0] == part["name"]
        if not (named and record[kind] == part["name"]):
            yield f"its `{kind}` and its `components` differ"
    model, arguments = components["model"]["spec"], record["arguments"]
    entries = [model, f"{model} [{components['featurizer']['spec']}]"]
    if record["entry"] not in ([entries["featurizer" in arguments]] if arguments else entries):
        yield "its `entry` is not its model"
    if not record["leaky"] and any(note.startswith("LEAKY") for note in record["notes"]):
        yield "its `leaky` contradicts its notes"


def _wrong_arguments(record: Mapping[str, Any]) -> Iterator[str]:
    arguments = record["arguments"]
    if arguments is None:
        if record["command"] is not None:
            yield "it has a `command` and no `arguments`"
        return
    stated = {kind: part["spec"] for kind, part in record["components"].items()}
    stated |= {key: record.get(key) for key in ("task", "seed", "max_subjects", "perturb")}
    stated |= {key: record[key] for key in ("window_s", "hop_s")}
    stated["null_check"] = "null_check" in record or None
    if person_data(record) == "all":
        stated["person_data"] = "all"
    # Left out of the arguments, these are the task's or the model's own.
    unset = {"featurizer", "window_s", "hop_s"} - arguments.keys()
    for key in sorted((stated.keys() | {"test_dataset"}) - unset):
        if arguments.get(key) != stated.get(key):
            yield f"its `arguments` and its `{key}` differ"
    words = ["accbench", "evaluate"]
    for key, value in arguments.items():
        words += [
            f"--{_FLAGS.get(key, key).replace('_', '-')}",
            *[str(value)] * (value is not True),
        ]
    if (record["command"] or "").removesuffix(" --require-real") != shlex.join(words):
        yield "its `command` and its `arguments` differ"


def _run_key(record: Record) -> Any:
    return board_key(record), data_key(record), record["components"]["protocol"]["spec"]


# What makes records alike, and what they must then agree on.
_SHARED: list[tuple[Callable[[Record], Any], Callable[[Record], dict[str, Any]]]] = [
    (
        lambda r: r["windows_checksum"],
        lambda r: {"subjects": sorted(r["subjects"]), "windows": r["windows"]},
    ),
    (
        lambda r: (board_key(r), r["windows_checksum"], r["data_checksum"]),
        lambda r: {"classes": r["classes"], "unscored": sorted(r["unscored"])},
    ),
    (
        _run_key,
        lambda r: {"folds": r["folds"], "confusion": [sum(row) for row in r["confusion"]]},
    ),
]


def odd_ones_out(records: Mapping[Path, Record]) -> Iterator[tuple[Path, str]]:
    """The records that differ from the others in what follows from their shared windows.

    Where no value is the commonest, nothing tells which is wrong, and each is named.
    """
    groups: dict[Any, dict[Path, str]] = defaultdict(dict)
    for path, record in records.items():
        for alike, facts in _SHARED:
            for key, value in facts(record).items():
                groups[key, alike(record)][path] = digest(value)
    for (key, _), values in groups.items():
        counts = Counter(values.values())
        for path, value in values.items():
            if any(n >= counts[value] for other, n in counts.items() if other != value):
                others = some((other.name for other in values if values[other] != value), 2)
                yield path, f"it differs in `{key}` from {others}, scored on the same windows"


def equal(first: Any, second: Any) -> bool:
    """For JSON values, but for rounding."""
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(equal(first[k], second[k]) for k in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(equal, first, second))
    if isinstance(first, int | float) and isinstance(second, int | float):
        return first == second or math.isclose(first, second, abs_tol=_TOLERANCE)
    return bool(first == second)
