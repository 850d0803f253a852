"""Fits and tests each fold of a plan: the one loop behind every protocol."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from accbench.cache.keys import component_key, entry_key, modules_of
from accbench.cache.source_digest import harness_digest
from accbench.cache.store import Item
from accbench.core.context import RunContext
from accbench.core.errors import blaming
from accbench.core.hashing import derive_seed, digest
from accbench.core.model import Order
from accbench.core.progress import progress
from accbench.core.protocol import Promise
from accbench.engine.fit_context import Services, clocks
from accbench.engine.inner_splits import inner_splits
from accbench.engine.plan import Fold, Plan
from accbench.models import fitting
from accbench.registry.build import Built
from accbench.windows.features import Featurized
from accbench.windows.load import Data
from accbench.workers.pool import Workers


@dataclass(frozen=True, eq=False)
class Target:
    """One test subject's share of a fold. It has no test labels."""

    X: np.ndarray
    order: Order | None
    calibration: Mapping[int, tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True, eq=False)
class FoldJob:
    """All that a worker needs for one fold: it shares no disk and no memory with us."""

    model: Any
    training: fitting.Training
    targets: Sequence[Target]
    seed: int
    services: Services


def facts_of(data: Data) -> RunContext:
    table = data.table
    window_s = table.length / table.rate_hz
    return RunContext(table.rate_hz, window_s, table.hop_s, table.classes, data.feature_names)


def training_set(
    data: Data,
    rows: np.ndarray,
    model: Any,
    seed: int,
    unlabelled: Featurized | None = None,
    promise: Promise | None = None,
) -> fitting.Training:
    """These windows, with the extras that the model uses."""
    used = fitting.model_uses(model)
    subjects, groups = np.unique(data.groups[rows], return_inverse=True)
    spare = None
    if unlabelled is not None:
        found = [unlabelled.values[n] for n in subjects if len(unlabelled.values[n])]
        spare = np.concatenate([data.X[:0], *found])
    return fitting.Training(
        data.X[rows],
        data.y[rows],
        groups=groups if "groups" in used else None,
        cv=inner_splits(data.table, rows, seed, promise) if "cv" in used else None,
        order=_opaque(data.order[rows]) if "train_order" in used else None,
        unlabelled=spare,
    )


def _opaque(order: Order) -> Order:
    return replace(order, recording=np.unique(order.recording, return_inverse=True)[1])


def run_folds(
    data: Data,
    features_key: str,
    plan: Plan,
    model: Built,
    seed: int,
    workers: Workers,
    unlabelled: Featurized | None = None,
) -> list[Item]:
    """For each fold, the arrays `scores` and `predicted`, by calibration size and test window."""
    model_key, harness = (
        component_key(model),
        harness_digest("core", "protocols", "windows", "models", "engine"),
    )
    code = digest((entry_key(model.entry) if model.entry else None) or model_key, harness)
    table, ordered = data.table, "order" in fitting.model_uses(model.instance)
    common = digest(
        [model_key, harness, seed, features_key, unlabelled and unlabelled.key],
        [plan.promise.gap_s, plan.promise.leaky, table.reach],
        [table.classes, table.hop_s, table.label, table.source, table.content],
    )
    keys = [
        digest(
            common, f.name, f.train.runs, f.test.runs, {k: r.runs for k, r in f.calibration.items()}
        )
        for f in plan.folds
    ]
    done = {n: item for n, key in enumerate(keys) if (item := workers.store.get("folds", key))}
    missing = [number for number in range(len(keys)) if number not in done]
    evaluation = digest(keys)

    def jobs() -> Iterator[tuple[int, FoldJob]]:
        for number in missing:
            fold = plan.folds[number]
            fold_seed = derive_seed(seed, fold.name)
            title = f"{model.spec}, fold {fold.name}"
            training = training_set(
                data, fold.train.array(), model.instance, fold_seed, unlabelled, plan.promise
            )
            fit = digest(common, fold.name, fold.train.runs)
            services = Services(
                facts_of(data), workers.scratch, workers.run, code, fit, title, evaluation
            )
            targets = _targets(data, fold, ordered)
            yield number, FoldJob(model.instance, training, targets, fold_seed, services)

    if missing:
        workers.require(modules_of(model))
        with progress(f"{model.spec} folds", len(keys)) as advance:
            advance(len(done))
            for number, item in workers.map(_run_fold, jobs()):
                workers.store.put("folds", keys[number], item)
                done[number] = item
                advance(1)
    return [done[number] for number in range(len(keys))]


def _targets(data: Data, fold: Fold, ordered: bool) -> list[Target]:
    test = fold.test.array()
    calibration = {k: rows.array() for k, rows in fold.calibration.items()}
    targets = []
    for rows in np.split(test, np.flatnonzero(np.diff(data.groups[test])) + 1):
        own = {k: r[data.groups[r] == data.groups[rows[0]]] for k, r in calibration.items()}
        targets.append(
            Target(
                data.X[rows],
                _opaque(data.order[rows]) if ordered else None,
                {k: (data.X[given], data.y[given]) for k, given in own.items()},
            )
        )
    return targets


def _run_fold(job: FoldJob) -> Item:
    with blaming(f"The model {job.services.title}"), job.services.offered():
        began = clocks()
        general = fitting.fit(job.model, _own_copy(job), job.seed)
        fitted = clocks()
        answers = [_test(job, general, target) for target in job.targets]
    test_s, test_cpu_s = (clocks() - fitted).tolist()
    fit_s, fit_cpu_s = job.services.first_cost((fitted - began).tolist())
    calibrate_s = sum(seconds for _, _, seconds in answers)
    timing = {
        "fit_s": fit_s + calibrate_s,
        "predict_s": test_s - calibrate_s,
        "cpu_s": fit_cpu_s + test_cpu_s,
        "borrowed": job.services.borrowed,
    }
    arrays = {
        "scores": np.concatenate([scores for scores, _, _ in answers], axis=1),
        "predicted": np.concatenate([predicted for _, predicted, _ in answers], axis=1),
    }
    return Item(timing, arrays)


def _own_copy(job: FoldJob) -> fitting.Training:
    """A model may scale X in place, which must not reach a later refit."""
    if job.targets[0].calibration:
        return replace(job.training, X=job.training.X.copy())
    return job.training


def _test(job: FoldJob, general: Any, target: Target) -> tuple[np.ndarray, np.ndarray, float]:
    """Scores and predictions at each calibration size, and the time spent calibrating."""
    classes, trained = len(job.services.facts.classes), np.unique(job.training.y)
    personal = fitting.adapted(general, target.X)
    # Neighbours tend to share a label. A model that did not ask for the order cannot use it.
    shuffle = np.arange(len(target.X))
    if target.order is None:
        np.random.default_rng(job.seed).shuffle(shuffle)
    back = np.argsort(shuffle)
    scores, predicted, seconds = [], [], 0.0
    for k, (X, y) in (target.calibration or {0: (target.X[:0], trained[:0])}).items():
        model = personal
        if len(y):
            began = time.perf_counter()
            # A refit must not resume from the general model's checkpoints.
            with replace(job.services, fit=digest(job.services.fit, k, X)).offered():
                model = fitting.calibrated(personal, job.model, job.training, X, y, job.seed)
            if "calibration" not in fitting.model_uses(job.model):
                model = fitting.adapted(model, target.X)
            seconds += time.perf_counter() - began
        known = np.union1d(trained, y)
        values, labels = fitting.predict(model, target.X[shuffle], known, classes, target.order)
        scores.append(values[back])
        predicted.append(labels[back])
    return np.stack(scores), np.stack(predicted), seconds
