"""What was asked of `evaluate`: how to repeat it, and how to know it again."""

from __future__ import annotations

import os
import shlex
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from accbench.cache.keys import entry_key
from accbench.cache.source_digest import harness_digest
from accbench.core.dataset import PersonData, Scoring, Task
from accbench.core.hashing import digest
from accbench.registry.discovery import registry
from accbench.registry.hooks import Kind
from accbench.registry.specs import Spec
from accbench.windows.recordings import Source

FITTING = ("core", "protocols", "windows", "models", "timeline", "engine")
"""The packages whose code bears on a fit and its predictions."""

_FLAGS = {"window_s": "--window", "hop_s": "--hop"}
_SPECS = ("model", "protocol", "featurizer", "perturb")


@dataclass(frozen=True, eq=False)
class Request:
    """The arguments that bear on the scores. Components are specs or objects.

    A saved model is a path, or a `TrainedModel`.
    """

    model: Any
    dataset: Source
    test_dataset: Source | None
    task: str | Task
    protocol: Any
    featurizer: Any
    window_s: float | None
    hop_s: float | None
    max_subjects: int | None
    seed: int
    null_check: bool = False
    test_task: str | Task | None = None
    scoring: Scoring | None = None
    person_data: PersonData | None = None
    perturb: str | None = None

    @property
    def sources(self) -> list[Source]:
        return [self.dataset, *([self.test_dataset] if self.test_dataset else [])]

    def arguments(self) -> dict[str, Any] | None:
        """Keyword arguments that repeat the run, or None if it took Python objects."""
        found: dict[str, Any] = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Source) and value.built.named:
                value = str(value.built.spec)
            elif isinstance(value, Path):
                value = str(value)
            elif isinstance(value, str) and field.name in _SPECS:
                value = str(Spec.parse(value))
            if not isinstance(value, str | int | float | None):
                return None
            if value is not None and value is not False:
                found[field.name] = value
        return found

    def command(self) -> str | None:
        arguments = self.arguments()
        if arguments is None:
            return None
        words = ["accbench", "evaluate"]
        for name, value in arguments.items():
            words.append(_FLAGS.get(name, f"--{name.replace('_', '-')}"))
            if value is not True:
                words.append(str(value))
        if any(source.card.twin for source in self.sources):
            words.append("--require-real")
        return shlex.join(words)

    def key(self) -> str | None:
        """Of the whole result, found without importing the model. None if that cannot be done.

        The featurizer's code is checked apart, since a model may choose its own.
        """
        arguments = self.arguments()
        if arguments is None or is_saved(self.model):
            return None
        parts = [code_key("model", self.model), code_key("protocol", self.protocol)]
        parts += [source.key for source in self.sources]
        harness = harness_digest(*FITTING, "registry", "readers", "data", "results")
        cards = [repr(source.card) for source in self.sources]
        return digest(arguments, parts, cards, harness) if all(parts) else None


def code_key(kind: Kind, spec: str) -> str | None:
    return entry_key(registry().find(kind, Spec.parse(spec).name))


def located(model: Any) -> Any:
    """The absolute path of a model file, and any other model as it is. A registered name wins."""
    if isinstance(model, str) and model.partition(":")[0].strip() in registry().names("model"):
        return model
    if isinstance(model, os.PathLike) or (
        isinstance(model, str) and (model.endswith(".model") or os.path.isfile(model))
    ):
        return Path(model).expanduser().absolute()
    return model


def is_saved(model: Any) -> bool:
    # By name, since importing the class would slow down a result from the cache.
    return isinstance(model, Path) or type(model).__name__ == "TrainedModel"
