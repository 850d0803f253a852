"""From a dataset and a task to windows and their features."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from accbench.cache.keys import modules_of
from accbench.core.dataset import Card, Scoring, Task
from accbench.core.errors import DataError
from accbench.core.featurizer import Featurizer, reach_s
from accbench.core.model import Order
from accbench.core.protocol import WindowTable
from accbench.data.catalog import DatasetLike, check_max_subjects, open_dataset
from accbench.data.labelling import with_classes
from accbench.registry.build import Built, build
from accbench.windows.cutting import Cut, cut
from accbench.windows.features import Featurized, check_rate, featurize
from accbench.windows.perturbations import Perturbation
from accbench.windows.recordings import Source
from accbench.windows.survey import survey
from accbench.workers.pool import Workers, open_workers

DEFAULT_FEATURIZER = "badge"


@dataclass(frozen=True, eq=False)
class Data:
    """A task's windows with their features: row i of `X` is row i of `table`."""

    card: Card
    task: Task
    table: WindowTable
    X: np.ndarray
    feature_names: tuple[str, ...]

    @property
    def y(self) -> np.ndarray:
        """Each window's index into `table.classes`."""
        return self.table.label

    @property
    def groups(self) -> np.ndarray:
        """Each window's index into `table.subjects`."""
        return self.table.subject

    @cached_property
    def order(self) -> Order:
        """Where each window lies in its recording, as an `Order`."""
        table = self.table
        samples = np.array([info.samples for info in table.recordings])[table.recording]
        rate_hz = table.rate_hz
        return Order(table.recording, table.start / rate_hz, samples / rate_hz, table.hop_s)


def choose_task(
    card: Card,
    task: str | Task | None,
    window_s: float | None = None,
    hop_s: float | None = None,
    scoring: Scoring | None = None,
) -> Task:
    chosen = task if isinstance(task, Task) else card.task(task)
    if scoring not in (None, chosen.scoring):
        chosen = replace(chosen, scoring=scoring, metric=None)
        chosen = with_classes(chosen, ()) if chosen.classes else chosen
    return replace(
        chosen,
        window_s=chosen.window_s if window_s is None else window_s,
        hop_s=chosen.hop_s if hop_s is None else hop_s,
    )


def cut_task(source: Source, task: Task, max_subjects: int | None) -> tuple[Task, Cut]:
    """The task with its classes spelled out, and its windows."""
    check_max_subjects(max_subjects)
    part = survey(source, task, max_subjects)
    return part.task, cut([part], part.rate_hz)


def require_two_classes(card: Card, task: Task, table: WindowTable) -> None:
    present = np.unique(table.label)
    if len(present) < 2:
        raise DataError(
            f"Every window of '{card.name}' in the task '{task.name}' has one class, "
            f"'{table.classes[present[0]]}'. Recognition needs two classes or more."
        )


def with_reach(table: WindowTable, featurizer: Built) -> WindowTable:
    """The table, knowing how far the featurizer reads. Refuses a rate too low for it."""
    check_rate(featurizer.instance, str(featurizer.spec), table.rate_hz)
    reach = reach_s(featurizer.instance, table.rate_hz, table.length / table.rate_hz)
    return replace(table, reach=int(np.ceil(reach * table.rate_hz - 1e-9)))


def add_features(
    card: Card,
    task: Task,
    windows: Cut,
    featurizer: Built,
    workers: Workers,
    whole_people: bool = False,
    perturbation: Perturbation | None = None,
) -> tuple[Data, Featurized]:
    table = with_reach(windows.table, featurizer)
    workers.require(modules_of(featurizer))
    features = featurize(windows, featurizer, workers, whole_people, perturbation)
    data = Data(card, task, table, np.concatenate(features.values), features.names)
    return data, replace(features, values=())


def load(
    dataset: DatasetLike,
    *,
    task: str | Task | None = None,
    featurizer: str | Featurizer = DEFAULT_FEATURIZER,
    max_subjects: int | None = None,
    window_s: float | None = None,
    hop_s: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    cache: bool = True,
    require_real: bool = False,
) -> Data:
    """Returns the features and labels that `evaluate` would use, as `Data`.

    Use it for analyses of your own. The arguments are those of `evaluate`.
    """
    source = Source(open_dataset(dataset, require_real))
    built = build("featurizer", featurizer)
    chosen = choose_task(source.card, task, window_s, hop_s)
    chosen, windows = cut_task(source, chosen, max_subjects)
    with open_workers(jobs, scheduler, cache) as workers:
        return add_features(source.card, chosen, windows, built, workers)[0]
