"""The core benchmark: a fixed list of tasks on real data. Changing a task makes a new version."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

CORE = "core"
CORE_VERSION = 1


@dataclass(frozen=True, eq=False)
class CoreTask:
    """`block` is the task as a suite file would give it. Higher scores are better on every task."""

    name: str
    title: str
    metric: str
    measures: str
    block: Mapping[str, Any]

    @property
    def spliced(self) -> bool:
        return bool(self.block["datasets"] == "respeck-day")

    @property
    def perturbed(self) -> bool:
        """True if the test recordings are altered. The fit is then that of another task."""
        return "perturbations" in self.block

    @property
    def arguments(self) -> dict[str, Any]:
        """A record's `arguments` on this task, but for the model."""
        return {_ARGUMENTS.get(key, key): value for key, value in self.block.items()} | {"seed": 0}


_ARGUMENTS = {
    "datasets": "dataset",
    "test_datasets": "test_dataset",
    "tasks": "task",
    "protocols": "protocol",
    "perturbations": "perturb",
}
_TALKING = {"datasets": "respeck-day", "tasks": "speech", "protocols": "subject-kfold"}

TASKS = (
    CoreTask(
        "talking",
        "Talking",
        "F1",
        "When a new person talks, in real chest clips spliced into continuous recordings.",
        _TALKING,
    ),
    CoreTask(
        "daily",
        "Daily signals",
        "F1",
        "When a new person talks, coughs, laughs, eats or moves, in the same spliced recordings.",
        _TALKING | {"tasks": "daily"},
    ),
    CoreTask(
        "other-sensor",
        "Another sensor",
        "F1",
        "Talking again, with the test recordings altered to simulate another sensor.",
        _TALKING | {"perturbations": "other-sensor"},
    ),
    CoreTask(
        "other-year",
        "Another year",
        "balanced accuracy",
        "Breathing, coughing and hyperventilating, in clips of people recorded in another year.",
        {
            "datasets": "respeck",
            "test_datasets": "respeck-2025",
            "tasks": "respiratory",
            "protocols": "cross-dataset",
        },
    ),
    CoreTask(
        "calibration",
        "Calibration",
        "AUC",
        "Talking against breathing in clips, given ten labelled windows a class of the new person.",
        # Half of the people: most models are refitted for each person, at a quadratic cost.
        {
            "datasets": "respeck",
            "tasks": "speech",
            "protocols": "loso-calibration:folds=5,k=0+10",
            "max_subjects": 36,
        },
    ),
    CoreTask(
        "contamination-free",
        "Contamination-free",
        "accuracy",
        "Five social signals in clips, trained on other recordings of the same person alone.",
        {"datasets": "respeck", "tasks": "social", "protocols": "contamination-free"},
    ),
    CoreTask(
        "ear",
        "Ear",
        "accuracy",
        "Speaking, eating and head gestures from an earbud, in clips of a new person.",
        {"datasets": "esense", "tasks": "gestures", "protocols": "subject-kfold"},
    ),
)


def core_task(arguments: Mapping[str, Any] | None) -> CoreTask | None:
    """The task that these `arguments` of a record evaluate a model on, if it is one of ours."""
    given = {key: value for key, value in (arguments or {}).items() if key != "model"}
    return next((task for task in TASKS if task.arguments == given), None)
