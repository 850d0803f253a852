"""The model interface: a scikit-learn classifier, which may opt in to more."""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from accbench.core.errors import PluginError

USES = {
    "groups": "which training windows belong to one subject",
    "cv": "leak-free inner splits of the training windows",
    "train_order": "the order of the training windows",
    "unlabelled": "the training subjects' unlabelled recordings",
    "target": "the target's unlabelled windows",
    "order": "the order of the test windows",
    "calibration": "labelled calibration windows from the target",
}


class Model(Protocol):
    """Any scikit-learn classifier. `y` holds class numbers; a fold may lack some classes.

    Scores come from `predict_proba`, or else `decision_function`. Every `random_state` left
    at None is seeded by the engine. A model opts in to more by what it defines:

    - `fit(X, y, groups=...)`: an opaque number for each window's subject.
    - `fit(X, y, cv=...)`: leak-free inner splits, a list of (train, validation) row numbers.
      It may be empty where the training windows cannot be divided.
    - `fit(X, y, order=...)`: an `Order` for the training windows.
    - `fit(X, y, unlabelled=...)`: features of the training subjects' recordings outside the task.
    - `adapt(X)`: given a test person's unlabelled windows, returns the model for them. The windows
      are shuffled, unless the model takes the `order` of the test windows.
    - `fit(X, y, groups=..., all_windows=None)`: where `adapt` is to get all of a person's
      recordings, the same for each training subject: a list of features by group number.
    - `calibrate(X, y)`: given a few labelled windows of that person, returns the model for
      them. It is called on what `adapt` returned. Neither may change the model it is called on.
    - `predict_proba(X, order=...)`: an `Order` for the test windows, which are otherwise shuffled.
      The predicted class is then the most probable one.

    A `uses` attribute, a collection of the names in a record's `uses`, narrows this where it
    depends on parameters. A `featurizer` attribute names the default featurizer. A true
    `predicts_most_probable` spares the call to `predict`. On a task that is scored over time,
    `window_s` and `hop_s` give the windows that it prefers, and `reach_s` how far beyond a window
    it reads through `order`. A model raises
    `NotApplicable` from `fit` for a problem it cannot take.
    """

    def fit(self, X: np.ndarray, y: np.ndarray) -> Any: ...

    def predict(self, X: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class Order:
    """Where each window lies: an opaque recording number, its start, and the recording's length.

    Rows of one recording are adjacent and in time order.
    """

    recording: np.ndarray
    start_s: np.ndarray
    duration_s: np.ndarray
    hop_s: float

    def __getitem__(self, rows: slice | np.ndarray) -> Order:
        return Order(self.recording[rows], self.start_s[rows], self.duration_s[rows], self.hop_s)

    def runs(self) -> np.ndarray:
        """A number for each window, shared by each stretch of consecutive windows."""
        step = np.diff(self.start_s)
        breaks = (np.diff(self.recording) != 0) | (step <= 0) | (step > 1.5 * self.hop_s)
        return np.concatenate([[0], np.cumsum(breaks)])[: len(self.start_s)]


def accepts(model: object, method: str, argument: str) -> bool:
    function = getattr(model, method, None)
    return callable(function) and argument in inspect.signature(function).parameters


def uses(model: object) -> frozenset[str]:
    """The keys of `USES` that a model opts in to."""
    declared = getattr(model, "uses", None)
    if declared is not None:
        if strange := set(declared) - set(USES):
            raise PluginError(f"`uses` has {sorted(strange)}; it may hold {', '.join(USES)}.")
        return frozenset(declared)
    found = {
        "groups": accepts(model, "fit", "groups"),
        "cv": accepts(model, "fit", "cv"),
        "train_order": accepts(model, "fit", "order"),
        "unlabelled": accepts(model, "fit", "unlabelled"),
        "target": hasattr(model, "adapt"),
        "order": accepts(model, "predict_proba", "order"),
        "calibration": hasattr(model, "calibrate"),
    }
    return frozenset(name for name, present in found.items() if present)
