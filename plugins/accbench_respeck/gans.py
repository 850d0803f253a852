"""The thesis's two generative adversarial networks. The discriminator is the classifier."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import torch
from sklearn.utils.validation import check_is_fitted
from torch import nn

from accbench import AccbenchError, Order
from accbench_respeck import runtime, schedules
from accbench_respeck.architectures import LATENT, Discriminator, Generator
from accbench_respeck.network import InnerSplits, Network
from accbench_respeck.training import Schedule
from accbench_respeck.training_steps import Adversarial, Examples, Learner

_EPOCH_STEPS = 250


@dataclass(kw_only=True, eq=False, repr=False)
class _GAN(Network):
    architecture = Discriminator

    learning_rate: float = 2e-4
    patience: int | None = None

    @property
    def _half_batch(self) -> int:
        return max(1, self.batch_size // 2)

    def _initialise(self, networks: nn.ModuleDict) -> None:
        super()._initialise(networks)
        networks["classifier"].attend_to_movement()

    def _generator(self, classes: int) -> nn.Module:
        length, centred = self.n_features_in_ // 3, self.inputs == "centred"
        return runtime.construct(lambda: Generator(length, classes, self.range_g_, centred))


@dataclass(kw_only=True, eq=False, repr=False)
class SSGAN(_GAN):
    """A semi-supervised GAN (RESpeck thesis, section 4.4.1).

    With `unlabelled`, windows without labels also count as real ones.
    """

    presets = schedules.SS_GAN

    epochs: int = 30
    unlabelled: bool = True

    @property
    def uses(self) -> frozenset[str]:
        always = frozenset({"cv", "train_order", "calibration"})
        return always | {"unlabelled"} if self.unlabelled else always

    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        cv: InnerSplits | None = None,
        order: Order | None = None,
        unlabelled: np.ndarray | None = None,
    ) -> Self:
        if unlabelled is None or not self.unlabelled or not len(unlabelled):
            return self._fit(X, y, cv, order)
        spare = np.asarray(unlabelled, np.float32)
        if spare.shape[1:] != np.shape(X)[1:] or not np.isfinite(spare).all():
            raise AccbenchError("Unlabelled windows need the same features as X, all finite.")
        return self._fit(X, y, cv, order, spare)

    def _schedule(self, examples: int) -> Schedule:
        return Schedule.of_passes(
            self.epochs, examples, self._half_batch, self.learning_rate, self.anneal, self.patience
        )

    def _networks(self) -> nn.ModuleDict:
        networks = super()._networks()
        networks["generator"] = self._generator(0)
        return networks

    def _learner(
        self, networks: nn.ModuleDict, examples: Examples, unlabelled: np.ndarray | None
    ) -> Learner:
        if unlabelled is None:
            return Adversarial(networks, examples)
        real = torch.cat([examples.X, torch.tensor(unlabelled, device=examples.X.device)])
        return Adversarial(networks, examples, real)


@dataclass(kw_only=True, eq=False, repr=False)
class ACGAN(_GAN):
    """An auxiliary classifier GAN (RESpeck thesis, section 4.4.2; Odena, Olah and Shlens, 2017).

    The thesis credits two things that it does not specify. With `generated`, the classifier also
    learns the classes of generated windows. With `balanced`, real windows are drawn equally from
    every class.
    """

    presets = schedules.AC_GAN

    # For `plugin check`: unlike epochs, steps take as long on its small sample as on a dataset.
    check_params: ClassVar[dict[str, int]] = {"steps": 20}

    steps: int = 25_000
    generated: bool = False
    balanced: bool = False

    def generate(self, y: np.ndarray, seed: int = 0) -> np.ndarray:
        """A generated feature row for each class in `y`."""
        check_is_fitted(self)
        known = self.generated_classes_
        if len(strange := np.setdiff1d(y, known)):
            raise AccbenchError(
                f"The generator never saw the class {strange[0]}. It knows {known.tolist()}."
            )
        generator = runtime.load_weights(self._generator(len(known)), self.weights_["generator"])
        latent = np.random.default_rng(seed).standard_normal((len(y), LATENT), np.float32)
        with runtime.limited_threads(self.threads), torch.inference_mode():
            labels = torch.from_numpy(np.searchsorted(known, y))
            return generator(torch.from_numpy(latent), labels).numpy()

    def _schedule(self, examples: int) -> Schedule:
        return Schedule(
            self.steps,
            _EPOCH_STEPS,
            self._half_batch,
            self.learning_rate,
            self.anneal,
            self.patience,
            replacement=True,
        )

    def _networks(self) -> nn.ModuleDict:
        # Calibration may add to `classes_`, and leaves the generator as it is.
        self.generated_classes_ = self.classes_
        networks = super()._networks()
        networks["generator"] = self._generator(len(self.classes_))
        return networks

    def _learner(
        self, networks: nn.ModuleDict, examples: Examples, unlabelled: np.ndarray | None
    ) -> Learner:
        return Adversarial(networks, examples, generated=self.generated, balanced=self.balanced)
