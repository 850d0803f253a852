"""One training step of each kind of model."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy, softplus

from accbench_respeck.architectures import LATENT

# Radford, Metz and Chintala (2016): GANs oscillate with Adam's usual momentum of 0.9.
_GAN_MOMENTUM = 0.5


@dataclass(frozen=True, eq=False)
class Examples:
    """Training windows on their device, with classes numbered from 0."""

    X: Tensor
    y: Tensor
    bfloat16: bool = False

    def autocast(self) -> AbstractContextManager:
        return torch.autocast(self.X.device.type, torch.bfloat16, enabled=self.bfloat16)

    def tensor(self, values: np.ndarray) -> Tensor:
        return torch.from_numpy(values).to(self.X.device)


class Learner(Protocol):
    """`networks` holds a "classifier" and perhaps a "generator"."""

    networks: nn.ModuleDict
    examples: Examples
    optimisers: list[torch.optim.Adam]

    def step(self, rows: np.ndarray, rng: np.random.Generator) -> float:
        """Learns from these examples, and returns the classifier's loss on them."""


@dataclass(eq=False)
class Supervised:
    """With `shuffle_gravity`, each window takes the mean of one drawn at random from its batch."""

    networks: nn.ModuleDict
    examples: Examples
    shuffle_gravity: bool = False
    optimisers: list[torch.optim.Adam] = field(init=False)

    def __post_init__(self) -> None:
        self.optimisers = [_adam(self.networks["classifier"].parameters())]

    def step(self, rows: np.ndarray, rng: np.random.Generator) -> float:
        X = self.examples.X[rows]
        if self.shuffle_gravity:
            samples = X.reshape(len(X), -1, 3)
            gravity = samples.mean(dim=1, keepdim=True)
            X = (samples - gravity + gravity[rng.integers(len(X), size=len(X))]).flatten(1)
        with self.examples.autocast():
            logits = self.networks["classifier"](X)
        loss = cross_entropy(logits.float(), self.examples.y[rows])
        _descend(self.optimisers[0], loss)
        return loss.item()


@dataclass(eq=False)
class Adversarial:
    """A step of the discriminator on real and generated windows, then one of the generator.

    `real` is a pool of windows without labels, from which the semi-supervised GAN learns what
    is real. A generator that takes classes makes this an auxiliary classifier GAN (Odena, Olah
    and Shlens, 2017), and also tries to have its windows given the class asked for. Classes are
    learned from real windows alone unless `generated`, with which the two networks may agree on
    a code of their own. `balanced` draws each batch anew, with every class equally likely.
    """

    networks: nn.ModuleDict
    examples: Examples
    real: Tensor | None = None
    generated: bool = False
    balanced: bool = False
    optimisers: list[torch.optim.Adam] = field(init=False)

    def __post_init__(self) -> None:
        self.optimisers = [
            _adam(self.networks[name].parameters(), _GAN_MOMENTUM)
            for name in ("classifier", "generator")
        ]
        y = self.examples.y.cpu().numpy()
        self._chances = 1 / np.bincount(y)[y] / len(np.unique(y))

    def step(self, rows: np.ndarray, rng: np.random.Generator) -> float:
        if self.balanced:
            rows = rng.choice(len(self._chances), len(rows), p=self._chances)
        loss = self._discriminate(rows, rng)
        self._deceive(2 * len(rows), rng)
        return loss

    def _discriminate(self, rows: np.ndarray, rng: np.random.Generator) -> float:
        half = len(rows)
        with torch.no_grad():
            fake, asked = self._generate(half, rng)
        drawn = [] if self.real is None else [self.real[rng.integers(len(self.real), size=half)]]
        classes, realness = self._judge(torch.cat([self.examples.X[rows], *drawn, fake]))
        labelled = cross_entropy(classes[:half], self.examples.y[rows])
        real, generated = realness[-2 * half : -half], realness[-half:]
        loss = labelled + softplus(-real).mean() + softplus(generated).mean()
        if self.generated and asked is not None:
            loss = loss + cross_entropy(classes[-half:], asked)
        _descend(self.optimisers[0], loss)
        return labelled.item()

    def _deceive(self, count: int, rng: np.random.Generator) -> None:
        self.networks["classifier"].requires_grad_(False)
        fake, asked = self._generate(count, rng)
        classes, realness = self._judge(fake)
        loss = softplus(-realness).mean()
        if asked is not None:
            loss = loss + cross_entropy(classes, asked)
        _descend(self.optimisers[1], loss)
        self.networks["classifier"].requires_grad_(True)

    def _generate(self, count: int, rng: np.random.Generator) -> tuple[Tensor, Tensor | None]:
        generator, tensor = self.networks["generator"], self.examples.tensor
        latent = tensor(rng.standard_normal((count, LATENT), np.float32))
        asked = tensor(rng.integers(generator.classes, size=count)) if generator.classes else None
        return generator(latent, asked), asked

    def _judge(self, rows: Tensor) -> tuple[Tensor, Tensor]:
        with self.examples.autocast():
            return self.networks["classifier"].judge(rows)


def _adam(parameters: Iterable[Tensor], momentum: float = 0.9) -> torch.optim.Adam:
    return torch.optim.Adam(parameters, betas=(momentum, 0.999), eps=1e-7, fused=True)


def _descend(optimiser: torch.optim.Adam, loss: Tensor) -> None:
    optimiser.zero_grad()
    loss.backward()
    optimiser.step()
