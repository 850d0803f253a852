"""What the quick and the full study run."""

from __future__ import annotations

import importlib.util
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from accbench import Lab, NotApplicable, Result, TrainedModel, create, train

MODELS = ("raw-rf", "cnn", "cnn-lstm", "resnet", "ss-gan", "ac-gan")
RATE_HZ = 12.5
SAMPLES = 48
WINDOW_SAMPLES = (24, SAMPLES, 72)
TASKS = ("activity", "social")

_QUICK_SUBJECTS = 6
_QUICK = dict.fromkeys(MODELS, "schedule=trial") | {"raw-rf": "trees=30"}
# Enough for a generator to find the postures.
_QUICK_SHOWN = {"ac-gan": "schedule=quick-raw,batch_size=64"}


@dataclass(frozen=True, eq=False)
class Setting:
    """`fold_counts[0]` serves every experiment but the first, which also tries the others."""

    lab: Lab
    quick: bool
    models: tuple[str, ...]
    device: str
    tasks: tuple[str, ...]
    subjects: Sequence[str]
    fold_counts: tuple[int, ...]
    _trained: dict[tuple[str, str], TrainedModel] = field(default_factory=dict)

    @property
    def caveat(self) -> str:
        """What a reader must know about every figure of this setting."""
        text = ""
        if self.quick:
            text = (
                f"\n\nThis is the quick setting: {len(self.subjects)} subjects and a few epochs. "
                "It shows that the experiment runs, and cannot rank the models. --setting full "
                "runs the thesis's design."
            )
        if not _has_torch():
            text += '\n\nThe networks are left out. They need PyTorch: pip install ".[deep]"'
        return text

    def require(self, model: str) -> None:
        if not _has_torch():
            raise NotApplicable(f'{model} needs PyTorch: pip install ".[deep]"')
        if model not in self.models:
            raise NotApplicable(f"{model} is not among --models.")

    def spec(self, model: str, *further: str, short: Mapping[str, str] = _QUICK) -> str:
        params = [short[model]] if self.quick else []
        if self.device != "cpu" and model != "raw-rf":
            params.append(f"device={self.device}")
        params += further
        return f"{model}:{','.join(params)}" if params else model

    def evaluate(
        self, spec: str, task: str, samples: int = SAMPLES, protocol: str | None = None
    ) -> Result:
        protocol = protocol or f"subject-kfold:folds={self.fold_counts[0]}"
        most = len(self.subjects) if self.quick else self.lab.max_subjects
        windows = self.windows(task, samples)
        return self.lab.evaluate(spec, protocol=protocol, max_subjects=most, **windows)

    def windows(self, task: str, samples: int = SAMPLES) -> dict[str, Any]:
        """Arguments for windows with half overlap. The task's own need none, and keep its board."""
        own, window_s = self.lab.card.task(task), samples / RATE_HZ
        if (own.window_s, own.hop_s) == (window_s, window_s / 2):
            return {"task": task}
        return {"task": task, "window_s": window_s, "hop_s": window_s / 2}

    def trained(self, model: str, task: str) -> TrainedModel:
        """The model, trained on all but the last subject."""
        if (model, task) not in self._trained:
            self._trained[model, task] = train(
                self.spec(model, short=_QUICK | _QUICK_SHOWN),
                self.lab.dataset or "",
                max_subjects=len(self.subjects) - 1,
                seed=self.lab.seed,
                jobs=self.lab.jobs,
                cache=self.lab.cache,
                training_data=False,
                **self.windows(task),
            )
        return self._trained[model, task]


def choose_setting(lab: Lab, quick: bool, models: Sequence[str], device: str) -> Setting:
    chosen = tuple(dict.fromkeys(models)) or (MODELS if _has_torch() else ("raw-rf",))
    for model in models:
        # Without PyTorch, this names the command that installs it.
        create("model", model)
    if device != "cpu" and _has_torch():
        from accbench_respeck.runtime import find_device

        find_device(device)
    subjects = lab.subjects()
    if quick and lab.max_subjects is None:
        subjects = subjects[:_QUICK_SUBJECTS]
    counts = dict.fromkeys(min(count, len(subjects)) for count in ((2, 3) if quick else (5, 10)))
    card = lab.card
    tasks = tuple(name for name in TASKS if any(task.name == name for task in card.tasks))
    return Setting(
        lab, quick, chosen, device, tasks or (card.task().name,), subjects, tuple(counts)
    )


def _has_torch() -> bool:
    return importlib.util.find_spec("torch") is not None
