"""Fits and tests each fold of a plan: the one loop behind every protocol and scoring."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from accbench.cache.keys import component_key, entry_key, modules_of
from accbench.cache.source_digest import harness_digest
from accbench.cache.store import Item
from accbench.core.context import RunContext
from accbench.core.errors import blaming
from accbench.core.hashing import derive_seed, digest
from accbench.core.progress import progress
from accbench.engine.fit_context import Services, clocks
from accbench.engine.plan import Fold, Plan
from accbench.engine.request import FITTING
from accbench.models.fitting import Fitted, Training, fit
from accbench.registry.build import Built
from accbench.workers.pool import Workers

Answer = tuple[np.ndarray, np.ndarray]
"""Each test window's scores, and its predicted class."""


class Target(Protocol):
    """One test subject's share of a fold. It has no test labels."""

    @property
    def calibration_keys(self) -> Sequence[str | None]:
        """A name for each calibration set, or None where it is empty."""

    def answers(self, model: Fitted) -> Iterator[Answer]:
        """One for each calibration set, computed when it is asked for."""


@dataclass(frozen=True, eq=False)
class Learner:
    """Gives each fold, with its seed, a training set or a model that is already fitted."""

    model: Built
    key: str
    facts: RunContext
    start: Callable[[Fold, int], Training | Fitted]


@dataclass(frozen=True, eq=False)
class Tester:
    """One way of testing the folds' models, such as on one perturbation of the signal."""

    key: str
    targets: Callable[[Fold], Sequence[Target]]


@dataclass(frozen=True, eq=False)
class FoldJob:
    """All that a worker needs for one fold: it shares no disk and no memory with us."""

    template: Any
    start: Training | Fitted
    tests: dict[int, Sequence[Target]]
    seed: int
    services: Services


def run_folds(
    learner: Learner, testers: Sequence[Tester], plan: Plan, seed: int, workers: Workers
) -> list[list[Item]]:
    """By tester and fold, the arrays `scores` and `predicted`, by calibration size and window.

    A fold's model is fitted once for all testers.
    """
    model = learner.model
    model_key, harness = component_key(model), harness_digest(*FITTING)
    code = digest((entry_key(model.entry) if model.entry else None) or model_key, harness)
    common = digest(model_key, harness, seed, learner.key, plan.promise.gap_s, plan.promise.leaky)
    fits = [digest(common, fold.name, fold.train.runs) for fold in plan.folds]
    keys = [
        [
            digest(fitted, tester.key, f.test.runs, {k: r.runs for k, r in f.calibration.items()})
            for tester in testers
        ]
        for fitted, f in zip(fits, plan.folds, strict=True)
    ]
    done = [
        {n: item for n, key in enumerate(own) if (item := workers.store.get("folds", key))}
        for own in keys
    ]
    missing = [number for number, found in enumerate(done) if len(found) < len(testers)]
    evaluation = digest(keys)

    def jobs() -> Iterator[tuple[int, FoldJob]]:
        for number in missing:
            fold = plan.folds[number]
            fold_seed, title = derive_seed(seed, fold.name), f"{model.spec}, fold {fold.name}"
            services = Services(
                learner.facts, workers.scratch, workers.run, code, fits[number], title, evaluation
            )
            tests = {n: t.targets(fold) for n, t in enumerate(testers) if n not in done[number]}
            start = learner.start(fold, fold_seed)
            yield number, FoldJob(model.instance, start, tests, fold_seed, services)

    if missing:
        workers.require(modules_of(model))
        with progress(f"{model.spec} folds", len(keys)) as advance:
            advance(len(keys) - len(missing))
            for number, items in workers.map(_run_fold, jobs()):
                for tester, item in items.items():
                    workers.store.put("folds", keys[number][tester], item)
                done[number] |= items
                advance(1)
    return [[found[tester] for found in done] for tester in range(len(testers))]


def _run_fold(job: FoldJob) -> dict[int, Item]:
    items = {}
    with blaming(f"The model {job.services.title}"), job.services.offered():
        began = clocks()
        model = _fitted(job)
        fit_s, fit_cpu_s = job.services.first_cost((clocks() - began).tolist())
        for tester, targets in job.tests.items():
            began = clocks()
            scores, predicted, seconds = zip(*(_test(job, model, t) for t in targets), strict=True)
            test_s, test_cpu_s = (clocks() - began).tolist()
            timing = {
                "fit_s": fit_s + sum(seconds),
                "predict_s": test_s - sum(seconds),
                "cpu_s": fit_cpu_s + test_cpu_s,
                "borrowed": job.services.borrowed,
            }
            arrays = {"scores": np.concatenate(scores, 1), "predicted": np.hstack(predicted)}
            items[tester] = Item(timing, arrays)
    return items


def _fitted(job: FoldJob) -> Fitted:
    if isinstance(job.start, Fitted):
        return job.start
    training = given = job.start
    if any(any(t.calibration_keys) for targets in job.tests.values() for t in targets):
        given = training.copy()
    estimator, classes = fit(job.template, given, job.seed), len(job.services.facts.classes)
    return Fitted(estimator, job.template, training, np.unique(training.y), classes, job.seed)


def _test(job: FoldJob, model: Fitted, target: Target) -> tuple[np.ndarray, np.ndarray, float]:
    """Scores and predictions at each calibration size, and the time spent on calibrated ones."""
    answers, found, seconds = target.answers(model), [], 0.0
    for key in target.calibration_keys:
        if key is None:
            found.append(next(answers))
            continue
        began = time.perf_counter()
        # A refit must not resume from the general model's checkpoints.
        with replace(job.services, fit=digest(job.services.fit, key)).offered():
            found.append(next(answers))
        seconds += time.perf_counter() - began
    scores, predicted = zip(*found, strict=True)
    return np.stack(scores), np.stack(predicted), seconds
