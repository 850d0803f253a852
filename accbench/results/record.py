"""The result record: the versioned JSON that a run leaves behind."""

import json
from functools import cache
from pathlib import Path
from typing import Any, Literal, NotRequired

import pydantic
from typing_extensions import TypedDict

from accbench.core.errors import DataError
from accbench.core.files import replacing
from accbench.results.damage import damage

RECORD_VERSION = 2
_SINCE_VERSION_2 = ("scoring", "spliced", "perturb", "saved_model")

Scores = dict[str, float | None]
"""Metric to value. None where the metric is undefined."""


class ComponentRecord(TypedDict):
    """`spec` is what was asked for, `params` every resolved parameter, `code` a source digest."""

    name: str
    spec: str
    params: dict[str, Any]
    plugin: str | None
    version: str | None
    code: str


class Timing(TypedDict):
    """Seconds summed over subjects and folds, whichever run or worker spent them."""

    featurize_s: float
    fit_s: float
    predict_s: float
    cpu_s: float


class Record(TypedDict):
    """docs/formats.md describes each key."""

    format: Literal["accbench-result"]
    format_version: int
    dataset: str
    test_dataset: str | None
    simulated: bool
    task: str
    model: str
    featurizer: str
    protocol: str
    # The model with whatever was set by hand: its row on a board.
    entry: str
    metric: str
    scores: Scores
    intervals: dict[str, list[float] | None]
    undefined: dict[str, list[str]]
    subjects: dict[str, Scores]
    # Subjects with no test window, and why.
    unscored: dict[str, str]
    classes: list[str]
    # Rows are true classes, columns predicted ones, summed over subjects.
    confusion: list[list[int]]
    per_class: dict[str, Scores]
    # Under calibration, by k. `scores` and `subjects` are then those of the largest k.
    curve: NotRequired[dict[str, Scores]]
    curve_subjects: NotRequired[dict[str, dict[str, Scores]]]
    null_check: NotRequired[dict[str, Any]]
    matching: NotRequired[dict[str, Any]]
    # By metric, the test windows that its mean leaves out.
    uncounted: NotRequired[dict[str, int]]
    per_condition: NotRequired[dict[str, dict[str, Scores]]]
    scoring: NotRequired[Literal["timeline"]]
    timeline: NotRequired[dict[str, Any]]
    spliced: NotRequired[bool]
    perturb: NotRequired[str]
    saved_model: NotRequired[dict[str, Any]]
    unranked: NotRequired[str]
    tuned_on: NotRequired[list[str]]
    person_data: NotRequired[Literal["task", "all"]]
    seeds: NotRequired[dict[str, Any]]
    harness: NotRequired[str]
    leaky: bool
    # Keys of core.model.USES, and "transductive" for such a featurizer.
    uses: list[str]
    notes: list[str]
    window_s: float
    hop_s: float
    rate_hz: float
    windows: int
    folds: int
    seed: int
    max_subjects: int | None
    # Of the task's recordings, and of the windows that were scored.
    data_checksum: str
    windows_checksum: str
    components: dict[str, ComponentRecord]
    # Keyword arguments of `accbench.evaluate` and the command line that repeat the run.
    # None where a component was a Python object.
    arguments: dict[str, Any] | None
    command: str | None
    versions: dict[str, str]
    timing: Timing
    created: str


def version_of(record: Record) -> int:
    """The lowest that serves. A reader of version 1 would rank the others with the wrong peers."""
    return 2 if any(key in record for key in _SINCE_VERSION_2) else 1


def write_record(record: Record, path: Path) -> None:
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(record, indent=1, allow_nan=False) + "\n", encoding="utf-8")


@cache
def _adapter() -> pydantic.TypeAdapter[Record]:
    return pydantic.TypeAdapter(Record)


def read_record(path: Path) -> Record:
    """Reads and checks a record. Keys that this version does not know are kept."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise DataError(f"Cannot read the result record {path}: {error}") from error
    if not isinstance(content, dict) or content.get("format") != "accbench-result":
        raise DataError(f"{path} is not an accbench result record.")
    if content.get("format_version") not in range(1, RECORD_VERSION + 1):
        raise DataError(
            f"{path} has format version {content.get('format_version')}; this accbench reads "
            f"up to version {RECORD_VERSION}. Upgrade accbench."
        )
    try:
        _adapter().validate_python(content, strict=True)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise DataError(f"The record {path} is damaged at {place}: {first['msg']}.") from error
    if fault := damage(content):
        raise DataError(f"The record {path} is damaged: {fault}.")
    return content  # type: ignore[return-value]


def cost_s(record: Record) -> float:
    return record["timing"]["cpu_s"] + record["timing"]["featurize_s"]


def conditions_with_negatives(record: Record) -> dict[str, dict[str, Scores]]:
    """By attribute, the conditions that have a false positive rate."""
    return {
        attribute: {name: own for name, own in conditions.items() if own["negatives"]}
        for attribute, conditions in record.get("per_condition", {}).items()
    }
