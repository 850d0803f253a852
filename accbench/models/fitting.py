"""Calls a model: gives it what it opted in to, and no more."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from accbench.core.errors import PluginError
from accbench.core.model import Order, accepts, uses
from accbench.models import libraries
from accbench.models.libraries import InnerSplits, final_step, validates_itself

# Below any decision value, for a class that a fold never saw.
_NEVER = -1e30
# Ten calibration windows a class weigh this share of the training set.
_CALIBRATION_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Training:
    """Labelled windows, with whichever extras the model uses."""

    X: np.ndarray
    y: np.ndarray
    groups: np.ndarray | None = None
    cv: InnerSplits | None = None
    order: Order | None = None
    unlabelled: np.ndarray | None = None
    all_windows: list[np.ndarray] | None = None

    def copy(self) -> Training:
        """A model may scale its windows in place, which must not reach a later refit."""
        every = self.all_windows and [own.copy() for own in self.all_windows]
        return replace(self, X=self.X.copy(), all_windows=every)


def model_uses(model: Any) -> frozenset[str]:
    more = {"cv": validates_itself(model), "groups": _routed(model)}
    return uses(model) | {name for name, wanted in more.items() if wanted}


def _routed(model: Any) -> bool:
    own_way = hasattr(model, "uses") or accepts(model, "fit", "groups")
    return not own_way and libraries.routes_groups(model)


def fit(template: Any, training: Training, seed: int, weight: np.ndarray | None = None) -> Any:
    """A fitted copy of the model."""
    from sklearn.base import clone

    model = clone(template, safe=False)
    libraries.seed_model(model, seed)
    extras: dict[str, Any] = {
        name: value
        for name in ("groups", "cv", "order", "unlabelled", "all_windows")
        if (value := getattr(training, name)) is not None
    }
    if validates_itself(model) and not accepts(model, "fit", "cv"):
        libraries.give_splits(model, extras.pop("cv", []))
    if weight is not None:
        prefix = f"{model.steps[-1][0]}__" if hasattr(model, "named_steps") else ""
        extras[f"{prefix}sample_weight"] = weight
    with libraries.routing(_routed(model)):
        model.fit(libraries.as_input(model, training.X), training.y, **extras)
    return model


def is_personal(model: Any, featurizer: Any) -> bool:
    """Whether a window's label depends on the same person's other data."""
    return "target" in uses(model) or bool(getattr(featurizer, "transductive", False))


@dataclass(frozen=True, eq=False)
class Fitted:
    """A fitted estimator, and all that it takes to fit it to one more person.

    `trained` lists the class numbers seen so far, out of `classes`. `template` and `training` are
    for a model that is calibrated by refitting.
    """

    estimator: Any
    template: Any
    training: Training | None
    trained: np.ndarray
    classes: int
    seed: int

    def adapted(self, X: np.ndarray) -> Fitted:
        return replace(self, estimator=adapted(self.estimator, X, self.seed))

    def calibrated(self, personal: Fitted, own: np.ndarray, X: np.ndarray, y: np.ndarray) -> Fitted:
        """`personal`, which is adapted to the windows `own`, after the labelled windows X."""
        personal = replace(personal, trained=np.union1d(self.trained, y))
        if "calibration" in uses(self.estimator):
            return replace(personal, estimator=personal.estimator.calibrate(X, y))
        assert self.training
        estimator = _refitted(self.template, self.training, own, X, y, self.seed)
        return replace(personal, estimator=estimator).adapted(own)

    def predict(
        self, X: np.ndarray, order: Order | None, rows_a_call: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Neighbours tend to share a label. A model that did not ask for order cannot use it."""
        if order is not None:
            return predict(self.estimator, X, self.trained, self.classes, order)
        scores, label = np.empty((len(X), self.classes)), np.empty(len(X), np.int64)
        shuffle, size = np.random.default_rng(self.seed).permutation(len(X)), rows_a_call or len(X)
        for rows in (shuffle[first : first + size] for first in range(0, len(X), size)):
            scores[rows], label[rows] = predict(self.estimator, X[rows], self.trained, self.classes)
        return scores, label


def _refitted(
    template: Any, training: Training, own: np.ndarray, X: np.ndarray, y: np.ndarray, seed: int
) -> Any:
    """Fitted again, with the calibration windows weighted up."""
    weight = max(1, round(_CALIBRATION_SHARE * len(training.y) / (10 * len(np.unique(training.y)))))
    if training.all_windows is not None:
        training = replace(training, all_windows=[*training.all_windows, own]).copy()
    if accepts(final_step(template), "fit", "sample_weight") and not _routed(template):
        weights = np.concatenate([np.ones(len(training.y)), np.full(len(y), float(weight))])
        return fit(template, _joined(training, X, y), seed, weights)
    return fit(template, _joined(training, X.repeat(weight, axis=0), y.repeat(weight)), seed)


def _joined(training: Training, X: np.ndarray, y: np.ndarray) -> Training:
    """The training set and some windows of one more person, each a recording of its own."""
    added = np.arange(len(y))
    groups, cv, order = training.groups, training.cv, training.order
    if groups is not None:
        groups = np.concatenate([groups, np.full(len(y), groups.max() + 1)])
    if cv is not None:
        cv = [(np.concatenate([train, len(training.y) + added]), held) for train, held in cv]
    if order is not None:
        # At the recording's very end, where no model trims.
        duration_s = np.full(len(y), order.hop_s)
        order = Order(
            np.concatenate([order.recording, order.recording.max() + 1 + added]),
            np.concatenate([order.start_s, duration_s]),
            np.concatenate([order.duration_s, duration_s]),
            order.hop_s,
        )
    X, y = np.concatenate([training.X, X]), np.concatenate([training.y, y])
    return replace(training, X=X, y=y, groups=groups, cv=cv, order=order)


def adapted(model: Any, X: np.ndarray, seed: int = 0) -> Any:
    """The model for the person with these unlabelled windows."""
    if "target" not in uses(model):
        return model
    in_order = "order" in uses(model)
    personal = model.adapt(X.copy() if in_order else np.random.default_rng(seed).permutation(X))
    if personal is None:
        raise PluginError(f"{type(model).__name__}.adapt must return the adapted model.")
    return personal


def predict(
    model: Any, X: np.ndarray, trained: np.ndarray, classes: int, order: Order | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """A score for each window and class, and each window's predicted class.

    `trained` lists the class numbers seen in fitting, for a model without `classes_`.
    """
    name, X = type(model).__name__, libraries.as_input(model, X)
    known = np.asarray(getattr(model, "classes_", trained)).astype(np.int64)
    floor = 0.0
    if order is not None or getattr(model, "predicts_most_probable", False):
        extras = {} if order is None else {"order": order}
        values = np.asarray(model.predict_proba(X, **extras), dtype=float)
        predicted = known[values.argmax(axis=-1)]
    else:
        predicted = np.asarray(model.predict(X))
        if hasattr(model, "predict_proba"):
            values = np.asarray(model.predict_proba(X), dtype=float)
        elif hasattr(model, "decision_function"):
            values, floor = np.asarray(model.decision_function(X), dtype=float), _NEVER
            if values.ndim == 1:
                values = np.column_stack([-values, values])
        else:
            values = (predicted.reshape(-1, 1) == known).astype(float)
    if values.shape != (len(X), len(known)) or predicted.shape != (len(X),):
        raise PluginError(
            f"{name} gave scores of shape {values.shape} and predictions of shape "
            f"{predicted.shape} for {len(X)} windows and {len(known)} classes."
        )
    if not np.isfinite(values).all():
        raise PluginError(f"{name} gave scores that are NaN or infinite.")
    if not np.isin(predicted, np.arange(classes)).all():
        raise PluginError(f"{name} predicted something other than the class numbers in y.")
    scores = np.full((len(X), classes), floor)
    scores[:, known] = values
    return scores, predicted.astype(np.int64)
