"""Assembles the record of a finished run, and files it."""

from __future__ import annotations

import platform
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from accbench.cache.fingerprint import harness_fingerprint
from accbench.cache.keys import component_record, modules_of
from accbench.cache.source_digest import versions
from accbench.cache.store import Item
from accbench.core.dataset import Task
from accbench.core.featurizer import Windowing
from accbench.core.files import home, slug
from accbench.core.hashing import digest
from accbench.core.version import __version__
from accbench.engine.null_check import NullCheck
from accbench.engine.plan import Plan
from accbench.engine.scoring import Scored
from accbench.engine.setup import Setup
from accbench.models.fitting import model_uses
from accbench.registry.specs import Spec
from accbench.results import metrics
from accbench.results.record import Record, Timing, version_of
from accbench.timeline.plots import Trace
from accbench.windows.cutting import Cut
from accbench.windows.recordings import pack_track

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Finished:
    """A run's parts. `cut` is what the protocol split, and `scored` goes by calibration size."""

    task: Task
    cut: Cut
    plan: Plan
    window_s: float
    windowing: Windowing
    featurize_s: float
    answers: Sequence[Item]
    scored: Sequence[Scored]
    notes: Sequence[str]
    matching: Mapping[str, Any] | None
    predictions: Callable[[], pd.DataFrame]
    null_check: NullCheck | None = None
    traces: Callable[[], list[Trace]] | None = None


def make_record(setup: Setup, run: Finished) -> Record:
    request, scored, saved = setup.request, run.scored[-1], setup.saved
    model, featurizer, protocol = setup.model, setup.featurizer, setup.protocol
    components = {
        "dataset": request.dataset.built,
        "model": model,
        "featurizer": featurizer,
        "protocol": protocol,
    }
    if request.test_dataset:
        components["test_dataset"] = request.test_dataset.built
    means, intervals, undefined = metrics.summarise(scored.subjects)
    metric = str(run.task.metric)
    # Only the first few are printed, so those on how far to trust the score come first.
    notes = [
        *(run.null_check.notes if run.null_check else ()),
        *([metrics.why_undefined(metric, list(scored.per_class))] if means[metric] is None else []),
        *run.plan.notes,
        *scored.notes,
        *run.notes,
    ]
    unscored = dict(run.cut.unscored)
    for subject in run.cut.table.subjects:
        due = subject.in_test_dataset == bool(request.test_dataset)
        if due and subject.name not in scored.subjects:
            unscored[subject.name] = "is in no test fold"
    modules = [module for built in components.values() for module in modules_of(built)]
    record: Record = {
        "format": "accbench-result",
        "format_version": 1,
        "dataset": request.dataset.card.name,
        "test_dataset": request.test_dataset.card.name if request.test_dataset else None,
        "simulated": any(source.card.simulated for source in request.sources)
        or bool(saved and saved.manifest.simulated),
        "task": run.task.name,
        "model": saved.manifest.model.name if saved else model.spec.name,
        "featurizer": featurizer.spec.name,
        "protocol": protocol.spec.name,
        "entry": str(model.spec) + (f" [{featurizer.spec}]" if request.featurizer else ""),
        "metric": metric,
        "scores": means,
        "intervals": intervals,
        "undefined": undefined,
        "subjects": scored.subjects,
        "unscored": unscored,
        "classes": list(scored.per_class),
        "confusion": scored.confusion.tolist(),
        "per_class": scored.per_class,
        "leaky": run.plan.leaky,
        "uses": _uses(setup, run),
        "notes": notes,
        "window_s": float(run.window_s),
        "hop_s": float(run.windowing.hop_s),
        "rate_hz": run.windowing.rate_hz,
        "windows": len(run.plan.tested),
        "folds": len(run.plan.folds),
        "seed": request.seed,
        "max_subjects": request.max_subjects,
        "data_checksum": run.cut.checksum,
        "windows_checksum": _windows_checksum(run),
        "components": {kind: component_record(built) for kind, built in components.items()},
        "arguments": request.arguments(),
        "command": request.command(),
        "versions": {"accbench": __version__, "python": platform.python_version()}
        | versions("numpy", "scipy", "sklearn", *modules),
        "harness": harness_fingerprint(),
        "timing": _timing(run),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    if sizes := run.plan.folds[0].calibration:
        by_size = {str(k): each.subjects for k, each in zip(sizes, run.scored, strict=True)}
        record["curve"] = {k: metrics.summarise(subjects)[0] for k, subjects in by_size.items()}
        record["curve_subjects"] = by_size
    if run.null_check:
        record["null_check"] = run.null_check.summary
    if run.matching:
        record["matching"] = dict(run.matching)
    record.update(_conditions(setup) | scored.more)  # type: ignore[typeddict-item]
    record["format_version"] = version_of(record)
    return record


def _conditions(setup: Setup) -> dict[str, Any]:
    """The keys that only some runs have."""
    request, saved, entry = setup.request, setup.saved, setup.model.entry
    tuned_on = entry.component.tuned_on if entry else saved.manifest.tuned_on if saved else ()
    found = {
        "scoring": setup.over_time and "timeline",
        "spliced": any(source.card.spliced for source in request.sources)
        or bool(saved and saved.manifest.spliced),
        "perturb": request.perturb and str(Spec.parse(request.perturb)),
        "unranked": setup.tested.task.unranked,
        "tuned_on": list(tuned_on),
        "person_data": setup.personal and ("all" if setup.whole_people else "task"),
        "saved_model": saved
        and {"model": saved.manifest.model.spec, "sha256": saved.sha256}
        | saved.manifest.model_dump(include={"dataset", "task", "data_checksum"}),
    }
    return {key: value for key, value in found.items() if value}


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


def _uses(setup: Setup, run: Finished) -> list[str]:
    """What the model was in fact given, beyond labelled training windows."""
    used = set(model_uses(setup.model.instance)) - {"calibration"}
    if any(run.plan.folds[0].calibration):
        used.add("calibration")
    if getattr(setup.featurizer.instance, "transductive", False):
        used.add("transductive")
    return sorted(used)


def _windows_checksum(run: Finished) -> str:
    """Of the windows or the time that was tested, which no model has a say in."""
    table, rows = run.cut.table, run.plan.tested
    numbers, recording = np.unique(table.recording[rows], return_inverse=True)
    owners = [table.subjects[table.recordings[number].subject].name for number in numbers]
    outlines = [run.cut.outlines[number] for number in numbers]
    where = [recording.astype(np.int64), table.start[rows], table.length, table.rate_hz]
    checksum = digest(owners, [outline.digest for outline in outlines], where, table.label[rows])
    if run.task.scoring == "windows":
        return checksum
    return digest(checksum, dict(run.task.classes), [pack_track(o.track) for o in outlines])


def record_path(record: Record, root: Path | None = None) -> Path:
    """One file for each distinct run: a repeat replaces its own record and no other."""
    settings = [record["seed"], record["data_checksum"], record["windows_checksum"]]
    settings += [record.get(key) for key in ("perturb", "saved_model") if key in record]
    settings += ["all"] if record.get("person_data") == "all" else []
    settings += [record["matching"]] if "test_task" in (record["arguments"] or {}) else []
    if "scoring" in record:
        settings += [record["window_s"], record["hop_s"]]
    mark = digest(settings, record["components"], "null_check" in record)[:10]
    dataset = "-to-".join(filter(None, [record["dataset"], record["test_dataset"]]))
    folder = Path(slug(dataset), slug(record["task"]), slug(record["protocol"]))
    return (root or home("results")) / folder / f"{slug(record['entry'])}-{mark}.json"
