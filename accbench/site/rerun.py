"""Computes a record again, and finds how the repeat differs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from accbench.core.errors import AccbenchError, some
from accbench.engine.evaluation import evaluate
from accbench.engine.request import Request
from accbench.results.record import Record, Scores, cost_s
from accbench.site.summaries import ROUNDING, equal

_PROVENANCE = {"created", "versions", "timing", "components", "harness", "format_version"}
# `difference` measures these, or they follow from what it measures.
_SCORES = {
    *("subjects", "scores", "intervals", "undefined", "curve", "curve_subjects"),
    *("confusion", "null_check", "seeds"),
}
# These count parts of the data, so they may move more than the scores do.
_DETAILS, _DETAIL_FACTOR = {"per_class", "per_condition", "timeline", "uncounted"}, 100
# New code may say the same in other words.
_WORDING = {"notes", "unscored", "command"}
# Machines differ, and a first run compiles, so only a gross difference in time means anything.
_TIME_FACTOR, _TIME_SLACK_S = 30, 60


def repeat(record: Record, jobs: int) -> Record:
    """Uses the record's arguments, and never hands its `command` to a shell."""
    arguments = record["arguments"]
    if arguments is None:
        raise AccbenchError("It ran a Python object.")
    if strange := arguments.keys() - {field.name for field in fields(Request)}:
        raise AccbenchError(f"It has the unknown arguments {some(sorted(strange))}.")
    real = not record["simulated"]
    again = evaluate(**arguments, jobs=jobs, cache=False, require_real=real).record
    if not real:
        # A simulator's last bits can differ between processors, and its board must stay whole.
        again["data_checksum"] = record["data_checksum"]
        again["windows_checksum"] = record["windows_checksum"]
    if again["windows_checksum"] != record["windows_checksum"]:
        raise AccbenchError("The data here gives other windows than it was scored on.")
    if _shape(again) != _shape(record):
        raise AccbenchError(
            "A repeat scores other subjects, classes, metrics or calibration sizes."
        )
    return again


def _tables(record: Record) -> dict[str, dict[str, Scores]]:
    return {"": record["subjects"], **record.get("curve_subjects", {})}


def _shape(record: Record) -> Any:
    subjects = {size: set(table) for size, table in _tables(record).items()}
    return subjects, record["classes"], set(record["scores"])


def difference(record: Record, again: Record) -> float:
    """The largest mean absolute change over subjects, for any metric and calibration size, or
    the share of the confusion matrix that moved. A score above 1 changes by a share of itself."""
    before, after = np.array(record["confusion"]), np.array(again["confusion"])
    changes = [np.abs(before - after).sum() / (2 * max(1, before.sum()))]
    for size, table in _tables(record).items():
        old, new = (
            np.array([[own[s][m] for m in record["scores"]] for s in table], dtype=float)
            for own in (table, _tables(again)[size])
        )
        change = np.nan_to_num(np.abs(old - new) / np.fmax(1.0, old))
        changes.append(np.where(np.isnan(old) != np.isnan(new), 1.0, change).mean(axis=0).max())
    return float(max(changes))


def differing_keys(record: Record, again: Record, outdated: bool) -> list[str]:
    """The keys, other than scores, in which a repeat tells another story."""
    old: Mapping[str, Any] = record
    new: Mapping[str, Any] = again
    keys = old.keys() - _WORDING if outdated else old.keys() | new.keys()
    slack = ROUNDING + _DETAIL_FACTOR * difference(record, again)
    found = [
        key
        for key in keys - _PROVENANCE - _SCORES
        if not equal(old.get(key), new.get(key), slack if key in _DETAILS else ROUNDING)
    ]
    if old["unscored"].keys() != new["unscored"].keys():
        found.append("unscored")
    quick_s, slow_s = sorted([cost_s(record), cost_s(again)])
    if slow_s > _TIME_FACTOR * quick_s + _TIME_SLACK_S:
        found.append("timing")
    return sorted(set(found))
