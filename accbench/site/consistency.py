"""Checks that a record describes one run, and agrees with the other records of its folder."""

from __future__ import annotations

import shlex
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from accbench.core.errors import some
from accbench.core.hashing import digest
from accbench.results.record import Record
from accbench.site.settings import board_key, data_key, is_timeline, person_data
from accbench.suites.task_groups import scored_task

_FLAGS = {"window_s": "window", "hop_s": "hop"}


def contradictions(record: Record) -> list[str]:
    """Each way in which one key of the record describes another run than the others do."""
    return [*_wrong_counts(record), *_wrong_names(record), *_wrong_arguments(record)]


def _wrong_counts(record: Record) -> Iterator[str]:
    subjects = record["subjects"]
    if subjects.keys() & record["unscored"].keys():
        yield "its `unscored` names subjects that have a score"
    if any(table.keys() != subjects.keys() for table in record.get("curve_subjects", {}).values()):
        yield "its calibration sizes have different subjects"
    if min(record["timing"]["cpu_s"], record["timing"]["featurize_s"]) < 0:
        yield "its `timing` is negative"


def _wrong_names(record: Mapping[str, Any]) -> Iterator[str]:
    components = record["components"]
    if bool(record["test_dataset"]) != ("test_dataset" in components):
        yield "its `test_dataset` and its `components` differ"
    for kind in ("model", "featurizer", "protocol"):
        part = components[kind]
        named = part["plugin"] is None or part["spec"].partition(":")[0] == part["name"]
        # A saved model's component is its file.
        by_file = kind == "model" and "saved_model" in record
        if not (by_file or (named and record[kind] == part["name"])):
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
    stated |= {"scoring": record.get("scoring", "windows"), "test_task": scored_task(record)}
    # Over a timeline they are rounded to whole samples, so only a rerun can check them.
    stated |= {key: record[key] for key in ("window_s", "hop_s") if not is_timeline(record)}
    stated["null_check"] = "null_check" in record or None
    default = person_data(record) if "saved_model" in record else None
    chosen = arguments.get("person_data", default or ("all" if is_timeline(record) else "task"))
    if person_data(record) != (chosen if {"target", "transductive"} & {*record["uses"]} else None):
        yield "its `person_data` does not follow from its `arguments` and `uses`"
    # Left out of the arguments, these are the task's or the model's own.
    unset = {"featurizer", "window_s", "hop_s", "scoring", "test_task"} - arguments.keys()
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


def _class_sizes(record: Record) -> list[float | None]:
    size = "true_s" if is_timeline(record) else "windows"
    return [record["per_class"][name][size] for name in record["classes"]]


# What makes records alike, and what they must then agree on.
_SHARED: list[tuple[Callable[[Record], Any], Callable[[Record], dict[str, Any]]]] = [
    (
        lambda r: r["windows_checksum"],
        lambda r: {"subjects": sorted(r["subjects"]), "windows": r["windows"]},
    ),
    (
        lambda r: (
            board_key(r),
            r["windows_checksum"],
            r["data_checksum"],
            str(r.get("saved_model")),
        ),
        lambda r: {"classes": r["classes"], "unscored": sorted(r["unscored"])},
    ),
    (
        lambda r: (r["dataset"], r["test_dataset"], r["max_subjects"], r["data_checksum"]),
        lambda r: {"subjects": sorted({*r["subjects"], *r["unscored"]})},
    ),
    (
        _run_key,
        lambda r: {"folds": r["folds"], "per_class": _class_sizes(r)},
    ),
]


def odd_ones_out(records: Mapping[Path, Record]) -> Iterator[tuple[Path, str]]:
    """The records that differ from the others in what follows from their shared data.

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
                yield path, f"it differs in `{key}` from {others}, scored on the same data"
