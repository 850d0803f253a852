"""What the five networks share: a scikit-learn classifier whose fitted state is plain arrays."""

from __future__ import annotations

import copy
import math
import os
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import joblib
import numpy as np
import torch
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted, validate_data
from torch import nn

from accbench import AccbenchError, NotApplicable, Order, digest, run_context
from accbench_respeck import runtime
from accbench_respeck.layers import Axes, CentredAxes, initialise
from accbench_respeck.preprocessing import gravity_share, sample_names, settled
from accbench_respeck.training import Schedule, fine_tune, train
from accbench_respeck.training_steps import Examples, Learner, Supervised

InnerSplits = Sequence[tuple[np.ndarray, np.ndarray]]

_COUNTS = ("epochs", "steps", "patience", "batch_size", "threads", "calibration_epochs")
_RATES = ("learning_rate", "calibration_learning_rate")
_CHOICES = {
    "inputs": ("raw", "centred"),
    "precision": ("float32", "bfloat16"),
    "calibration_gravity": ("auto", "keep", "shuffle"),
}
# Classes that explain less of gravity's variance than this are not postures.
_POSTURE_SHARE = 0.25
# From this many windows, hours of one person's data, prediction runs batches on several cores.
_LONG_RECORDING = 4096
_MOST_BATCHES = 4


@dataclass(kw_only=True, eq=False, repr=False)
class Network(ClassifierMixin, BaseEstimator):
    """A subclass gives `architecture` and `_schedule`. docs/methods/respeck.md has the parameters.

    Once fitted, `history_` has a row for each epoch and `best_epoch_` names the one kept.
    """

    featurizer: ClassVar[str] = "respeck"
    predicts_most_probable: ClassVar[bool] = True
    architecture: ClassVar[Callable[..., nn.Module]]

    batch_size: int = 128
    learning_rate: float = 1e-3
    anneal: bool = False
    patience: int | None = 25
    trim: float = 0.1
    inputs: Literal["raw", "centred"] = "raw"
    precision: Literal["float32", "bfloat16"] = "float32"
    calibration_epochs: int = 50
    calibration_learning_rate: float = 2e-5
    calibration_gravity: Literal["auto", "keep", "shuffle"] = "auto"
    device: str = "cpu"
    threads: int = 1
    random_state: int | None = None

    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        cv: InnerSplits | None = None,
        order: Order | None = None,
    ) -> Self:
        """Holds out the validation side of one split of `cv`, to choose the epoch."""
        return self._fit(X, y, cv, order)

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        check_is_fitted(self)
        X = validate_data(self, X, reset=False, dtype=np.float32, ensure_min_samples=0)
        if not len(X):
            return np.empty((0, len(self.classes_)))
        device = self._fitted_device()
        spread = len(X) >= _LONG_RECORDING and torch.device(device).type == "cpu"
        side_by_side = min(joblib.cpu_count() // self.threads, _MOST_BATCHES) if spread else 1
        with runtime.limited_threads(self.threads):
            network = runtime.placed(self._classifier(), device)
            answers = runtime.logits(network, X, device, side_by_side)
            return answers.double().softmax(dim=1).numpy()

    def predict(self, X: np.ndarray) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def calibrate(self, X: np.ndarray, y: np.ndarray) -> Self:
        """A copy, fine-tuned on one person's labelled windows (RESpeck thesis, section 4.5)."""
        check_is_fitted(self)
        self._check_parameters()
        personal = copy.copy(self)
        if not len(y):
            return personal
        X, y = validate_data(self, X, y, reset=False, dtype=np.float32)
        personal.classes_ = np.union1d(self.classes_, y)
        device = self._fitted_device()
        with runtime.limited_threads(self.threads):
            classifier = runtime.placed(self._widened(personal.classes_), device)
            labels = np.searchsorted(personal.classes_, y)
            examples = Examples(torch.tensor(X, device=device), torch.tensor(labels, device=device))
            schedule = Schedule.of_passes(
                self.calibration_epochs, len(y), self.batch_size, self.calibration_learning_rate
            )
            # A few windows show each class in one posture, which is easier to learn than the class.
            auto = "shuffle" if self.gravity_share_ < _POSTURE_SHARE else "keep"
            chosen = auto if self.calibration_gravity == "auto" else self.calibration_gravity
            networks = nn.ModuleDict({"classifier": classifier})
            learner = Supervised(networks, examples, shuffle_gravity=chosen == "shuffle")
            fine_tune(learner, schedule, self.seed_)
        personal.weights_ = self.weights_ | {"classifier": runtime.weights_of(classifier)}
        return personal

    def export_onnx(self, path: str | os.PathLike[str]) -> None:
        """Writes the classifier as ONNX: float32 feature rows in, class probabilities out."""
        from accbench_respeck.export import write_onnx

        check_is_fitted(self)
        write_onnx(self._classifier(), self.n_features_in_, path)

    def _schedule(self, examples: int) -> Schedule:
        raise NotImplementedError

    def _networks(self) -> nn.ModuleDict:
        return nn.ModuleDict({"classifier": self._blank(len(self.classes_))})

    def _initialise(self, networks: nn.ModuleDict) -> None:
        initialise(networks, np.random.default_rng([self.seed_, 0]))

    def _learner(
        self, networks: nn.ModuleDict, examples: Examples, unlabelled: np.ndarray | None
    ) -> Learner:
        return Supervised(networks, examples)

    def _fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        cv: InnerSplits | None,
        order: Order | None,
        unlabelled: np.ndarray | None = None,
    ) -> Self:
        self._check_parameters()
        device = runtime.find_device(self.device)
        X, y = validate_data(self, X, y, dtype=np.float32)
        _require_samples(X.shape[1])
        self.classes_, labels = np.unique(y, return_inverse=True)
        self.seed_ = secrets.randbits(31) if self.random_state is None else int(self.random_state)
        rows, held = _divide(labels, cv, settled(labels, order, self.trim))
        # All that a generator must reach, but for the rare knock.
        self.range_g_ = 1.25 * max(1.0, float(np.quantile(np.abs(X[rows]), 0.999)))
        self.gravity_share_ = gravity_share(X[rows], labels[rows])
        checkpoint = None
        if folder := run_context().checkpoint_dir():
            # One context may see several fits, as in a parameter search.
            settings = [type(self).__name__, self.get_params(), self.seed_]
            key = digest(settings, X, labels, rows, held, unlabelled)
            checkpoint = folder / f"{key[:32]}.safetensors"
        with runtime.limited_threads(self.threads):
            networks = runtime.construct(self._networks)
            self._initialise(networks)
            tensors = [torch.from_numpy(values[rows]).to(device) for values in (X, labels)]
            examples = Examples(tensors[0], tensors[1], self.precision == "bfloat16")
            learner = self._learner(runtime.placed(networks, device), examples, unlabelled)
            schedule, validation = self._schedule(len(rows)), (X[held], labels[held])
            progress = train(learner, schedule, validation, self.seed_, checkpoint)
        runtime.load_weights(networks, progress.best)
        self.weights_ = {name: runtime.weights_of(part) for name, part in networks.items()}
        self.history_, self.best_epoch_ = progress.history, progress.best_epoch
        return self

    def _blank(self, classes: int) -> nn.Module:
        axes = CentredAxes() if self.inputs == "centred" else Axes()
        length = self.n_features_in_ // 3
        return runtime.construct(lambda: type(self).architecture(axes, length, classes))

    def _classifier(self) -> nn.Module:
        return runtime.load_weights(self._blank(len(self.classes_)), self.weights_["classifier"])

    def _widened(self, classes: np.ndarray) -> nn.Module:
        """The classifier with an output of zero weights for each class that it never saw."""
        network, weights = self._blank(len(classes)), dict(self.weights_["classifier"])
        for name, value in network.state_dict().items():
            if value.shape != weights[name].shape:
                wide = np.zeros(value.shape, np.float32)
                wide[np.searchsorted(classes, self.classes_)] = weights[name]
                weights[name] = wide
        return runtime.load_weights(network, weights)

    def _fitted_device(self) -> torch.device:
        """A model trained on a GPU still predicts on a machine without one."""
        try:
            return runtime.find_device(self.device)
        except AccbenchError:
            return torch.device("cpu")

    def _check_parameters(self) -> None:
        for name, value in self.get_params(deep=False).items():
            if name in _COUNTS and (name, value) != ("patience", None) and value < 1:
                raise AccbenchError(f"{name} must be 1 or more, not {value}.")
            if name in _RATES and not 0 < value < math.inf:
                raise AccbenchError(f"{name} must be above 0, not {value}.")
            if name in _CHOICES and value not in _CHOICES[name]:
                raise AccbenchError(f"{name} must be {' or '.join(_CHOICES[name])}, not '{value}'.")
        if self.random_state is not None and self.random_state < 0:
            raise AccbenchError(f"random_state must be 0 or more, not {self.random_state}.")


def _require_samples(columns: int) -> None:
    names = tuple(run_context().feature_names)
    if columns % 3 or (len(names) == columns and names != sample_names(columns // 3)):
        raise NotApplicable(
            "This network convolves a window's samples, so it needs the features x_0, y_0, z_0, "
            "x_1 and so on. Use the featurizer 'respeck'."
        )


def _divide(
    labels: np.ndarray, cv: InnerSplits | None, usable: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Training and validation rows, from the first split that leaves every class to train on."""
    for training, validation in cv or ():
        rows, held = (side[usable[side]] for side in map(np.asarray, (training, validation)))
        if len(held) and np.isin(labels, labels[rows]).all():
            return rows, held
    return np.flatnonzero(usable), np.empty(0, np.int64)
