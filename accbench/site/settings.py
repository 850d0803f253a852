"""Decides which records belong on one board, and which are repeats of one run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from accbench.core.hashing import digest
from accbench.registry.discovery import registry
from accbench.registry.specs import Spec
from accbench.results.record import Record
from accbench.suites.task_groups import scored_task

# These change how the training people are dealt, or which sizes are tried, but no test window.
_SAME_WINDOWS = {"subject-kfold": ("folds",), "loso-calibration": ("folds", "k")}
_OPTIONS = ("window_s", "hop_s", "max_subjects", "seed", "saved_model_trained_on")


@dataclass(frozen=True)
class Setting:
    """What a board's entries have in common. `options` holds whatever else was set by hand.

    `test_task` is empty where it has the training task's name. A cell without a record may
    leave `scoring` and `test_task` to its datasets, and they are then empty too.
    """

    dataset: str
    test_dataset: str | None
    task: str
    protocol: str
    options: tuple[tuple[str, Any], ...] = ()
    perturb: str = ""
    scoring: str = ""
    test_task: str = ""

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Setting:
        spec = Spec.parse(arguments["protocol"])
        free = _SAME_WINDOWS.get(spec.name, ())
        name = "loso" if spec.name == "subject-kfold" else spec.name
        protocol = Spec(name, {key: v for key, v in spec.params.items() if key not in free})
        task = arguments.get("task") or ""
        test_task = arguments.get("test_task") or task
        return cls(
            arguments["dataset"],
            arguments.get("test_dataset"),
            task,
            str(protocol),
            tuple((name, arguments[name]) for name in _OPTIONS if arguments.get(name)),
            arguments.get("perturb") or "",
            arguments.get("scoring") or "",
            "" if test_task == task else test_task,
        )


def _own(name: str) -> str:
    """A folder or an object goes by its card's name, which may be a registered dataset's too."""
    return f"{name} (own)" if name in registry().names("dataset") else name


def setting_of(record: Mapping[str, Any]) -> Setting:
    """The window and the hop are left out: the record always has them, and `Board` adds them."""
    specs = {kind: component["spec"] for kind, component in record["components"].items()}
    for kind in ("dataset", "test_dataset"):
        if record[kind] and kind in specs and record["components"][kind]["plugin"] is None:
            specs[kind] = _own(record[kind])
    found = specs | {key: record.get(key) for key in ("task", "max_subjects", "seed", "perturb")}
    found |= {"scoring": record.get("scoring", "windows"), "test_task": scored_task(record)}
    if saved := record.get("saved_model"):
        found["saved_model_trained_on"] = f"{saved.get('dataset')} {saved.get('task')}"
    return Setting.of(found)


def is_timeline(record: Mapping[str, Any]) -> bool:
    return record.get("scoring") == "timeline"


def setting_of_cell(arguments: Mapping[str, Any]) -> Setting:
    """For a suite's cell that has no record."""
    folders = {
        kind: _own(Path(name).name)
        for kind in ("dataset", "test_dataset")
        if Path(name := arguments.get(kind, "")).is_absolute()
    }
    return Setting.of({**arguments, **folders})


def largest_k(record: Record) -> int | None:
    return max(map(int, record.get("curve", {})), default=None)


def person_data(record: Mapping[str, Any]) -> str | None:
    """What a per-person model was standardised or adapted on: "task" or "all" recordings."""
    personal = {"target", "transductive"} & set(record["uses"])
    return record.get("person_data") or ("task" if personal else None)


def board_key(record: Record) -> tuple[Any, ...]:
    """Records with one key belong on one board, and must share their `data_key`."""
    # Over a timeline, each model chooses its own windows.
    windows = None if is_timeline(record) else (record["window_s"], record["hop_s"])
    shape = (windows, record["metric"], largest_k(record))
    marks = (record["simulated"], bool(record.get("spliced")), record["leaky"])
    return (setting_of(record), *shape, *marks)


def data_key(record: Record) -> str:
    """Of what a record was tested on, and of what it could train on."""
    checksums = record["windows_checksum"], record["data_checksum"]
    matched = [record.get("matching", {}).get(key) for key in ("classes", "dropped")]
    saved_from = record.get("saved_model", {}).get("data_checksum")
    return digest(checksums, record["classes"], matched, saved_from)


def entry_key(record: Record) -> str:
    """Equal for repeats of one run, though the code or the packages changed between them."""
    parts = [record["components"][kind] for kind in ("model", "featurizer", "protocol")]
    choices = person_data(record), record["window_s"], record["hop_s"]
    return digest([[part["name"], part["params"]] for part in parts], choices)


def entry_name(record: Mapping[str, Any]) -> str:
    """The record's `entry`, with the other choices that entries of one board may differ in."""
    arguments, timeline = record["arguments"] or {}, is_timeline(record)
    sizes = [name for name in ("window", "hop") if timeline and f"{name}_s" in arguments]
    marks = [f"{name} {record[f'{name}_s']:g} s" for name in sizes]
    if person_data(record) == ("task" if timeline else "all"):
        marks.append(f"{person_data(record)} recordings")
    return record["entry"] + (f" ({', '.join(marks)})" if marks else "")
