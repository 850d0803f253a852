"""What a model is fitted on: labelled windows, and the extras that it opts in to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from accbench.core.context import RunContext
from accbench.core.dataset import Card, Task
from accbench.core.errors import NotApplicable
from accbench.core.hashing import digest
from accbench.core.model import Order, accepts
from accbench.core.progress import log
from accbench.core.protocol import Promise
from accbench.engine.inner_splits import inner_splits
from accbench.models import fitting
from accbench.models.libraries import takes_series
from accbench.registry.build import Built, build
from accbench.windows.cutting import Cut
from accbench.windows.features import Featurized, featurize_unlabelled
from accbench.windows.load import DEFAULT_FEATURIZER, Data, add_features
from accbench.workers.pool import Workers


@dataclass(frozen=True, eq=False)
class TrainingData:
    """Every window that a fold may train on."""

    data: Data
    features: Featurized
    unlabelled: Featurized | None

    @classmethod
    def gather(
        cls, cut: Cut, task: Task, model: Built, featurizer: Built, workers: Workers, whole: bool
    ) -> TrainingData:
        card = cut.people[0].part.source.card
        data, features = add_features(card, task, cut, featurizer, workers, whole)
        wanted = "unlabelled" in fitting.model_uses(model.instance)
        return cls(
            data, features, featurize_unlabelled(cut, featurizer, workers) if wanted else None
        )

    @property
    def key(self) -> str:
        table = self.data.table
        return digest(
            [self.features.key, self.unlabelled and self.unlabelled.key, table.reach, table.hop_s],
            [table.classes, table.label, table.source, table.content, table.moment, table.time],
        )

    def rows(
        self, rows: np.ndarray, model: Any, seed: int, promise: Promise | None = None
    ) -> fitting.Training:
        more = self.unlabelled, promise, self.features.all_windows
        return training_set(self.data, rows, model, seed, *more)


def training_set(
    data: Data,
    rows: np.ndarray,
    model: Any,
    seed: int,
    unlabelled: Featurized | None = None,
    promise: Promise | None = None,
    all_windows: Sequence[np.ndarray] = (),
) -> fitting.Training:
    """These windows, with the extras that the model uses."""
    used = fitting.model_uses(model)
    subjects, groups = np.unique(data.groups[rows], return_inverse=True)
    spare = None
    if unlabelled is not None:
        found = [unlabelled.values[n] for n in subjects if len(unlabelled.values[n])]
        spare = np.concatenate([data.X[:0], *found])
    whole = len(all_windows) and accepts(model, "fit", "all_windows")
    return fitting.Training(
        data.X[rows],
        data.y[rows],
        groups=groups if "groups" in used else None,
        cv=inner_splits(data.table, rows, seed, promise) if "cv" in used else None,
        order=opaque(data.order[rows]) if "train_order" in used else None,
        unlabelled=spare,
        all_windows=[all_windows[n].copy() for n in subjects] if whole else None,
    )


def opaque(order: Order) -> Order:
    """With recording numbers that say nothing of the rest of the table."""
    return replace(order, recording=np.unique(order.recording, return_inverse=True)[1])


def facts_of(data: Data) -> RunContext:
    table = data.table
    window_s = table.windowing.window_s
    return RunContext(table.rate_hz, window_s, table.hop_s, table.classes, data.feature_names)


def featurizer_for(model: Built, chosen: Any = None) -> Built:
    """The featurizer that the user chose, or else the model's own."""
    wanted = chosen or _own_featurizer(model)
    if not wanted:
        _say_once(
            f"{model.spec} names no featurizer, so it gets '{DEFAULT_FEATURIZER}', which is weak. "
            "Stronger ones are 'motion' and 'gravity', or 'windows' for raw samples."
        )
    return build("featurizer", wanted or DEFAULT_FEATURIZER)


@cache
def _say_once(notice: str) -> None:
    log.warning(notice)


def _own_featurizer(model: Built) -> Any:
    registered = model.entry.component.featurizer if model.entry else None
    own = getattr(model.instance, "featurizer", None) or registered
    return own or ("windows" if takes_series(model.instance) else None)


def with_preferred_window(
    task: Task, components: Sequence[Built], window_s: float | None, hop_s: float | None
) -> Task:
    """With the user's window and hop, or else the first that the model or featurizer prefers."""
    sizes = {"window_s": window_s, "hop_s": hop_s}
    for name, given in sizes.items():
        wishes = [given, *(getattr(built.instance, name, None) for built in components)]
        sizes[name] = next((wish for wish in wishes if wish is not None), getattr(task, name))
    return replace(task, **sizes)  # type: ignore[arg-type]


def check_trainable(card: Card) -> None:
    if card.test_only:
        raise NotApplicable(
            f"'{card.name}' is for testing only. {card.test_only} Train on another --dataset and "
            f"give --test-dataset {card.name}, or score a saved model on it."
        )
