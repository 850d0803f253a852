"""What a study's experiments work with."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from accbench.core.dataset import Card, Dataset
from accbench.core.errors import NotApplicable
from accbench.core.hashing import natural_key
from accbench.data.catalog import DatasetLike, get_dataset
from accbench.engine.evaluation import evaluate
from accbench.results.result import Result
from accbench.windows.load import Data, load


@dataclass(frozen=True, eq=False)
class Lab:
    """The dataset and the settings that the user chose for a study.

    `results` collects every evaluation, so that the report can list the commands behind it.
    """

    dataset: DatasetLike | None
    max_subjects: int | None = None
    seed: int = 0
    jobs: int = 1
    scheduler: str | None = None
    cache: bool = True
    results: list[Result] = field(default_factory=list)
    require_real: bool = False

    @property
    def card(self) -> Card:
        return self.open().card

    def open(self) -> Dataset:
        if self.dataset is None:
            raise NotApplicable("This experiment needs a dataset. Give --dataset.")
        return get_dataset(self.dataset, require_real=self.require_real)

    def subjects(self) -> list[str]:
        """The subjects that `max_subjects` keeps, in natural order."""
        return sorted(self.open().subjects(), key=natural_key)[: self.max_subjects]

    def evaluate(self, model: Any, **arguments: Any) -> Result:
        """`accbench.evaluate` with the study's settings, which `arguments` may override."""
        arguments.setdefault("seed", self.seed)
        result = evaluate(model, **self._settings() | arguments)
        self.results.append(result)
        return result

    def load(self, **arguments: Any) -> Data:
        """`accbench.load` with the study's settings."""
        return load(**self._settings() | arguments)

    def _settings(self) -> dict[str, Any]:
        names = ("dataset", "max_subjects", "jobs", "scheduler", "cache", "require_real")
        return {name: getattr(self, name) for name in names}
