"""The training loop: epochs, validation, early stopping and checkpoints."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn.functional import cross_entropy

from accbench import AccbenchError, run_context
from accbench_respeck import checkpoints
from accbench_respeck.checkpoints import Progress
from accbench_respeck.layers import seed_dropout
from accbench_respeck.runtime import logits, weights_of
from accbench_respeck.training_steps import Learner

_WARM_UP = 0.1
_STATISTICS_WINDOWS = 1024


@dataclass(frozen=True)
class Schedule:
    """`steps` batches in all. An epoch is one shuffled pass over the examples or, with
    `replacement`, `epoch_steps` batches drawn independently."""

    steps: int
    epoch_steps: int
    batch_size: int
    learning_rate: float
    anneal: bool = False
    patience: int | None = None
    replacement: bool = False

    @classmethod
    def of_passes(
        cls,
        epochs: int,
        examples: int,
        batch_size: int,
        learning_rate: float,
        anneal: bool = False,
        patience: int | None = None,
    ) -> Schedule:
        steps = math.ceil(examples / batch_size)
        return cls(epochs * steps, steps, batch_size, learning_rate, anneal, patience)

    @property
    def epochs(self) -> int:
        return math.ceil(self.steps / self.epoch_steps)

    def batches(self, epoch: int, examples: int, rng: np.random.Generator) -> list[np.ndarray]:
        if self.replacement:
            steps = min(self.epoch_steps, self.steps - epoch * self.epoch_steps)
            return list(rng.integers(examples, size=(steps, self.batch_size)))
        # Equal batches: a last one of two or three windows would upset batch normalisation.
        return np.array_split(rng.permutation(examples), self.epoch_steps)

    def rate(self, step: int) -> float:
        if not self.anneal:
            return self.learning_rate
        done = (step + 0.5) / self.steps
        return self.learning_rate * min(done / _WARM_UP, (1 - done) / (1 - _WARM_UP))


def train(
    learner: Learner,
    schedule: Schedule,
    validation: tuple[np.ndarray, np.ndarray],
    seed: int,
    checkpoint: Path | None,
) -> Progress:
    """Keeps the weights that were most accurate on the validation windows, or else the last."""
    report = run_context().report
    progress = checkpoints.resume(checkpoint, learner) if checkpoint else Progress()
    if progress.history:
        done = len(progress.history)
        report(
            f"reusing {done} epochs of training"
            if progress.finished
            else f"resuming after epoch {done}"
        )
    while not progress.finished:
        epoch = len(progress.history) + 1
        row = {"epoch": epoch, "loss": _epoch(learner, schedule, epoch - 1, seed)}
        line = f"epoch {epoch}/{schedule.epochs}, loss {row['loss']:.3f}"
        if len(validation[1]):
            row |= _validate(learner, *validation)
            line += f", validation accuracy {row['validation_accuracy']:.3f}"
        progress.history.append(row)
        if _merit(row) >= _merit(progress.history[progress.best_epoch - 1]):
            progress.best, progress.best_epoch = weights_of(learner.networks), epoch
        # Validation says nothing about a generator, so its last weights are kept.
        last = weights_of(learner.networks)
        progress.best |= {name: last[name] for name in last if name.startswith("generator.")}
        stale = epoch - progress.best_epoch >= (schedule.patience or math.inf)
        progress.finished = stale or epoch == schedule.epochs
        if checkpoint:
            checkpoints.write(checkpoint, progress, learner)
        report(line + (f"; keeping epoch {progress.best_epoch}" if progress.finished else ""))
    return progress


def fine_tune(learner: Learner, schedule: Schedule, seed: int) -> None:
    """Trains on, leaving batch normalisation's statistics alone: a few windows cannot set them."""
    for epoch in range(schedule.epochs):
        _epoch(learner, schedule, epoch, seed, fixed_statistics=True)


def _epoch(
    learner: Learner, schedule: Schedule, epoch: int, seed: int, fixed_statistics: bool = False
) -> float:
    # Each epoch has its own generator, so a checkpoint needs no random state.
    rng = np.random.default_rng([seed, epoch + 1])
    seed_dropout(learner.networks, rng)
    learner.networks.train()
    norms = [part for part in learner.networks.modules() if isinstance(part, nn.BatchNorm2d)]
    for norm in norms:
        norm.train(not fixed_statistics)
    losses = []
    for step, rows in enumerate(schedule.batches(epoch, len(learner.examples.y), rng)):
        for optimiser in learner.optimisers:
            optimiser.param_groups[0]["lr"] = schedule.rate(epoch * schedule.epoch_steps + step)
        with torch.enable_grad():
            losses.append(learner.step(rows, rng))
        if not math.isfinite(losses[-1]):
            raise AccbenchError(
                f"Training diverged in epoch {epoch + 1}: the loss is not finite. Lower the "
                f"learning rate from {schedule.learning_rate:g}, and check that the data is in g."
            )
    if norms and not fixed_statistics:
        _measure_statistics(learner, norms, rng)
    return float(np.mean(losses))


def _measure_statistics(
    learner: Learner, norms: list[nn.BatchNorm2d], rng: np.random.Generator
) -> None:
    """Running averages lag behind the weights, by more than a still wearer moves."""
    for norm in norms:
        norm.reset_running_stats()
        norm.momentum = None
    rows = rng.permutation(len(learner.examples.y))[:_STATISTICS_WINDOWS]
    with torch.no_grad(), learner.examples.autocast():
        for batch in np.array_split(rows, math.ceil(len(rows) / 128)):
            learner.networks["classifier"](learner.examples.X[batch])


def _validate(learner: Learner, X: np.ndarray, y: np.ndarray) -> dict[str, float]:
    with learner.examples.autocast():
        answers = logits(learner.networks["classifier"], X, learner.examples.X.device)
    return {
        "validation_loss": cross_entropy(answers, torch.from_numpy(y)).item(),
        "validation_accuracy": float(np.mean(answers.argmax(dim=1).numpy() == y)),
    }


def _merit(row: dict[str, float]) -> tuple[float, float]:
    return row.get("validation_accuracy", 0.0), -row.get("validation_loss", 0.0)
