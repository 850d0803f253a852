"""The task and the choices that all of the study's experiments share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from accbench import Data, Lab, NotApplicable, Result, Task


@dataclass(frozen=True)
class Setting:
    lab: Lab
    task: str | Task
    scheme: str
    kernel: Literal["emd", "sliced"]

    def tpt(self, **parameters: object) -> str:
        """The spec of TPT with the study's kernel, and these changes."""
        chosen = ({} if self.kernel == "emd" else {"kernel": self.kernel}) | parameters
        return ":".join(["tpt", ",".join(f"{k}={v}" for k, v in chosen.items())]).rstrip(":")

    def evaluate(self, model: str, **arguments: Any) -> Result:
        """Every experiment but the person-dependent one learns from other people."""
        if len(self.lab.subjects()) < 2:
            raise NotApplicable("Transfer between people needs two subjects or more.")
        return self.lab.evaluate(model, task=self.task, **arguments)

    def load(self, **arguments: Any) -> Data:
        return self.lab.load(task=self.task, featurizer="badge", **arguments)

    def tasks(self) -> Iterator[Task]:
        """The dataset's tasks. Where a card leaves the classes to the labels, they are read."""
        for task in self.lab.card.tasks:
            yield task if task.classes else self.lab.load(task=task, featurizer="axis-means").task
