"""Assembles the record of a finished run, and files it."""

from __future__ import annotations

import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from accbench.cache.keys import component_record, modules_of
from accbench.cache.source_digest import versions
from accbench.cache.store import Item
from accbench.core.errors import some
from accbench.core.files import home, slug
from accbench.core.hashing import digest
from accbench.core.version import __version__
from accbench.engine.null_check import NullCheck
from accbench.engine.plan import Plan
from accbench.engine.request import Request
from accbench.engine.scoring import Tested, score
from accbench.models.fitting import model_uses
from accbench.registry.build import Built
from accbench.results import metrics
from accbench.results.record import RECORD_VERSION, Record, Timing
from accbench.windows.cutting import Cut
from accbench.windows.load import Data


@dataclass(frozen=True, eq=False)
class Finished:
    """A run's parts. `components` has the model, the featurizer and the protocol."""

    request: Request
    components: Mapping[str, Built]
    windows: Cut
    data: Data
    featurize_s: float
    plan: Plan
    answers: Sequence[Item]
    tested: Tested
    matching: Mapping[str, Any] | None = None
    null_check: NullCheck | None = None


def make_record(run: Finished) -> Record:
    request, table = run.request, run.data.table
    model, featurizer, protocol = (run.components[k] for k in ("model", "featurizer", "protocol"))
    components = {"dataset": request.dataset.built, **run.components}
    if request.test_dataset:
        components["test_dataset"] = request.test_dataset.built
    scored = score(table, run.tested)
    means, intervals, undefined = metrics.summarise(scored.subjects)
    # Only the first few are printed, so those on how far to trust the score come first.
    notes = [*(run.null_check.notes if run.null_check else ()), *run.plan.notes, *run.windows.notes]
    if scored.pooled_auc:
        notes.append(
            f"No test fold holds two classes for {some(scored.pooled_auc)}, so their AUC pools "
            "the folds' scores, which biases it downward."
        )
    unscored = dict(run.windows.unscored)
    for subject in table.subjects:
        due = subject.in_test_dataset == bool(request.test_dataset)
        if due and subject.name not in scored.subjects:
            unscored[subject.name] = "is in no test fold"
    modules = [module for built in components.values() for module in modules_of(built)]
    record: Record = {
        "format": "accbench-result",
        "format_version": RECORD_VERSION,
        "dataset": request.dataset.card.name,
        "test_dataset": request.test_dataset.card.name if request.test_dataset else None,
        "simulated": any(source.card.simulated for source in request.sources),
        "task": run.data.task.name,
        "model": model.spec.name,
        "featurizer": featurizer.spec.name,
        "protocol": protocol.spec.name,
        "entry": str(model.spec) + (f" [{featurizer.spec}]" if request.featurizer else ""),
        "metric": str(run.data.task.metric),
        "scores": means,
        "intervals": intervals,
        "undefined": undefined,
        "subjects": scored.subjects,
        "unscored": unscored,
        "classes": list(table.classes),
        "confusion": scored.confusion.tolist(),
        "per_class": dict(zip(table.classes, metrics.class_rates(scored.confusion), strict=True)),
        "leaky": run.plan.leaky,
        "uses": _uses(run),
        "notes": notes,
        "window_s": float(run.data.task.window_s),
        "hop_s": float(table.hop_s),
        "rate_hz": table.rate_hz,
        "windows": len(run.tested.distinct_rows),
        "folds": len(run.plan.folds),
        "seed": request.seed,
        "max_subjects": request.max_subjects,
        "data_checksum": run.windows.checksum,
        "windows_checksum": _windows_checksum(run),
        "components": {kind: component_record(built) for kind, built in components.items()},
        "arguments": request.arguments(),
        "command": request.command(),
        "versions": {"accbench": __version__, "python": platform.python_version()}
        | versions("numpy", "scipy", "sklearn", *modules),
        "timing": _timing(run),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    if run.tested.sizes:
        by_size = {
            str(k): score(table, run.tested, size).subjects
            for size, k in enumerate(run.tested.sizes)
        }
        record["curve"] = {k: metrics.summarise(subjects)[0] for k, subjects in by_size.items()}
        record["curve_subjects"] = by_size
    if run.null_check:
        record["null_check"] = run.null_check.summary
    if run.matching:
        record["matching"] = dict(run.matching)
    return record


def _timing(run: Finished) -> Timing:
    folds = [answer.meta for answer in run.answers]
    # By key, since every worker that reads an array reports its cost.
    borrowed = {key: cost for fold in folds for key, cost in fold["borrowed"].items()}.values()
    fit_s, predict_s, cpu_s = (
        sum(f[key] for f in folds) for key in ("fit_s", "predict_s", "cpu_s")
    )
    return {
        "featurize_s": round(run.featurize_s, 3),
        "fit_s": round(fit_s + sum(elapsed for elapsed, _ in borrowed), 3),
        "predict_s": round(predict_s, 3),
        "cpu_s": round(cpu_s + sum(processor for _, processor in borrowed), 3),
    }


def _uses(run: Finished) -> list[str]:
    """What the model was in fact given, beyond labelled training windows."""
    used = set(model_uses(run.components["model"].instance)) - {"calibration"}
    if any(run.tested.sizes):
        used.add("calibration")
    if getattr(run.components["featurizer"].instance, "transductive", False):
        used.add("transductive")
    return sorted(used)


def _windows_checksum(run: Finished) -> str:
    table, rows = run.data.table, run.tested.distinct_rows
    numbers, recording = np.unique(table.recording[rows], return_inverse=True)
    owners = [table.subjects[table.recordings[number].subject].name for number in numbers]
    content = [run.windows.outlines[number].digest for number in numbers]
    where = [recording.astype(np.int64), table.start[rows], table.length, table.rate_hz]
    return digest(owners, content, where, table.label[rows])


def record_path(record: Record, root: Path | None = None) -> Path:
    """One file for each distinct run: a repeat replaces its own record and no other."""
    settings = [record["seed"], record["data_checksum"], record["windows_checksum"]]
    mark = digest(settings, record["components"], "null_check" in record)[:10]
    dataset = "-to-".join(filter(None, [record["dataset"], record["test_dataset"]]))
    folder = Path(slug(dataset), slug(record["task"]), slug(record["protocol"]))
    return (root or home("results")) / folder / f"{slug(record['entry'])}-{mark}.json"
