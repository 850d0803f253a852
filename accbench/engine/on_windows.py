"""Evaluates on a task's windows: every model is tested on the same ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from accbench.core.dataset import Task
from accbench.core.hashing import digest
from accbench.core.model import Order, uses
from accbench.core.protocol import WindowTable
from accbench.engine.folds import Answer, Learner, Tester, run_folds
from accbench.engine.null_check import check_null
from accbench.engine.plan import Fold, Plan
from accbench.engine.record import Finished
from accbench.engine.scoring import Tested, prediction_frame, score
from accbench.engine.setup import Setup
from accbench.engine.training_data import TrainingData, facts_of, opaque
from accbench.models.fitting import Fitted
from accbench.windows.cross_dataset import cut_across, in_classes_of
from accbench.windows.cutting import Cut, cut
from accbench.windows.features import Featurized
from accbench.windows.load import Data, add_features, choose_task, require_two_classes, with_reach
from accbench.windows.perturbations import Perturbation
from accbench.workers.pool import Workers


@dataclass(frozen=True, eq=False)
class WindowTarget:
    """A test subject's features. The model adapts to `own`."""

    X: np.ndarray
    own: np.ndarray
    order: Order | None
    calibration: Mapping[int, tuple[np.ndarray, np.ndarray]]

    @property
    def calibration_keys(self) -> list[str | None]:
        return [digest(k, X) if len(X) else None for k, (X, _) in self.calibration.items()]

    def answers(self, model: Fitted) -> Iterator[Answer]:
        adapted = model.adapted(self.own)
        for X, y in self.calibration.values():
            personal = model.calibrated(adapted, self.own, X, y) if len(y) else adapted
            yield personal.predict(self.X, self.order)


def evaluate_on_windows(
    setup: Setup, perturbations: Sequence[Perturbation | None], workers: Workers
) -> Iterator[Finished]:
    request, model, featurizer, whole = (
        setup.request,
        setup.model,
        setup.featurizer,
        setup.whole_people,
    )
    card, seed = request.dataset.card, request.seed
    task, windows, matching = _cut(setup)
    if not setup.saved:
        require_two_classes(card, task, windows.table)
    table = with_reach(windows.table, featurizer)
    plan = setup.plan(windows, table)
    source = TrainingData.gather(windows, task, model, featurizer, workers, whole)
    views = [
        add_features(card, task, windows, featurizer, workers, whole, perturbation)
        if perturbation
        else (source.data, source.features)
        for perturbation in perturbations
    ]

    def fit_and_test(table: WindowTable, plan: Plan, views: Sequence[Any]) -> list[list[Any]]:
        own = replace(source, data=replace(source.data, table=table))

        def start(fold: Fold, seed: int) -> Any:
            return own.rows(fold.train.array(), model.instance, seed, plan.promise)

        learner = Learner(model, own.key, facts_of(own.data), start)
        ordered = "order" in uses(model.instance)
        testers = [
            Tester(
                digest(features.key, table.label),
                partial(_targets, replace(data, table=table), features, ordered),
            )
            for data, features in views
        ]
        return run_folds(
            setup.saved.learner(plan) if setup.saved else learner, testers, plan, seed, workers
        )

    def rerun(view: Any, permuted: WindowTable) -> Tested:
        folds = setup.plan(windows, permuted)
        return Tested.gather(folds, fit_and_test(permuted, folds, [view])[0])

    for view, answers in zip(views, fit_and_test(table, plan, views), strict=True):
        tested = Tested.gather(plan, answers)
        yield Finished(
            task=task,
            cut=windows,
            plan=plan,
            window_s=task.window_s,
            windowing=table.windowing,
            featurize_s=source.features.seconds,
            answers=answers,
            scored=[score(table, tested, size) for size in range(len(tested.scores))],
            notes=windows.notes,
            matching=matching,
            null_check=check_null(table, partial(rerun, view), seed)
            if request.null_check
            else None,
            predictions=partial(prediction_frame, table, plan, tested),
        )


def _cut(setup: Setup) -> tuple[Task, Cut, dict[str, Any] | None]:
    """The task spelled out, its windows, and how two sets of classes were matched."""
    request, part = setup.request, setup.parts[0]
    if saved := setup.saved:
        part, matching, notes = in_classes_of(
            saved.classes, saved.manifest.dataset, saved.manifest.rate_hz, part
        )
        task = replace(part.task, window_s=saved.manifest.window_s, hop_s=saved.manifest.hop_s)
        windows = cut([replace(part, task=task)], saved.manifest.rate_hz)
        return task, replace(windows, notes=(*notes, *windows.notes)), matching
    task = choose_task(part.source.card, part.task, request.window_s, request.hop_s)
    if len(setup.parts) > 1:
        # A task that names no metric gets the one that suits the shared classes.
        own = choose_task(part.source.card, request.task)
        task = replace(task, metric=own.metric if own.scoring == "windows" else None)
        return cut_across(replace(part, task=task), setup.tested)
    return task, cut([replace(part, task=task)], part.rate_hz), None


def _targets(data: Data, features: Featurized, ordered: bool, fold: Fold) -> list[WindowTarget]:
    test = fold.test.array()
    calibration = {k: rows.array() for k, rows in fold.calibration.items()} or {0: test[:0]}
    targets = []
    for rows in np.split(test, np.flatnonzero(np.diff(data.groups[test])) + 1):
        subject, X = data.groups[rows[0]], data.X[rows]
        given = {k: own[data.groups[own] == subject] for k, own in calibration.items()}
        targets.append(
            WindowTarget(
                X,
                features.all_windows[subject] if features.all_windows else X,
                opaque(data.order[rows]) if ordered else None,
                {k: (data.X[own], data.y[own]) for k, own in given.items()},
            )
        )
    return targets
