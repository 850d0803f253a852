"""The `chest` model. Predicting imports NumPy alone, so all else is imported in `fit`."""

from dataclasses import dataclass, fields
from importlib.util import find_spec
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field

from accbench import NotApplicable, Order, run_context
from accbench_baselines.chest import inputs, network
from accbench_baselines.chest.frames import FRAME_S, FRAME_SAMPLES, sample_names

_STATE_VERSION = 1
_REACH_FRAMES = inputs.REACH_FRAMES + network.REACH_FRAMES
# Few enough for a block's arrays to stay in the processor's cache.
_BLOCK_FRAMES = 2048
# Added to a class's log probability. Chosen on the development subjects of respeck-day.
_BIASES = {"talking": 0.2}


@dataclass(eq=False)
class Chest:
    """A dilated convolutional network on inputs that do not depend on the sensor's orientation.

    With `negatives`, the odd-numbered people of `hapt` show it what is not talking, coughing,
    laughing or eating, if the task has a class of such a name.
    """

    steps: Annotated[int, Field(ge=1)] = 6000
    negatives: bool = True
    random_state: int | None = None

    featurizer: ClassVar = "frames"
    window_s: ClassVar = FRAME_S
    hop_s: ClassVar = FRAME_S
    reach_s: ClassVar = round(_REACH_FRAMES * FRAME_S, 6)
    check_params: ClassVar = {"steps": 3}

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def set_params(self, **params: Any) -> Self:
        vars(self).update(type(self)(**self.get_params() | params).get_params())
        return self

    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        groups: np.ndarray | None = None,
        order: Order | None = None,
    ) -> Self:
        """Here and in predicting, rows without an `order` are one unbroken recording."""
        frames = _frames(X, order)
        if not find_spec("torch"):
            raise NotApplicable(
                'Training chest needs PyTorch. Get it with: pip install "accbench[deep]"'
            )
        from accbench_baselines.chest import fitting, negatives, splicing

        self.classes_, labels = np.unique(y, return_inverse=True)
        known = run_context().classes
        names = [known[number] if known else str(number) for number in self.classes_]
        people = np.zeros(len(y)) if groups is None else groups
        bouts = splicing.Bouts.of(frames, labels, _runs(X, order), people)
        silent = negatives.for_classes(names) if self.negatives else None
        self.weights_ = fitting.train(bouts, silent, len(names), self.steps, self.random_state)
        self.weights_["output.bias"] += [_BIASES.get(name, 0.0) for name in names]
        return self

    def predict_proba(self, X: np.ndarray, order: Order | None = None) -> np.ndarray:
        frames = _frames(X, order)
        scores = np.empty((len(X), len(self.classes_)))
        for begin, end in pairwise([*np.unique(_runs(X, order), return_index=True)[1], len(X)]):
            for first in range(begin, end, _BLOCK_FRAMES):
                stop = min(first + _BLOCK_FRAMES, end)
                lead = min(_REACH_FRAMES, first - begin)
                block = frames[first - lead : min(stop + _REACH_FRAMES, end)]
                described = inputs.describe(block.reshape(1, -1, 3).transpose(0, 2, 1))
                found = network.logits(self.weights_, described[:, 0].T)
                scores[first:stop] = found[lead : lead + stop - first]
        scores = np.exp(scores - scores.max(axis=1, keepdims=True))
        return scores / scores.sum(axis=1, keepdims=True)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    def save_state(self) -> dict[str, Any]:
        return {"version": _STATE_VERSION, "classes": self.classes_, "weights": self.weights_}

    def load_state(self, state: dict[str, Any]) -> None:
        if state["version"] != _STATE_VERSION:
            raise ValueError("it holds another version of chest. Upgrade accbench, or train again")
        classes, weights = state["classes"], state["weights"]
        shapes = {name: np.shape(values) for name, values in weights.items()}
        if shapes != network.shapes(len(classes)):
            raise ValueError("its weights do not fit the network of chest")
        self.classes_, self.weights_ = classes, weights


def _frames(X: np.ndarray, order: Order | None) -> np.ndarray:
    """The features as (frames, samples, 3), if they are frames that follow one another."""
    names = list(run_context().feature_names)
    tiled = order is None or abs(order.hop_s - FRAME_S) < 1e-6
    if not tiled or np.shape(X)[1] != 3 * FRAME_SAMPLES or names not in ([], sample_names()):
        raise NotApplicable(
            f"chest labels continuous time, in windows of {FRAME_S:g} s that follow one another, "
            "from the featurizer 'frames'. Give --scoring timeline, and leave out --window, --hop "
            "and --featurizer."
        )
    return np.asarray(X, np.float32).reshape(-1, FRAME_SAMPLES, 3)


def _runs(X: np.ndarray, order: Order | None) -> np.ndarray:
    return np.zeros(len(X), int) if order is None else order.runs()
